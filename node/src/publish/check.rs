//! The one check, and the permit that only it can give.

use std::{marker::PhantomData, sync::Arc};
use twohop_protocol::share::Share;

use twohop_protocol::{
    PersonaId,
    audience::Audience,
    keys::{PersonaKeys, Signer},
    limits,
};
use twohop_rules::{
    sealing::{Cause, Decision, Item, Moment, decide},
    shares::{Refusal, may_share},
};

use crate::{
    Error, Result,
    base::{
        keys::{Keys, Seeds},
        names::Who,
        tx::Tx,
    },
};

/// What [`Keys::seeds`] asks for. No other file can make one.
pub(crate) struct Pass(());

/// The keys for sealing what the check has let through. It cannot outlive the facts that it was given on.
pub(super) struct Permit<'tx> {
    pub keys: Arc<Keys>,
    tx: PhantomData<Tx<'tx>>,
}

impl Permit<'_> {
    pub fn seeds(&self) -> &Seeds {
        self.keys.seeds(Pass(()))
    }

    pub fn current(&self) -> &PersonaKeys {
        &self.seeds().current
    }

    pub fn signer(&self) -> &Signer {
        self.current().signer()
    }
}

pub(super) enum Checked<'tx> {
    Seal(Permit<'tx>),
    Hold(Cause),
}

/// A refusal is an error, which names `other` if the cause lies with them.
pub(super) fn check<'tx>(tx: Tx<'tx>, item: Item, moment: Moment, other: PersonaId) -> Result<Checked<'tx>> {
    let keys = tx.keys()?;
    match decide(keys.state(), item, moment) {
        Decision::Seal => Ok(Checked::Seal(Permit { keys, tx: PhantomData })),
        Decision::Hold(cause) => Ok(Checked::Hold(cause)),
        Decision::Refuse(cause) => Err(refusal(tx, cause, other)),
    }
}

/// For what cannot be held.
pub(super) fn require(tx: Tx<'_>, item: Item) -> Result<Permit<'_>> {
    match check(tx, item, Moment::New, tx.me())? {
        Checked::Seal(permit) => Ok(permit),
        Checked::Hold(cause) => Err(refusal(tx, cause, tx.me())),
    }
}

/// Fails unless `person` may be let in: at once, or as soon as their ML-KEM key is known.
pub(crate) fn require_admissible(tx: Tx<'_>, item: Item, person: PersonaId) -> Result<()> {
    match check(tx, item, Moment::New, person)? {
        Checked::Seal(_) | Checked::Hold(Cause::MustUpdate) => Ok(()),
        Checked::Hold(cause) => Err(refusal(tx, cause, person)),
    }
}

pub(crate) fn require_shareable(tx: Tx<'_>, Share { author, post }: Share, audience: Audience) -> Result<()> {
    Err(
        match may_share(audience, tx.db.standing(author)?, tx.db.is_adrift(author, post)?, tx.db.share_count(tx.me())?)
        {
            Ok(()) => return Ok(()),
            Err(Refusal::Closed) => Error::NotPublic,
            Err(Refusal::Mine) => Error::OwnPost,
            Err(Refusal::AuthorBlocked) => refusal(tx, Cause::Blocked, author),
            Err(Refusal::Adrift) => Error::NoLongerShared,
            Err(Refusal::TooMany) => Error::TooManyShares,
        },
    )
}

fn refusal(tx: Tx<'_>, cause: Cause, other: PersonaId) -> Error {
    let name = match Who::look_up(tx.db, other) {
        Ok(who) => who.name,
        Err(error) => return error,
    };
    match cause {
        Cause::Revoked => Error::Revoked,
        Cause::CutOff => Error::CutOff,
        Cause::Retired => Error::Retired,
        Cause::KeysBehind => Error::KeysBehind,
        Cause::VouchKeyBehind => Error::VouchKeyBehind,
        Cause::MyGateIsStale | Cause::GateOutOfReach => Error::GateOutOfReach,
        Cause::CommentsOff => Error::CommentsOff,
        Cause::OutsideGate | Cause::TheirGateIsStale | Cause::HeldTooLong => Error::OutsideGate,
        Cause::OutsideTribe => Error::OutsideTribe,
        Cause::TribeNeedsKey => Error::RosterBehind,
        Cause::ThreadFull => Error::ThreadFull,
        Cause::CommentQuota => Error::CommentQuota(limits::OPEN_COMMENTS_PER_WRITER),
        Cause::Newcomers => Error::TribeHasGrown,
        Cause::Recovering => Error::ContactRecovering(name),
        Cause::Contested => Error::ContactContested(name),
        Cause::RecipientRevoked => Error::ContactRevoked(name),
        Cause::NoContact | Cause::MustUpdate => Error::NotAContact(name),
        Cause::Blocked => Error::Blocked(name),
    }
}
