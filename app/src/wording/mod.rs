//! Every sentence that explains an audience, a vouch or a risk, once, for all front ends.
//!
//! None names a key or a command: a front end adds its own next step. A sentence that is said both before and after
//! a step is in the present tense. News of keys is worded by the node, in `Node::key_warnings`.

pub mod audience;
pub mod browsers;
pub mod devices;
pub mod empty;
pub mod expiry;
pub mod files;
mod format;
pub mod held;
pub mod invites;
pub mod keys;
pub mod network;
pub mod news;
mod next_steps;
pub mod organisers;
pub mod people;
pub mod polls;
pub mod posts;
pub mod presence;
pub mod protection;
pub mod shares;
pub mod tribes;
pub mod vouching;

use twohop_node::Text;

pub use self::{
    format::{age, count, count_people, excerpt, list, size, time},
    next_steps::{Directions, Task},
};

/// A question to ask before a step, with what follows from a yes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Confirmation {
    pub question: String,
    pub detail: String,
    /// What the key or the button that says yes does, such as "delete".
    pub verb: &'static str,
}

impl Confirmation {
    pub fn new(question: impl Into<String>, detail: impl Into<String>, verb: &'static str) -> Self {
        Self { question: question.into(), detail: detail.into(), verb }
    }

    /// Starts it with the beginning of the `text` that it is about.
    pub fn quoting(self, text: Option<&Text>) -> Self {
        match text.filter(|text| !text.raw().is_empty()) {
            Some(text) => Self { detail: format!("“{}”\n\n{}", excerpt(text), self.detail), ..self },
            None => self,
        }
    }
}
