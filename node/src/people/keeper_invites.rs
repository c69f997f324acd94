//! A keeper's invite: one line that makes someone a member, and this node their keeper.

use std::time::Duration;

use twohop_protocol::{
    PersonaId,
    invite::{InviteReply, KeeperInvite, LIFETIME_MS, Token},
    key_log::fingerprint_of,
    text::Name,
    wire::List,
};
use twohop_storage::{KeeperInviteRow, MemberRow};

use super::{
    invites::NewInvite,
    keepers::{USUAL_QUOTA, require_room_for},
};
use crate::{
    Error, Node, Result,
    base::{
        input::{check_life, misplaced},
        names::Who,
        short_cards::short_card_of,
    },
};

impl Node {
    /// On a keeper: whoever accepts it first becomes a member. `quota` is in bytes. It is good for `life`, or 7 days.
    pub fn keeper_invite(&self, quota: Option<u64>, life: Option<Duration>) -> Result<NewInvite> {
        let life_ms = life.map_or(Ok(LIFETIME_MS), check_life)?;
        self.update(|tx| {
            let (token, expires_at_ms) = (Token::random(&mut self.rng()), tx.now_ms + life_ms);
            tx.db.add_keeper_invite(&token, expires_at_ms, quota)?;
            let mut keeper = short_card_of(tx, self.id())?;
            keeper.hints = List::default();
            Ok(NewInvite { invite: KeeperInvite { keeper, token, expires_at_ms }.to_line(), expires_at_ms })
        })
    }

    /// The keeper that made the invite in `pasted`, under the name that it claims, and its fingerprint.
    pub fn inviting_keeper(&self, pasted: &str) -> Result<(Who, String)> {
        let keeper = self.read_keeper_invite(pasted)?.keeper;
        Ok((Who::claiming(keeper.id, &keeper.name), fingerprint_of(&keeper.link)))
    }

    /// Checks all that could fail on this side, before the invite is used up.
    pub(crate) fn read_keeper_invite(&self, pasted: &str) -> Result<KeeperInvite> {
        let invite = KeeperInvite::from_text(pasted).map_err(|cause| misplaced(pasted, cause, Error::BadInvite))?;
        if invite.keeper.id == self.id() {
            return Err(Error::OwnInvite);
        }
        self.write(|door| {
            door.require_writable()?;
            require_room_for(door.db, invite.keeper.id, &invite.keeper.name)
        })?;
        Ok(invite)
    }

    /// The keeper's side. Asking again is harmless, in case the first answer was lost.
    pub(crate) fn enrol(&self, token: &Token, guest: PersonaId, name: Name) -> Result<InviteReply> {
        self.write(|door| {
            let member = door.db.members()?.into_iter().find(|member| member.id == guest);
            Ok(match door.db.keeper_invite(token)?.filter(|_| guest != self.id()) {
                None => InviteReply::Unknown,
                Some(KeeperInviteRow { used_by: Some(user), .. }) if user == guest && member.is_some() => {
                    InviteReply::Accepted
                }
                Some(KeeperInviteRow { used_by: Some(_), .. }) => InviteReply::Used,
                Some(KeeperInviteRow { expires_ms, .. }) if door.now_ms >= expires_ms => InviteReply::Expired,
                Some(KeeperInviteRow { quota, .. }) => {
                    door.db.use_keeper_invite(token, guest)?;
                    let quota = quota.or(member.map(|member| member.quota)).unwrap_or(USUAL_QUOTA);
                    door.db.allow_member(&MemberRow { id: guest, name, quota })?;
                    InviteReply::Accepted
                }
            })
        })
    }
}
