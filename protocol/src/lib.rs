//! The twohop protocol: records, keys, gates, the unlock kernel, choices,
//! the offer rules, and sync messages.
//!
//! Nothing here does IO. Time and randomness are arguments, but for the weights of a batch check.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

pub mod choice;
mod codec;
mod crypto;
mod error;
mod folding;
mod identity;
mod ids;
mod kinds;
pub mod limits;
mod line;
mod lines;
mod list;
pub mod record;
mod secret;
mod sync;
pub mod text;
mod vouching;
pub mod words;

#[cfg(test)]
mod testkit;

pub use crypto::{batch::Wariness, gate, kem};
use crypto::{cipher, prefilter, verify};
pub use error::Error;
pub use identity::{card, key_log, keys, post_quantum, trust};
pub use ids::{CommentId, DeviceId, FileId, KeyId, PersonaId, RecordId, SignerKey, TribeId};
pub use kinds::{
    attachment, charter, comment, direct, document, expiring, extras, kept, poll, post, prekey, revision, seat_key,
    share, thread, tribe, wall,
};
pub use lines::{device_link, invite, short_card, tribe_invite};
pub use secret::Secret;
pub use sync::{bundle, policy, wire};
pub use vouching::{audience, unlock, vouch};
