//! A tribe's invite: making one, and asking to join with it.

use twohop_protocol::{
    TribeId,
    invite::Token,
    policy::Standing,
    short_card::{Completed, InviteCard, ShortCard},
    tribe::Wish,
    tribe_invite::TribeInvite,
};

use super::{member::choose_membership, view::Tribe};
use crate::{
    Error, Node, Result,
    base::{
        input::misplaced,
        names::checked_name,
        short_cards::short_card_of,
        standing::{TribeRole, role_of},
        tribes::{given_name, wish_of},
    },
    publish::Door,
    upkeep::{joining::Joining, tribes::send_awaited_wish},
};

/// `pass` is the token of an open invite, and when that expires.
pub(super) fn invite_line(door: &mut Door<'_>, id: TribeId, pass: Option<(Token, u64)>) -> Result<String> {
    let wish = wish_of(door.db, id)?;
    if wish.founder == door.me() {
        door.sign_keepers_anew()?;
    }
    let (founder, name) = (short_card_of(door.tx(), wish.founder)?.into(), given_name(door.db, &wish)?);
    Ok(TribeInvite { founder, tribe: wish.tribe, name, pass }.to_line())
}

impl Node {
    /// A line with which anyone can ask to join.
    pub fn tribe_invite(&self, id: TribeId) -> Result<String> {
        self.require_leader(id)?;
        self.write(|door| invite_line(door, id, None))
    }

    /// Asks to join. The request reaches the founder with the next sync. `name` is what to call the tribe here.
    pub fn join_tribe(&self, pasted: &str, name: Option<&str>) -> Result<Tribe> {
        let invite = TribeInvite::from_text(pasted).map_err(|cause| misplaced(pasted, cause, Error::BadInvite))?;
        let (founder, tribe) = (invite.founder.id(), invite.tribe);
        let (name, alias) = (invite.name.clone(), name.map(checked_name).transpose()?);
        self.write(|door| {
            let known = door.db.own_wishes()?.into_iter().find(|wish| wish.tribe == tribe);
            match known {
                _ if founder == self.id() => return Err(Error::OwnInvite),
                _ if door.db.standing(founder)? == Standing::Blocked => {
                    return Err(Error::Blocked(invite.founder.name().clone()));
                }
                Some(wish)
                    if wish.founder == founder
                        && matches!(role_of(door.db, &wish)?, TribeRole::Member | TribeRole::Founder) =>
                {
                    return Ok(());
                }
                _ => {}
            }
            match &invite.founder {
                InviteCard::Whole(card) => door.note_card(card, false).and_then(|()| Joining::end(door.db, tribe))?,
                InviteCard::Short(_) => Joining::begin(door.db, &invite)?,
            }
            door.db.ensure_person(founder)?;
            door.db.suggest_name(founder, invite.founder.name())?;
            choose_membership(door, Wish { founder, tribe, counter: 0, wants_in: true, name }, alias)
        })?;
        self.tribe(tribe)
    }

    /// The tribes that I have asked to join, and whose founder's card is still to be fetched.
    pub(crate) fn awaited_founders(&self) -> Result<Vec<(TribeId, ShortCard)>> {
        self.read(|db| {
            let mut awaited = Vec::new();
            for wish in db.own_wishes()? {
                if let Some(joining) = Joining::of(db, wish.tribe)?.filter(Joining::awaits_card)
                    && role_of(db, &wish)? == TribeRole::Asked
                    && db.standing(wish.founder)? != Standing::Blocked
                {
                    awaited.push((wish.tribe, joining.founder));
                }
            }
            Ok(awaited)
        })
    }

    /// Seals the wish that has waited for it.
    pub(crate) fn take_founders_card(&self, tribe: TribeId, found: &Completed) -> Result<()> {
        self.write(|door| {
            let wish = door.db.own_wishes()?.into_iter().find(|wish| wish.tribe == tribe && wish.wants_in);
            let Some((wish, joining)) = wish.zip(Joining::of(door.db, tribe)?) else { return Ok(()) };
            joining.take_card(door, found)?;
            send_awaited_wish(door, &wish)
        })
    }
}
