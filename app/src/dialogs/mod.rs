//! The menus and questions that lead to an [`Action`]. A client draws them in its own way.
//!
//! The question that guards an action is not here. Its flow asks it, and it comes back as the outcome.

pub(crate) mod action;
pub mod held;
pub mod lines;
pub mod people;
pub mod personas;
pub mod posts;
mod prompts;
pub mod settings;
pub mod tribes;

use twohop_node::{PersonaId, TribeId, Who};

pub use self::prompts::PromptKind;
pub(crate) use self::prompts::new_passphrase;
use crate::{Action, feed::Filter, wording::Confirmation};

#[derive(Debug, Clone, PartialEq)]
pub enum Dialog {
    Menu {
        title: String,
        choices: Vec<Choice>,
        /// Shown when there is nothing to choose.
        when_empty: String,
        /// The choice to start on.
        first: usize,
    },
    Confirm(Confirmation, Action),
    Prompt {
        title: String,
        body: String,
        /// What the field holds at first.
        text: String,
        kind: PromptKind,
    },
}

/// What a choice or an answer leads to.
#[derive(Debug, Clone, PartialEq)]
pub enum Step {
    Do(Action),
    Open(Box<Dialog>),
    Go(Place),
    Refuse(&'static str),
    /// Gives a file of the open draft its description.
    Describe(std::path::PathBuf, String),
    /// To the poll of the open draft.
    AddOption(String),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Place {
    Person(Who),
    Chat(Who),
    Feed(Filter),
    Search(String),
    /// The composer for the tribe of this name.
    WriteToTribe(TribeId),
    Persona(PersonaId),
}

/// A client may have steps of its own beside [`Step`].
#[derive(Debug, Clone, PartialEq)]
pub struct Choice<S = Step> {
    pub label: String,
    pub detail: String,
    pub step: S,
}

impl<S> Choice<S> {
    pub fn new(label: impl ToString, detail: impl ToString, step: impl Into<S>) -> Self {
        Self { label: label.to_string(), detail: detail.to_string(), step: step.into() }
    }
}

/// Marks the choice labelled `current` as in use, and returns its place.
pub fn mark_in_use<S>(choices: &mut [Choice<S>], current: &str) -> usize {
    let row = choices.iter().position(|choice| choice.label == current).unwrap_or(0);
    choices.iter_mut().skip(row).take(1).for_each(|choice| choice.detail += " (in use)");
    row
}

impl From<Dialog> for Step {
    fn from(dialog: Dialog) -> Self {
        Self::Open(Box::new(dialog))
    }
}

impl From<Action> for Step {
    fn from(action: Action) -> Self {
        Self::Do(action)
    }
}

impl From<Place> for Step {
    fn from(place: Place) -> Self {
        Self::Go(place)
    }
}

impl Dialog {
    pub fn menu(title: impl ToString, choices: Vec<Choice>) -> Self {
        Self::picker(title, choices, "Nothing matches.")
    }

    pub fn picker(title: impl ToString, choices: Vec<Choice>, when_empty: impl ToString) -> Self {
        Self::Menu { title: title.to_string(), choices, when_empty: when_empty.to_string(), first: 0 }
    }

    /// Only to be read.
    pub fn note(title: impl ToString, words: impl ToString) -> Self {
        Self::picker(title, Vec::new(), words)
    }

    pub fn prompt(title: impl ToString, body: impl ToString, text: &str, kind: PromptKind) -> Self {
        Self::Prompt { title: title.to_string(), body: body.to_string(), text: text.to_owned(), kind }
    }

    fn setting(title: &str, mut choices: Vec<Choice>, current: impl ToString) -> Self {
        let first = mark_in_use(&mut choices, &current.to_string());
        Self::Menu { title: title.to_owned(), choices, when_empty: String::new(), first }
    }
}
