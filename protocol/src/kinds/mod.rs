//! The payload of each kind of record, and the rules that hold for it.

pub mod attachment;
pub mod charter;
pub mod comment;
pub mod direct;
pub mod document;
pub mod expiring;
pub mod extras;
pub mod kept;
mod letter;
pub mod poll;
pub mod post;
pub mod prekey;
mod repeatable;
pub mod revision;
pub mod seat_key;
pub mod share;
mod shared_gate;
pub mod thread;
pub mod tribe;
pub mod wall;
