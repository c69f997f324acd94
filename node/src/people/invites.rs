//! Invites: one line that makes two people contacts who vouch for each other.

use super::{pending_invites::is_queued, vouching::grant_keys_from};
use crate::base::input::check_life;
use serde::Serialize;
use std::time::Duration;
use twohop_protocol::{
    card::Card,
    direct::Note,
    invite::{Invite, InviteReply, LIFETIME_MS, Token},
    policy::Standing,
    post::Post,
    record::Kind,
    thread::Thread,
    unlock::{Keyring, UnlockCache},
};
use twohop_storage::InviteRow;

use super::{
    contacts::{Contact, add_contact, ends_before_recovery},
    vouching::{VouchMode, vouch},
};
use crate::{
    Error, Node, Result,
    audience::vouch_key::current_vouch_key,
    base::{
        input::{LineKind, misplaced},
        names::{Who, checked_name},
        short_cards::short_card_of,
        standing::require_contact,
    },
};

/// A line for one friend. It has no `Debug`, since it holds a secret.
#[derive(Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NewInvite {
    /// A secret until it is used.
    pub invite: String,
    pub expires_at_ms: u64,
}

/// An invite of this device that can still be used.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OpenInvite {
    /// It gives nothing of the invite away.
    pub id: String,
    pub created_at_ms: u64,
    pub expires_at_ms: u64,
}

fn id_of(invite: &InviteRow) -> String {
    data_encoding::HEXLOWER.encode(&invite.digest[..4])
}

impl Node {
    /// Whoever accepts it first, while this device is online, becomes a contact whom I vouch for.
    pub fn invite(&self) -> Result<NewInvite> {
        self.invite_for(Duration::from_millis(LIFETIME_MS))
    }

    /// [`Self::invite`], good for `life`. It opens what a vouch would open now, and all that I write from now on.
    pub fn invite_for(&self, life: Duration) -> Result<NewInvite> {
        let life_ms = check_life(life)?;
        self.write(|door| {
            let (token, expires_at_ms) = (Token::random(&mut self.rng()), door.now_ms + life_ms);
            door.db.add_invite(&token, door.now_ms, expires_at_ms, current_vouch_key(door.db)?.epoch)?;
            door.sign_keepers_anew()?;
            let card = short_card_of(door.tx(), self.id())?.into();
            Ok(NewInvite { invite: Invite { card, token, expires_at_ms }.to_line(), expires_at_ms })
        })
    }

    /// Oldest first.
    pub fn open_invites(&self) -> Result<Vec<OpenInvite>> {
        let all = self.read(|db| Ok(db.open_invites()?))?.into_iter().filter(|it| it.expires_ms > self.now_ms());
        Ok(all
            .map(|it| OpenInvite { id: id_of(&it), created_at_ms: it.made_ms, expires_at_ms: it.expires_ms })
            .collect())
    }

    /// Voids one of [`Self::open_invites`].
    pub fn withdraw_invite(&self, id: &str) -> Result<()> {
        self.update(|tx| {
            let meant = tx.db.open_invites()?.into_iter().find(|it| id_of(it).eq_ignore_ascii_case(id.trim()));
            Ok(tx.db.withdraw_invite(meant.ok_or(Error::InviteNotOpen)?.digest)?)
        })
    }

    /// How many of my closed posts a new vouch opens. After [`Self::rotate`] it is none.
    #[doc(hidden)]
    pub fn posts_opened_by_vouch(&self) -> Result<usize> {
        self.read(|db| {
            let (keyring, cache, mut opened) = (Keyring::new([&current_vouch_key(db)?]), UnlockCache::default(), 0);
            for seq in db.posts_by(self.id())? {
                let Some(row) = db.post_at(seq)? else { continue };
                let post = Post::parse(&row.record)?;
                let keys = Thread::new(&post, &db.post_parts(seq, Kind::ROTATION)?)?.unlock(&keyring, &cache);
                opened += usize::from(post.gates().read.is_some() && keys.body(&post).is_some());
            }
            Ok(opened)
        })
    }

