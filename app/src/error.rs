//! Why an action failed, where the cause lies outside the node. Each name, in snake case, is a stable code.

use std::io;

use strum::{IntoStaticStr, VariantNames};
use twohop_node::{Cause, Name};

use crate::wording::Confirmation;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error, IntoStaticStr, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Error {
    #[error(transparent)]
    Node(#[from] twohop_node::Error),
    /// The front end has failed, or its user has said no. It has explained that itself.
    #[error(transparent)]
    FrontEnd(Cause),
    /// A client shows it, and runs the flow again after a yes.
    #[error("this needs an answer first: {}", .0.question)]
    Unanswered(Confirmation),
    #[error("nothing was sent, since the readers have changed: {0}")]
    ReadersChanged(String),
    #[error("\"{0}\" is neither a day like 2026-01-31 nor the id of a result")]
    BadDay(String),
    #[error("no browser could be started: {0}")]
    NoBrowser(io::Error),
    #[error("the start at login was not changed: {0}")]
    NotAtLogin(io::Error),
    #[error("no phone can reach this twohop, since it has no origin")]
    NoOrigin,
    #[error("\"{0}\" names no paired browser, or more than one")]
    UnknownBrowser(Name),
    #[error("a paired browser cannot do that")]
    NotForPairedBrowser,
    #[error("{0} cannot be opened in a viewer: {1}")]
    NoViewer(String, io::Error),
    #[error("{0} is damaged or too large to preview")]
    NoPreview(String),
    #[error("it is signed with a key of {0} that is revoked, so a thief may have signed it")]
    RevokedKey(Name),
    #[error("it is signed by {0}, whose key does not speak for the signer that you named")]
    OtherSigner(Name),
    #[error("it is signed by {0}, a key that you have never added, so anyone may have signed it")]
    StrangersKey(Name),
}

impl Error {
    /// Every code, with the node's.
    pub fn codes() -> impl Iterator<Item = &'static str> {
        twohop_node::Error::codes()
            .chain(Self::VARIANTS.iter().copied().filter(|name| !["node", "front_end"].contains(name)))
    }
}

impl From<Error> for Cause {
    fn from(error: Error) -> Self {
        match error {
            Error::Node(error) => error.into(),
            Error::FrontEnd(cause) => cause,
            own => Self::new((&own).into(), &own),
        }
    }
}
