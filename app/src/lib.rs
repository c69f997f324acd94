//! What any front end of twohop can ask and do, and the words for it.
//!
//! Each thing that a user can do is one function in [`flows`], with its checks, its questions and its words. The
//! command line calls it directly. An interactive client keeps a [`Session`], hands it an [`Action`] for each thing
//! that the user does, and fills its views from a [`Reader`].
//!
//! The strings that come from here may hold other people's words. A front end escapes them for its own medium.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

mod client;
mod error;
mod files;
mod model;
mod random;

pub mod dialogs;
pub mod flows;
pub mod wording;

pub use client::{
    outcome::Outcome,
    reader::{Opening, Reader},
    session::Session,
};
pub use dialogs::action::{Action, Passphrase};
pub use error::{Error, Result};
pub use files::{attachments, paths, private_dir::PrivateDir, qr};
pub use model::{
    alerts, chat, circle, compose, drafts,
    drafts::files::{DraftFile, number_of as number_of_draft_file},
    feed, invites, names,
    overview::Overview,
    people, readers, search, signatures, suggestions, tribes, unread,
};
pub use random::random_name;
