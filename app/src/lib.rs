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

pub mod dialogs;
pub mod flows;
pub mod wording;

pub use client::{
    action::{Action, Passphrase},
    alerts,
    outcome::Outcome,
    overview::Overview,
    reader::{Opening, Reader},
    session::Session,
};
pub use error::{Error, Result};
pub use files::{
    attachments,
    draft_files::{DraftFile, number_of as number_of_draft_file},
    paths,
    private_dir::PrivateDir,
    qr,
};
pub use model::{
    chat, circle, compose, drafts, feed, invites, names, people, readers, search, signatures, suggestions, tribes,
    unread,
};
