//! Invites that I have accepted while their sender was away, and the acceptances that wait at a keeper.

use serde::Serialize;
use twohop_protocol::{
    PersonaId,
    card::Card,
    choice::{Choice, Vouch},
    direct::Content,
    invite::{Acceptance, Invite, Token},
    record::Record,
    text::{Fit, Name},
};
use twohop_storage::{Db, Subject};

use crate::{Error, Node, Result, base::names::Who, error::Cause, publish::proofs::acceptance};

/// They hold a secret, so they lie among the drafts, which are sealed.
const PLACE: &str = "\u{1}invite of ";

/// An invite that completes by itself.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PendingInvite {
    /// Its sender.
    #[serde(flatten)]
    pub who: Who,
    pub expires_at_ms: u64,
    /// Why it will never complete. It is then no longer tried.
    pub error: Option<String>,
    pub error_code: Option<String>,
}

impl PendingInvite {
    /// Its `error`, with the code.
    pub fn failure(&self) -> Option<Cause> {
        Some(Cause::new(self.error_code.as_deref().unwrap_or_default(), self.error.as_ref()?))
    }
}

#[derive(Serialize, serde::Deserialize)]
pub(crate) struct Queued {
    pub line: String,
    pub name: Option<String>,
    pub since_ms: u64,
    pub error: Option<String>,
    pub error_code: Option<String>,
}

fn place_of(inviter: PersonaId) -> String {
    format!("{PLACE}{inviter}")
}

fn queued_at(db: &Db<'_>, place: &str) -> Result<Option<(Invite, Queued)>> {
    let queued = db.draft(place)?.and_then(|json| serde_json::from_str::<Queued>(&json).ok());
    Ok(queued.and_then(|it| Some((Invite::from_text(&it.line).ok()?, it))))
}

pub(crate) fn is_queued(db: &Db<'_>, inviter: PersonaId) -> Result<bool> {
    Ok(db.draft(&place_of(inviter))?.is_some())
}

impl Node {
    /// Keeps the invite in `pasted`, to be used in each sync until its sender has answered.
    pub fn queue_invite(&self, pasted: &str, name: Option<&str>) -> Result<PendingInvite> {
        let invite = self.read_invite(pasted, name)?;
        if self.now_ms() >= invite.expires_at_ms {
            return Err(Error::InviteExpired);
        }
        let queued = Queued {
            line: invite.to_line(),
            name: name.map(str::to_owned),
            since_ms: self.now_ms(),
            error: None,
            error_code: None,
        };
        self.set_queued(invite.card.id(), Some(&queued))?;
        Ok(pending(&invite, queued))
    }

    /// Gives up on the invite of `inviter`.
    pub fn forget_invite(&self, inviter: PersonaId) -> Result<()> {
        self.write(|door| {
            door.db.erase_draft(&place_of(inviter))?;
            door.db.drop_invite_failure(inviter)?;
            // Another device or a backup may have it too.
            let is_vouched = door.db.person(inviter)?.is_some_and(|person| person.vouched);
            // It replaces any earlier un-vouch, and so must be as narrow. Only another device's keys can be in doubt.
            let narrowest = if door.is_only_device()? { Vouch::Shut } else { Vouch::Doubted };
            let vouch = door.db.vouch_for(inviter)?.map_or(Vouch::Ended, |it| it.clamp(Vouch::Ended, narrowest));
            if is_vouched { Ok(()) } else { door.choose(inviter.0, [Choice::Vouch(vouch)]) }
        })
    }

    /// Those that wait, and those that have failed for good.
    pub fn pending_invites(&self) -> Result<Vec<PendingInvite>> {
        Ok(self.queued_invites()?.into_iter().map(|(invite, queued)| pending(&invite, queued)).collect())
    }

    /// Fails if `name` is that of someone whose invite waits, so that it is not taken for the start of another name.
    #[doc(hidden)]
    pub fn refuse_pending_inviter(&self, name: &str) -> Result<()> {
        let waiting = self.pending_invites()?.into_iter().filter(|it| it.error.is_none());
        let meant = Fit::Start.best(name, waiting, |it| it.who.name.as_str()).pop();
        meant.map_or(Ok(()), |it| Err(Error::InviteWaits(it.who.name)))
    }

