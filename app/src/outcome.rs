//! What comes of an action.

use std::path::PathBuf;

use twohop_node::{Cause, Contact, Mention, PersonaId, Rotation, VouchMode};

use crate::{
    attachments::Picture,
    compose::{Composition, Destination},
    dialogs::{self, Dialog},
    invites::ShareCode,
    paths::Completion,
    wording::{Confirmation, people, vouching},
};

#[derive(Debug)]
pub enum Outcome {
    /// There is nothing to say.
    Done,
    /// What to tell the user.
    Notice(String),
    Sent(Destination),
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
    Completed(Completion),
    Picture(Picture),
    ShareCode(ShareCode),
    /// To be answered with [`Action::ConfirmLink`] or [`Action::CancelLink`].
    LinkWords(Confirmation),
    Created {
        persona: PersonaId,
        phrase: String,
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

pub(crate) fn added(Contact { who, vouched, .. }: Contact) -> Outcome {
    notice_then(people::added(&who), (!vouched).then(|| dialogs::people::confirm_vouch(&who, VouchMode::Current)))
}

pub(crate) fn notice_with_rotation(words: String, rotation: Option<Rotation>) -> Outcome {
    notice(format!("{words} {}", rotation.map(vouching::rotation_summary).unwrap_or_default()))
}
