//! Tribes as a member sees them: joining, leaving, and who is in.

use std::collections::HashSet;

use serde::Serialize;
use twohop_protocol::{
    RecordId, TribeId,
    direct::{Content, Note},
    limits,
    policy::Standing,
    record::Topic,
    text::{Fit, Name, fold},
    tribe::{TribeInvite, Wish},
    wire::List,
};
use twohop_storage::Db;

use crate::{
    Error, Node, Result,
    base::{
        input::misplaced,
        names::{Who, checked_name, only_match},
        standing::{TribeRole, role_of, tier_of},
        stored_post::StoredPost,
    },
    ingest::writer::Writer,
};

/// A private group, as far as I can see it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tribe {
    pub id: TribeId,
    pub name: Name,
    pub founder: Who,
    pub role: TribeRole,
    /// Whether newcomers see earlier posts. Unknown from outside.
    pub history: Option<bool>,
    pub members: Vec<TribeMember>,
    /// For the founder: who has asked to join.
    pub requests: Vec<Who>,
    /// For the founder: who has been asked in, and has not answered.
    pub asked: Vec<Who>,
}

/// One person on a tribe's roster.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TribeMember {
    #[serde(flatten)]
    pub who: Who,
    pub tier: u8,
    /// Their current signing key.
    pub did: String,
    pub added_at_ms: u64,
}

fn wish_of(db: &Db<'_>, id: TribeId) -> Result<Wish> {
    db.own_wishes()?.into_iter().find(|wish| wish.tribe == id).ok_or_else(|| Error::UnknownTribe(id.short().into()))
}

pub(crate) fn topic_of(db: &Db<'_>, id: TribeId) -> Result<Topic> {
    wish_of(db, id).map(|wish| Topic::Tribe(wish.founder, id))
}

/// What travels between me and `person` for the tribes that we share: each tribe's topic, and its founder's wall,
/// which has their key log and their deletions. With myself, that is for all my tribes.
pub(crate) fn tribe_topics(db: &Db<'_>, person: twohop_protocol::PersonaId) -> Result<Vec<Topic>> {
    let mut tribes: Vec<_> = db
        .fellows(Some(person).filter(|&person| db.me().is_ok_and(|me| me != person)))?
        .into_iter()
        .map(|(tribe, _)| tribe)
        .collect();
    tribes.dedup();
    Ok(tribes.into_iter().flat_map(|tribe| [Topic::Wall(tribe.owner()), tribe]).collect())
}

impl Node {
    /// Every tribe that I have founded or asked to join.
    pub fn tribes(&self) -> Result<Vec<Tribe>> {
        self.read(|db| db.own_wishes()?.iter().map(|wish| self.describe_tribe(db, wish)).collect())
    }

    /// One of [`Self::tribes`].
    pub fn tribe(&self, id: TribeId) -> Result<Tribe> {
        self.read(|db| self.describe_tribe(db, &wish_of(db, id)?))
    }

    /// Finds a tribe by its name in any letter case, or by the start of its id. One that I am in goes before one that I left.
    pub fn resolve_tribe(&self, name: &str) -> Result<TribeId> {
        self.find_tribe(name, Fit::Unaccented)
    }

    /// [`Self::resolve_tribe`], or else the one tribe whose name starts so.
    #[doc(hidden)]
    pub fn resolve_tribe_start(&self, name: &str) -> Result<TribeId> {
        self.find_tribe(name, Fit::Start)
    }

    fn find_tribe(&self, name: &str, least: Fit) -> Result<TribeId> {
        let (digits, wishes) = (name.trim().to_ascii_lowercase(), self.read(|db| Ok(db.own_wishes()?))?);
        let mut matches = least.best(name, &wishes, |it| it.name.as_str());
        if matches.is_empty() && digits.len() >= 4 {
            matches.extend(wishes.iter().filter(|it| it.tribe.to_string().starts_with(&digits)));
        }
        if matches.iter().any(|it| it.wants_in) {
            matches.retain(|it| it.wants_in);
        }
        let found = only_match(name, matches, |it| format!("{} ({})", it.name, it.tribe.short()))?;
        found.map(|it| it.tribe).ok_or_else(|| Error::UnknownTribe(name.into()))
    }