    /// Unless it has been given up meanwhile.
    pub(crate) fn fail_queued(&self, inviter: PersonaId, failed: &Queued) -> Result<()> {
        self.update(|tx| {
            if is_queued(tx.db, inviter)? {
                tx.db.save_draft(&place_of(inviter), &serde_json::to_string(failed).unwrap_or_default())?;
                tx.db.ensure_person(inviter)?;
                tx.db.notify(inviter, Subject::InviteFailed, tx.now_ms)?;
            }
            Ok(())
        })
    }

    pub(crate) fn set_queued(&self, inviter: PersonaId, queued: Option<&Queued>) -> Result<()> {
        let json = queued.and_then(|queued| serde_json::to_string(queued).ok()).unwrap_or_default();
        self.update(|tx| {
            tx.db.drop_invite_failure(inviter)?;
            Ok(tx.db.save_draft(&place_of(inviter), &json)?)
        })
    }

    /// None on a restored device, until it has heard whether I have given up on one.
    pub(crate) fn invites_to_try(&self) -> Result<Vec<(Invite, Queued)>> {
        let is_behind = self.read(|db| Ok(db.is_behind()?))?;
        Ok(self.queued_invites()?.into_iter().filter(|(_, it)| it.error.is_none() && !is_behind).collect())
    }

    /// An un-vouch or a block since then has overruled one.
    fn queued_invites(&self) -> Result<Vec<(Invite, Queued)>> {
        self.read(|db| {
            let mut all = Vec::new();
            for place in db.draft_places(PLACE)? {
                let Some((invite, queued)) = queued_at(db, &place)? else { continue };
                if !db.was_shut_out_after(invite.card.id(), queued.since_ms)? {
                    all.push((invite, queued));
                }
            }
            Ok(all)
        })
    }

    pub(crate) fn seal_acceptance(&self, inviter: &Card, token: &Token) -> Result<Acceptance> {
        self.look(|tx| acceptance(tx, inviter, token))
    }

    /// Whatever is not a sound acceptance of an invite of this device changes nothing.
    pub(crate) fn take_acceptance(&self, Acceptance { log, letter }: Acceptance) -> Result<()> {
        let (keys, invites) = self.read(|db| Ok((self.keys(db)?, db.open_invites()?)))?;
        let open = || {
            let (log, record) = (log.check().ok()?, Record::verify(letter).ok()?);
            let is_theirs = record.owner() == log.id() && record.header().signer == log.current().signer();
            let letter = invites
                .iter()
                .filter(|_| is_theirs)
                .find_map(|it| keys.open_acceptance(&record, log.current(), it.digest))?;
            match letter.content {
                Content::Accept(token, name, address, keys) => {
                    let mut card = Card::new(log, name, address.bounded());
                    card.post_quantum = keys.filter(|keys| keys.verify(record.header().signer).is_ok());
                    Some((token, card))
                }
                _ => None,
            }
        };
        let Some((token, guest)) = open() else { return Ok(()) };
        match self.redeem(&token, guest) {
            Ok(_)
            | Err(
                Error::Blocked(_) | Error::ContactContested(_) | Error::ContactRecovering(_) | Error::ContactRevoked(_),
            ) => Ok(()),
            Err(error) => Err(error),
        }
    }
}

/// For the notification of a failure.
pub(crate) fn failed_invite(db: &Db<'_>, inviter: PersonaId) -> Result<Option<PendingInvite>> {
    Ok(queued_at(db, &place_of(inviter))?.map(|(invite, queued)| pending(&invite, queued)))
}

fn pending(invite: &Invite, Queued { name, error, error_code, .. }: Queued) -> PendingInvite {
    let who = Who::new(invite.card.id(), name.map_or_else(|| invite.card.name().clone(), Name::from));
    PendingInvite { who, expires_at_ms: invite.expires_at_ms, error, error_code }
}
