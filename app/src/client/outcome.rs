//! What comes of an action.

use std::path::PathBuf;

use twohop_node::{Cause, Mention, PersonaId};

use crate::{
    attachments::Picture,
    compose::{Composition, Destination},
    dialogs::Dialog,
    invites::ShareCode,
    paths::Completion,
    suggestions::Suggestions,
    unread::Unread,
    wording::Confirmation,
};

#[derive(Debug)]
pub enum Outcome {
    /// There is nothing to say.
    Done,
    /// What to tell the user.
    Notice(String),
    /// With what to tell the user.
    Sent(Destination, String),
    NotSent(Cause),
    /// What was being answered or edited has been deleted.
    TargetDeleted,
    Draft(Destination, Option<Composition>),
    DraftSaved(Destination, Vec<Mention>),
    /// What to tell the user first, which may be nothing, and what to ask next.
    Ask(String, Box<Dialog>),
    FoundFiles {
        paths: Vec<PathBuf>,
        warnings: Vec<String>,
    },
    /// The files that a `pasted` text names.
    Dropped {
        pasted: String,
        paths: Vec<PathBuf>,
        warnings: Vec<String>,
    },
    Suggested(Suggestions),
    Completed(Completion),
    Picture(Picture),
    /// None if this persona has read everything.
    Unread(Option<Unread>),
    /// From now on this persona acts, or else the default one. With what to tell the user, and what to show next.
    Switched(Option<PersonaId>, String, Option<Box<Dialog>>),
    ShareCode(ShareCode),
    /// To be answered with [`Action::ConfirmLink`] or [`Action::CancelLink`].
    LinkWords(Confirmation),
    /// To be answered with [`Action::ConfirmPhrase`].
    Phrase {
        persona: PersonaId,
        phrase: String,
        /// What a new persona is asked next.
        welcome: Option<Box<Dialog>>,
    },
}

pub(crate) fn notice(words: impl Into<String>) -> Outcome {
    Outcome::Notice(words.into())
}

pub(crate) fn ask(dialog: Dialog) -> Outcome {
    Outcome::Ask(String::new(), Box::new(dialog))
}

pub(crate) fn notice_then(words: String, next: Option<Dialog>) -> Outcome {
    match next {
        Some(dialog) => Outcome::Ask(words, Box::new(dialog)),
        None => notice(words),
    }
}
