//! What takes the keyboard for a moment: menus, questions and the composer.

use twohop_app::{Action, Passphrase, attachments::Picture, feed::Filter, invites::ShareCode, wording::Confirmation};
use twohop_node::{PersonaId, Target, Who, fold};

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
    Do(Action),
    Open(Box<Dialog>),
    Press(KeyAction),
    SetTheme(Theme),
    SetAlert(twohop_app::alerts::Alert),
    Person(Who),
    Search(String),
    Filter(Filter),
    Chat(Who),
    Switch(PersonaId),
    Copy(String),
    /// In the composer underneath.
    ToggleLeftOut(PersonaId),
    Detach(usize),
    Write(Box<Composer>),
}

impl From<Dialog> for MenuAction {
    fn from(dialog: Dialog) -> Self {
        Self::Open(Box::new(dialog))
    }
}

impl From<Action> for MenuAction {
    fn from(action: Action) -> Self {
        Self::Do(action)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Choice {
    pub label: String,
    pub detail: String,
    pub step: MenuAction,
}

impl Choice {
    pub fn new(label: impl ToString, detail: impl ToString, step: impl Into<MenuAction>) -> Self {
        Self { label: label.to_string(), detail: detail.to_string(), step: step.into() }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Menu {
    pub title: String,
    /// Shown when there is nothing to choose.
    pub when_empty: String,
    choices: Vec<Choice>,
    /// What was typed to narrow the choices.
    pub filter: Option<String>,
    pub cursor: Cursor,
}

impl Menu {
    pub fn shown(&self) -> Vec<&Choice> {
        let typed = fold(self.filter.as_deref().unwrap_or_default());
        self.choices.iter().filter(|choice| fold(&choice.label).contains(&typed)).collect()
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
pub enum PromptKind {
    NewPersona,
    Card,
    Search,
    Name,
    Bio,
    Rename(PersonaId),
    Reaction(Target),
    Keeper,
    File,
    Alt(std::path::PathBuf),
    Export,
    NewTribe {
        history: bool,
    },
    JoinTribe,
    DeviceName(twohop_node::DeviceId),
    BackupFile,
    RestoreFile,
    Unlock,
    /// Of the backup at this path.
    RestorePassphrase(String),
    /// For a backup at this path or else for the home, and what was typed the first time.
    NewPassphrase {
        backup: Option<String>,
        first: Option<Passphrase>,
    },
}

impl PromptKind {
    pub fn is_path(&self) -> bool {
        matches!(self, Self::File | Self::Export | Self::BackupFile | Self::RestoreFile)
    }

    pub fn is_secret(&self) -> bool {
        matches!(self, Self::Unlock | Self::RestorePassphrase(_) | Self::NewPassphrase { .. })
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
            cursor: Cursor::default(),
        })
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

    /// A menu that opens on the choice labelled `current`, and marks it.
    pub fn setting(title: &str, mut choices: Vec<Choice>, current: impl ToString) -> Self {
        let row = choices.iter().position(|choice| choice.label == current.to_string()).unwrap_or(0);
        choices.iter_mut().skip(row).take(1).for_each(|choice| choice.detail += " (in use)");
        let mut dialog = Self::menu(title, choices);
        if let Self::Menu(menu) = &mut dialog {
            menu.cursor.select(row);
        }
        dialog
    }
}