    /// Voids every unused invite, and returns how many this device had. My other devices follow when they sync.
    pub fn withdraw_invites(&self) -> Result<usize> {
        self.write(|door| {
            let withdrawn = door.db.withdraw_invites(door.now_ms)?;
            if door.keys()?.is_writable() {
                door.note(Note::InvitesWithdrawn)?;
            }
            Ok(withdrawn)
        })
    }

    /// Who made the invite in `pasted`, under the name that it claims, and their fingerprint.
    pub fn inviter(&self, pasted: &str) -> Result<(Who, String)> {
        let card = self.read_invite(pasted, None)?.card;
        Ok((Who::claiming(card.id(), card.name()), card.fingerprint()))
    }

    /// Checks all that could fail on this side, before the invite is used up.
    pub(crate) fn read_invite(&self, pasted: &str, name: Option<&str>) -> Result<Invite> {
        name.map(checked_name).transpose()?;
        let invite = Invite::from_text_for(pasted, Some(self.id())).map_err(|cause| match LineKind::of(pasted) {
            Some(LineKind::DeviceLink) => Error::MisplacedDeviceLink,
            _ => misplaced(pasted, cause, Error::BadInvite),
        })?;
        self.read(|db| match db.standing(invite.card.id())? {
            Standing::Myself => Err(Error::OwnInvite),
            Standing::Blocked => Err(Error::Blocked(Who::look_up(db, invite.card.id())?.name)),
            _ => Ok(()),
        })?;
        Ok(invite)
    }

    /// The inviter's side. Asking again is harmless, in case the first answer was lost.
    pub(crate) fn redeem(&self, token: &Token, guest: Card) -> Result<InviteReply> {
        let id = guest.log.id();
        self.write(|door| {
            Ok(match door.db.invite(token)?.filter(|_| id != self.id()) {
                None => InviteReply::Unknown,
                Some(InviteRow { used_by: Some(user), .. })
                    if user == id && door.db.standing(id)? >= Standing::Vouched =>
                {
                    InviteReply::Accepted
                }
                Some(InviteRow { used_by: Some(_), .. }) => InviteReply::Used,
                Some(InviteRow { expires_ms, .. }) if door.now_ms >= expires_ms => InviteReply::Expired,
                // Their node may try it by itself, long after.
                Some(InviteRow { made_ms, .. }) if door.db.was_shut_out_after(id, made_ms)? => InviteReply::Used,
                Some(InviteRow { epoch, .. }) => {
                    door.db.use_invite(token, id)?;
                    add_contact(door, guest, None, false)?;
                    vouch(door, id, VouchMode::Current)?;
                    epoch.into_iter().try_for_each(|epoch| grant_keys_from(door, id, epoch))?;
                    InviteReply::Accepted
                }
            })
        })
    }

    /// The guest's side, once the inviter has agreed. One that `was_queued` may have been given up meanwhile.
    pub(crate) fn befriend(&self, inviter: Card, name: Option<&str>, was_queued: bool) -> Result<()> {
        let (id, name) = (inviter.log.id(), name.map(checked_name).transpose()?);
        self.write(|door| {
            if was_queued && !is_queued(door.db, id)? {
                return Ok(());
            }
            // Only a card decides between two branches or takes a recovery back, since adding one warns of that.
            let is_undisputed = door.db.trust(id)?.is_none_or(|trust| !trust.is_settled_by(&inviter.log));
            let is_card = is_undisputed && !ends_before_recovery(door.db, &inviter.log)?;
            add_contact(door, inviter, name, is_card).and_then(|_| vouch(door, id, VouchMode::Current)).map(drop)
        })?;
        self.set_queued(id, None)
    }

    pub(crate) fn contact(&self, id: twohop_protocol::PersonaId) -> Result<Contact> {
        self.read(|db| Contact::of(db, require_contact(db, id)?))
    }
}
