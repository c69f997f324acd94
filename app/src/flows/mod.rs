//! One function for each thing that a user can do: it checks, asks, catches up, acts, and says what came of it.
//!
//! Every front end calls these, so a safeguard that is added here reaches them all.
//!
//! A client cannot wait for an answer. It stops the flow at its question, and runs it again from the start after a yes.
//! So a flow changes nothing before its last question, and asks before it waits for the network where it can.

pub mod browsers;
pub mod catch_up;
pub mod devices;
pub mod held;
pub mod home;
pub mod invites;
pub mod keys;
pub mod network;
pub mod news;
pub mod organisers;
pub mod people;
pub mod polls;
pub mod portraits;
pub mod posts;
pub mod shares;
pub mod tribes;
pub mod vouching;
pub mod writing;

use twohop_node::{Held, Home, Node, Who};

use crate::{
    Result,
    wording::{self, Confirmation},
};

/// How much rests on a question. The clients ask every one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gravity {
    /// It says what a choice in a menu does. Whoever typed a command has meant it, and is not asked.
    Explanation,
    /// The command line asks on a terminal, and goes ahead without one.
    Usual,
    /// The command line never goes ahead without a yes.
    Irreversible,
}

/// The person at a front end.
pub trait User {
    /// Fails unless they agree.
    fn ask(&self, gravity: Gravity, confirmation: Confirmation) -> Result<()>;

    /// Asks leave for a risk that no general yes covers. False if there is nobody to ask.
    fn allows(&self, confirmation: Confirmation) -> Result<bool>;

    fn warn(&self, words: String);

    /// A risk in what they have written. A composer has shown it all along; the command line says it now.
    fn caution(&self, words: String);

    /// Runs `work`, which may take a while. `doing` says what it is, such as "Sealing".
    fn wait_for<T>(&self, doing: &str, work: impl FnOnce() -> T) -> T;

    /// The same for `work` that writes, and whose files [`Node::sealing_progress`] counts.
    fn seal<T>(&self, node: &Node, work: impl FnOnce() -> T) -> T;

    /// Runs `work`, which may put `home` online.
    fn online<T>(&self, doing: &str, home: &Home, work: impl Future<Output = twohop_node::Result<T>>) -> Result<T>;
}

/// What came of a flow.
#[derive(Debug)]
pub struct Done<T = ()> {
    pub value: T,
    pub said: Said,
    /// What the flow has written, if that is held back.
    pub held: Option<Held>,
    /// It has written nothing, since that was done before under the same key.
    pub is_repeat: bool,
}

/// What to tell the user, at two lengths.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Said {
    pub headline: String,
    /// The lines that follow the headline, where there is room.
    pub details: Vec<String>,
    /// All that must be said where there is room for one line.
    pub brief: String,
}

impl<T> Done<T> {
    fn new(value: T, headline: impl Into<String>) -> Self {
        let headline = headline.into();
        Self {
            value,
            said: Said { brief: headline.clone(), headline, details: Vec::new() },
            held: None,
            is_repeat: false,
        }
    }

    /// If what was written is `held`, that takes the place of all that has been said so far.
    fn unless_held(self, held: Option<Held>) -> Self {
        let Some(it) = &held else { return self };
        let said = Said {
            headline: wording::held::is_held(it),
            details: vec![wording::held::why(it)],
            brief: wording::held::in_brief(it),
        };
        Self { said, held, ..self }
    }

    fn details(mut self, lines: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.said.details.extend(lines.into_iter().map(Into::into));
        self
    }

    /// For a step that has shut `who` out.
    fn where_they_read(self, node: &Node, who: &Who) -> Result<Self> {
        let places = node.still_reads(who.id)?;
        let words = wording::people::still_reads(who, &places);
        let is_any_known = !places.through.is_empty() || !places.tribes.is_empty();
        Ok(self.briefly_also(is_any_known.then_some(&words)).details([&words]))
    }

    /// Takes the headline's place where there is room for one line.
    fn in_brief(mut self, words: impl Into<String>) -> Self {
        self.said.brief = words.into();
        self
    }

    /// Follows the headline where there is room for one line.
    fn briefly_also(mut self, words: Option<impl AsRef<str>>) -> Self {
        self.said.brief.extend(words.iter().flat_map(|words| [" ", words.as_ref()]));
        self
    }
}
