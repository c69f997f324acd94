//! What any front end of twohop can ask and do, and the words for it.
//!
//! An interactive client keeps a [`Session`], and hands it a [`Request`] for each view and an [`Action`] for each
//! thing that the user does. The command line runs one step and ends, so it calls the capability modules directly.
//! Both explain audiences, vouches and risks through [`wording`].
//!
//! The strings that come from here may hold other people's words. A front end escapes them for its own medium.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

mod action;
mod error;
mod outcome;
mod perform;
mod private_dir;
mod query;
mod session;

pub mod alerts;
pub mod attachments;
pub mod catch_up;
pub mod circle;
pub mod compose;
pub mod devices;
pub mod dialogs;
pub mod feed;
pub mod invites;
pub mod links;
pub mod paths;
pub mod people;
pub mod qr;
pub mod signatures;
pub mod tribes;
pub mod wording;

pub use action::{Action, Passphrase};
pub use error::{Error, Result};
pub use outcome::Outcome;
pub use private_dir::PrivateDir;
pub use query::{Answer, Loaded, Overview, Query, Request};
pub use session::Session;
