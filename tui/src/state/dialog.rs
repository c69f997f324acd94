//! What takes the keyboard for a moment: menus, questions and the composer.

pub use twohop_app::dialogs::PromptKind;
use twohop_app::{
    Action,
    attachments::Picture,
    dialogs::{self, Place, Step},
    invites::ShareCode,
    wording::Confirmation,
};
use twohop_node::{PersonaId, RecordId, fold};

use super::{Composer, Cursor};
use crate::{keys::KeyAction, text::Editor, theme::Theme};

#[derive(Debug, Clone, PartialEq)]
pub enum Dialog {
    Menu(Menu),
    /// Only the "yes" key goes ahead, so neither a double Enter nor a repeated key can.
    Confirm {
        confirmation: Confirmation,
        on_confirm: Action,
    },
    Prompt(Prompt),
    Phrase(String),
    ShareCode(ShareCode),
    Picture(Picture),
    Help(Cursor),
    Composer(Box<Composer>),
}

/// What choosing from a menu does.
#[derive(Debug, Clone, PartialEq)]
pub enum MenuAction {
    Shared(Step),
    Open(Box<Dialog>),
    Press(KeyAction),
    SetTheme(Theme),
    Copy(String),
    OpenPost(RecordId),
    /// In the composer underneath.
    ToggleLeftOut(PersonaId),
    Detach(usize),
    RemoveOption(String),
    ToggleMultiple,
}

impl From<Dialog> for MenuAction {
    fn from(dialog: Dialog) -> Self {
        Self::Open(Box::new(dialog))
    }
}

impl From<Action> for MenuAction {
    fn from(action: Action) -> Self {
        Self::Shared(action.into())
    }
}

impl From<Place> for MenuAction {
    fn from(place: Place) -> Self {
        Self::Shared(place.into())
    }
}

impl From<dialogs::Dialog> for MenuAction {
    fn from(dialog: dialogs::Dialog) -> Self {
        Self::Shared(dialog.into())
    }
}

pub type Choice = dialogs::Choice<MenuAction>;

pub fn shared(dialogs::Choice { label, detail, step }: dialogs::Choice) -> Choice {
    Choice { label, detail, step: MenuAction::Shared(step) }
}

/// Between a menu and its choice, in the palette.
pub const INSIDE: &str = " › ";

#[derive(Debug, Clone, PartialEq)]
pub struct Menu {
    pub title: String,
    /// Shown when there is nothing to choose.
    pub when_empty: String,
    choices: Vec<Choice>,
    /// What was typed to narrow the choices.
    pub filter: Option<String>,
    /// It holds the choices of every other menu, so the best matches come first.
    pub is_palette: bool,
    pub cursor: Cursor,
}

impl Menu {
    pub fn shown(&self) -> Vec<&Choice> {
        let typed = fold(self.filter.as_deref().unwrap_or_default());
        let words = Vec::from_iter(typed.split_whitespace());
        let distance = |choice: &Choice| {
            let (label, detail) = (format!(" {}", fold(&choice.label)), fold(&choice.detail));
            let of_word = |word: &&str| match () {
                () if label.contains(&format!(" {word}")) => Some(0),
                () if label.contains(word) => Some(1),
                () => (self.is_palette && detail.contains(word)).then_some(2),
            };
            let (words, depth) = (words.iter().map(of_word).sum::<Option<usize>>()?, label.matches(INSIDE).count());
            Some(if self.is_palette && !typed.is_empty() { (words, depth) } else { (0, 0) })
        };
        let mut fitting = Vec::from_iter(self.choices.iter().filter_map(|it| Some((distance(it)?, it))));
        fitting.sort_by_key(|(distance, _)| *distance);
        fitting.into_iter().map(|(_, choice)| choice).collect()
    }

    pub fn into_choices(self) -> Vec<Choice> {
        self.choices
    }

    /// For a menu that stays open, so that several can be chosen. Returns whether any is left.
    pub fn take_out(&mut self, step: &MenuAction) -> bool {
        self.choices.retain(|choice| choice.step != *step);
        self.filter = None;
        self.cursor.select(self.cursor.selected.min(self.choices.len().saturating_sub(1)));
        !self.choices.is_empty()
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Prompt {
    pub title: String,
    pub body: String,
    pub editor: Editor,
    pub kind: PromptKind,
    /// It stays open until its action succeeds, so that an error loses nothing typed.
    pub is_waiting: bool,
}

impl Dialog {
    pub fn menu(title: impl ToString, choices: Vec<Choice>) -> Self {
        Self::picker(title, choices, "Nothing matches.")
    }

    pub fn picker(title: impl ToString, choices: Vec<Choice>, when_empty: impl ToString) -> Self {
        Self::Menu(Menu {
            title: title.to_string(),
            when_empty: when_empty.to_string(),
            choices,
            filter: None,
            is_palette: false,
            cursor: Cursor::default(),
        })
    }

    pub fn palette(choices: Vec<Choice>) -> Self {
        let (title, when_empty) = ("Find an action".to_owned(), "No action has these words.".to_owned());
        let (filter, cursor) = (Some(String::new()), Cursor::default());
        Self::Menu(Menu { title, when_empty, choices, filter, is_palette: true, cursor })
    }

    pub fn confirm(confirmation: Confirmation, on_confirm: Action) -> Self {
        Self::Confirm { confirmation, on_confirm }
    }

    pub fn prompt(title: impl ToString, body: impl ToString, text: &str, kind: PromptKind) -> Self {
        Self::Prompt(Prompt {
            title: title.to_string(),
            body: body.to_string(),
            editor: Editor::with_text(text),
            kind,
            is_waiting: false,
        })
    }

    pub fn starting_on(mut self, row: usize) -> Self {
        if let Self::Menu(menu) = &mut self {
            menu.cursor.select(row);
        }
        self
    }
}

impl From<dialogs::Dialog> for Dialog {
    fn from(dialog: dialogs::Dialog) -> Self {
        match dialog {
            dialogs::Dialog::Menu { title, choices, when_empty, first } => {
                Self::picker(title, choices.into_iter().map(shared).collect(), when_empty).starting_on(first)
            }
            dialogs::Dialog::Confirm(confirmation, action) => Self::confirm(confirmation, action),
            dialogs::Dialog::Prompt { title, body, text, kind } => Self::prompt(title, body, &text, kind),
        }
    }
}
