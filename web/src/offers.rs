//! What the choices of an open dialog lead to.

use twohop_app::dialogs::{Choice, PromptKind, Step};
use twohop_node::Contact;

/// What a choice in a menu does.
#[derive(Clone)]
pub enum Move {
    Step(Box<Step>),
    Visit(String),
}

impl<T: Into<Step>> From<T> for Move {
    fn from(step: T) -> Self {
        Self::Step(Box::new(step.into()))
    }
}

pub fn as_move(Choice { label, detail, step }: Choice) -> Choice<Move> {
    Choice { label, detail, step: step.into() }
}

/// What an open dialog leads to. The page holds only its number.
#[derive(Clone)]
pub enum Offer {
    Moves(Vec<Move>),
    Prompt(PromptKind),
    /// Confirms a new persona's phrase, and then uses the line that was pasted on the first screen.
    PhraseThen(Box<Step>),
    /// An invite is shown until someone joins the contacts, or it is no longer open.
    Invite {
        id: String,
        contacts: Vec<Contact>,
    },
    /// A link is shown until a browser is paired that is none of these.
    Pairing(Vec<String>),
}
