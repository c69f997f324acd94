//! Naming my keepers, and as a keeper, allowing members.

use serde::Serialize;
use twohop_protocol::{PersonaId, card::Keeper, choice::Choice, limits, policy::Standing, text::Name};
use twohop_storage::{Db, MemberRow};

use crate::{
    Error, Node, Result,
    base::{
        names::{Who, named_or_prefixed, only_match},
        own_card::own_keepers,
    },
};

pub(super) const USUAL_QUOTA: u64 = 2 << 30;

/// Someone whose records this node carries when it runs as a keeper.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Member {
    #[serde(flatten)]
    pub who: Who,
    /// Bytes.
    pub quota: u64,
    pub used: u64,
}

/// Both sides of keeping.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Keepers {
    /// Those who carry for me.
    pub keepers: Vec<Who>,
    /// Those for whom I carry.
    pub members: Vec<Member>,
}

fn member(db: &Db<'_>, MemberRow { id, name, quota }: MemberRow) -> Result<Member> {
    Ok(Member { who: Who::new(id, name), quota, used: db.member_usage(id)? + db.kept_copies_load(id)?.0 })
}

/// Fails unless `id` may be named as my keeper.
pub(super) fn require_room_for(db: &Db<'_>, id: PersonaId, name: &Name) -> Result<()> {
    if db.standing(id)? == Standing::Blocked {
        return Err(Error::Blocked(name.clone()));
    }
    let others = own_keepers(db)?.iter().filter(|other| other.id != id).count();
    if others >= limits::KEEPERS { Err(Error::TooManyKeepers) } else { Ok(()) }
}

impl Node {
    /// Names the keeper on the card in `pasted`. Its address goes on my wall, for my contacts to find.
    pub fn add_keeper(&self, pasted: &str) -> Result<Who> {
        let card = self.read_card(pasted)?;
        self.name_keeper(Keeper { id: card.log.id(), name: card.name, address: card.address })
    }

    pub(crate) fn name_keeper(&self, keeper: Keeper) -> Result<Who> {
        let who = Who::new(keeper.id, keeper.name.clone());
        self.write(|door| {
            require_room_for(door.db, keeper.id, &keeper.name)?;
            door.choose(self.id().0, [Choice::Keeper(keeper, true)]).map(|()| who)
        })
    }

    /// Lets the persona on a card, or an existing member, use this keeper. `quota` is in bytes.
    pub fn allow_member(&self, card_or_member: &str, quota: Option<u64>) -> Result<Member> {
        let who = match self.read_card(card_or_member) {
            Ok(card) => Who::new(card.log.id(), card.name),
            Err(no_card) => self.resolve_keeper(card_or_member).map_err(|_| no_card)?,
        };
        self.write(|door| {
            let old = door.db.members()?.into_iter().find(|member| member.id == who.id).map(|member| member.quota);
            let row = MemberRow { id: who.id, name: who.name, quota: quota.or(old).unwrap_or(USUAL_QUOTA) };
            door.db.allow_member(&row)?;
            member(door.db, row)
        })
    }

    /// Stops using `id` as my keeper, and stops carrying for them as a member.
    pub fn remove_keeper(&self, id: PersonaId) -> Result<()> {
        self.write(|door| {
            door.db.remove_member(id)?;
            let keeper = own_keepers(door.db)?.into_iter().find(|keeper| keeper.id == id);
            keeper.map_or(Ok(()), |keeper| door.choose(self.id().0, [Choice::Keeper(keeper, false)]))
        })
    }

    /// My keepers, and my members.
    pub fn keepers(&self) -> Result<Keepers> {
        self.read(|db| {
            Ok(Keepers {
                keepers: own_keepers(db)?.into_iter().map(|keeper| Who::new(keeper.id, keeper.name)).collect(),
                members: db.members()?.into_iter().map(|row| member(db, row)).collect::<Result<_>>()?,
            })
        })
    }

    /// Finds one of my keepers or members by name, or by the start of their id.
    pub fn resolve_keeper(&self, who: &str) -> Result<Who> {
        let Keepers { keepers, members } = self.keepers()?;
        let everyone = keepers.into_iter().chain(members.into_iter().map(|member| member.who)).collect();
        let mut matches = named_or_prefixed(who, everyone, |it: &Who| (&it.name, it.id));
        matches.sort_by_key(|it| it.id);
        matches.dedup_by_key(|it| it.id);
        only_match(who, matches, |it| Who::claiming(it.id, &it.name).to_string())?
            .ok_or_else(|| Error::UnknownKeeper(who.into()))
    }
}
