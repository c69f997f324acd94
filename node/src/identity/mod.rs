//! My persona and its keys, across devices, thefts and losses.

pub(crate) mod devices;
pub(crate) mod key_changes;
pub(crate) mod key_history;
pub(crate) mod key_warnings;
pub(crate) mod narrowings;
pub(crate) mod persona;
pub(crate) mod recovery;
pub(crate) mod unseen;
pub(crate) mod vault_key;