    fn describe_tribe(&self, db: &Db<'_>, wish: &Wish) -> Result<Tribe> {
        let (topic, role, mut members) = (Topic::Tribe(wish.founder, wish.tribe), role_of(db, wish)?, Vec::new());
        for seat in db
            .seats(topic)?
            .into_iter()
            .filter(|seat| seat.removed_in.is_none() && matches!(role, TribeRole::Founder | TribeRole::Member))
        {
            let did = db.key_log(seat.person)?.map(|log| log.current().signer().did()).unwrap_or_default();
            members.push(TribeMember {
                who: Who::look_up(db, seat.person)?,
                tier: tier_of(db, seat.person)?,
                did,
                added_at_ms: seat.added_at_ms,
            });
        }
        let requests = if role == TribeRole::Founder { db.open_wishes(wish.tribe, true)? } else { Vec::new() };
        let roster = self.held_tribe(db, topic)?.map(|held| held.roster(db)).transpose()?.flatten();
        let mut asked = Vec::new();
        for (founder, person, offer) in db.open_seat_offers()? {
            if (founder, offer.tribe) == (self.id(), wish.tribe)
                && db.last_closed_wish(wish.tribe, person)? == offer.after_wish
            {
                asked.push(Who::look_up(db, person)?);
            }
        }
        Ok(Tribe {
            asked,
            id: wish.tribe,
            name: wish.name.clone(),
            founder: Who::look_up(db, wish.founder)?,
            role,
            history: roster.map(|roster| roster.shares_history),
            members,
            requests: requests.into_iter().map(|(person, _)| Who::look_up(db, person)).collect::<Result<_>>()?,
        })
    }

    pub(crate) fn held_tribe(&self, db: &Db<'_>, tribe: Topic) -> Result<Option<StoredPost>> {
        db.tribe_root(tribe)?.map(|root| StoredPost::load(self, db, &*self.keys(db)?, root)).transpose()
    }

    /// Asks to join. The request reaches the founder with the next sync. `name` is what to call the tribe here.
    pub fn join_tribe(&self, pasted: &str, name: Option<&str>) -> Result<Tribe> {
        let TribeInvite { founder: card, tribe, name: given } =
            TribeInvite::from_text(pasted).map_err(|cause| misplaced(pasted, cause, Error::BadInvite))?;
        let (founder, name) = (card.log.id(), name.map(checked_name).transpose()?.unwrap_or(given));
        self.write(|writer| {
            let wishes = writer.db.own_wishes()?;
            match wishes.iter().find(|wish| wish.tribe == tribe) {
                _ if founder == self.id() => return Err(Error::OwnInvite),
                _ if writer.db.standing(founder)? == Standing::Blocked => return Err(Error::Blocked(card.name)),
                Some(wish) if wish.founder != founder => {
                    return Err(Error::FalseTribe);
                }
                Some(wish) if role_of(writer.db, wish)? == TribeRole::Member => return Ok(()),
                _ => writer.require_free_tribe_name(&name, tribe)?,
            }
            writer.note_card(&card, false)?;
            writer.suggest_name(founder, card.name)?;
            writer.wish(founder, tribe, name, true)
        })?;
        self.tribe(tribe)
    }

    /// Stops syncing the tribe, and asks its founder to change its key. Its posts stay readable.
    pub fn leave_tribe(&self, id: TribeId) -> Result<()> {
        if matches!(self.tribe(id)?, Tribe { role: TribeRole::Founder, members, .. } if members.len() > 1) {
            return Err(Error::FounderCannotLeave);
        }
        self.write(|writer| wish_of(writer.db, id).and_then(|wish| writer.wish(wish.founder, id, wish.name, false)))
    }
}

impl Writer<'_> {
    /// With two of one name, a post could go to the wrong people.
    pub(crate) fn require_free_tribe_name(&self, name: &Name, tribe: TribeId) -> Result<()> {
        let is_taken = self
            .db
            .own_wishes()?
            .iter()
            .any(|it| it.wants_in && it.tribe != tribe && fold(it.name.as_str()) == fold(name.as_str()));
        if is_taken || name.as_str().is_empty() { Err(Error::TribeExists(name.clone())) } else { Ok(()) }
    }

    fn my_newest_records(&self, tribe: Topic) -> Result<Vec<RecordId>> {
        let Some(held) = self.node.held_tribe(self.db, tribe)? else { return Ok(Vec::new()) };
        let (mine, heads): (HashSet<_>, _) =
            (self.db.comments_by(self.me())?.into_iter().collect(), held.thread.heads());
        let records = self.db.comment_records(held.row.seq)?.into_iter().rev();
        let records = records.filter(|it| mine.contains(&it.seq) && heads.contains(&it.generation));
        Ok(records.take(limits::KEPT_ON_LEAVING).map(|it| it.record).collect())
    }

    pub(crate) fn wish(
        &mut self,
        founder: twohop_protocol::PersonaId,
        tribe: TribeId,
        name: Name,
        wants_in: bool,
    ) -> Result<()> {
        let counter = wish_of(self.db, tribe).map_or(0, |last| last.counter).saturating_add(1);
        let wish = Wish { founder, tribe, counter, wants_in, name };
        if founder != self.me() {
            let name = self.node.profile(self.db)?.name;
            let keeps = if wants_in { Vec::new() } else { self.my_newest_records(Topic::Tribe(founder, tribe))? };
            self.publish(vec![self.letter(founder, Content::Tribe(Wish { name, ..wish.clone() }, List(keeps)))?])?;
        }
        self.note(Note::Tribe(wish))
    }
}
