//! Every sentence that explains an audience, a vouch or a risk, once, for all front ends.
//!
//! None names a key or a command: a front end adds its own next step. A sentence that is said both before and after
//! a step is in the present tense. News of keys is worded by the node, in `Node::key_warnings`.

pub mod audience;
pub mod devices;
pub mod empty;
pub mod expiry;
mod format;
pub mod invites;
pub mod keys;
pub mod network;
pub mod news;
pub mod people;
pub mod posts;
pub mod presence;
pub mod protection;
pub mod tribes;
pub mod vouching;

pub use self::format::{age, count, count_people, list, size, time};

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
}

/// The node's errors name commands. A client says how to `sync` and to `add_contact` in it instead.
pub fn without_commands(words: String, sync: &str, add_contact: &str) -> String {
    let swaps = [
        ("the output of `twohop card`", "their card"),
        ("; see `twohop feed` for what is left", ""),
        ("run `twohop sync`", &format!("sync with {sync}")),
        ("open twohop or run `twohop serve`", "go online"),
        ("run `twohop serve`", "go online"),
        ("`twohop contact add CARD`", add_contact),
        ("`twohop contact add`", add_contact),
        ("run `twohop unblock`", "unblock them on the People screen"),
    ];
    swaps.iter().fold(words, |words, (command, here)| words.replace(command, here))
}
