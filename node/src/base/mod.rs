//! What every capability builds on: the handle to a persona, its keys and settings, and lookups that all share.

pub(crate) mod change_signal;
pub(crate) mod clock;
pub(crate) mod config;
pub(crate) mod control_socket;
pub(crate) mod environment;
pub(crate) mod fetch_claims;
pub(crate) mod in_flight;
pub mod input;
pub(crate) mod keys;
pub(crate) mod names;
pub(crate) mod node;
pub(crate) mod own_card;
pub(crate) mod pace;
pub(crate) mod paths;
pub(crate) mod post_quantum;
pub(crate) mod randomness;
pub(crate) mod standing;
pub(crate) mod stored_post;
pub(crate) mod thread_cache;
