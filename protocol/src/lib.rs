//! The twohop protocol: records, keys, gates, the unlock kernel, the audience
//! and offer rules, and sync messages.
//!
//! Nothing here does IO. Time and randomness are arguments.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

pub mod attachment;
pub mod audience;
pub mod bundle;
pub mod card;
mod cipher;
mod codec;
pub mod comment;
pub mod direct;
pub mod document;
mod error;
pub mod gate;
mod ids;
pub mod invite;
pub mod kept;
pub mod key_log;
pub mod keys;
pub mod limits;
pub mod policy;
pub mod post;
mod prefilter;
pub mod record;
mod repeatable;
pub mod revision;
mod secret;
pub mod text;
pub mod thread;
pub mod tribe;
pub mod trust;
pub mod unlock;
mod verify;
pub mod vouch;
pub mod wall;
pub mod wire;

#[cfg(test)]
mod testkit;

pub use error::Error;
pub use ids::{CommentId, DeviceId, FileId, KeyId, PersonaId, RecordId, SignerKey, TribeId};
pub use secret::Secret;
