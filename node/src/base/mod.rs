//! What every capability builds on: the handle to a persona, its keys and settings, and lookups that all share.

pub(crate) mod environment;
pub mod input;
pub(crate) mod keys;
pub(crate) mod names;
pub(crate) mod node;
pub(crate) mod own_card;
pub(crate) mod paths;

pub(crate) mod portrait;
pub(crate) mod settings;
pub(crate) mod sharing;
pub(crate) mod short_cards;
pub(crate) mod standing;
pub(crate) mod stored_post;
pub(crate) mod thread_cache;
pub(crate) mod tribes;
pub(crate) mod tx;
pub(crate) mod undo_note;
