//! Tribes as a member sees them: joining, leaving, and who is in.

use serde::Serialize;
use twohop_protocol::{
    RecordId, TribeId,
    choice::Choice,
    record::Topic,
    text::{Fit, Name, fold},
    tribe::Wish,
};
use twohop_storage::Db;

use crate::{
    Error, Node, Result,
    base::{
        names::{Who, only_match},
        portrait::Portrait,
        standing::{TribeRole, is_admitted, is_removed, role_of, tier_of},
        stored_post::StoredPost,
        tx::Tx,
    },
    publish::Door,
    upkeep::tribes::send_wish,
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
    /// For the founder: someone is to come or go, and the next sync with a member or the newcomer does it.
    pub is_change_owed: bool,
    pub picture: Option<Portrait>,
    /// Its new posts do not notify me.
    pub is_quiet: bool,
    /// How many of its posts I have not read.
    pub unread: u64,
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
    let me = db.me()?;
    let mut tribes = Vec::from_iter(db.fellows((person != me).then_some(person))?.into_iter().map(|(tribe, _)| tribe));
    tribes.dedup();
    let mut topics = Vec::new();
    for tribe in tribes {
        // Their seat stays until the next generation, but I pass nothing on to it.
        if !matches!(tribe, Topic::Tribe(founder, id) if founder == me && is_removed(db, id, person)?) {
            topics.extend([Topic::Wall(tribe.owner()), tribe]);
        }
    }
    Ok(topics)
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
        let mut requests = Vec::new();
        for (person, number) in db.open_wishes(wish.tribe, true)?.into_iter().filter(|_| role == TribeRole::Founder) {
            if !is_admitted(db, wish.tribe, person, number)? {
                requests.push(Who::look_up(db, person)?);
            }
        }
        let root = StoredPost::of_tribe(Tx::new(self, db), topic)?;
        let roster = root.as_ref().map(|root| root.roster(db)).transpose()?.flatten();
        let mut asked = Vec::new();
        for (founder, person, offer) in db.open_seat_offers()? {
            if (founder, offer.tribe) == (self.id(), wish.tribe)
                && db.last_closed_wish(wish.tribe, person)? == offer.after_wish
                && !is_removed(db, wish.tribe, person)?
            {
                asked.push(Who::look_up(db, person)?);
            }
        }
        let charter = root.as_ref().map(|root| root.charter(db)).transpose()?.flatten();
        Ok(Tribe {
            picture: charter.and_then(|it| Some(self.portrait_in(RecordId(it.id.0), it.extras.files.0.first()?.file))),
            asked,
            is_quiet: db.is_quiet(wish.tribe)?,
            unread: root.as_ref().map_or(Ok(0), |root| db.unread_in_tribe(root.row.seq))?,
            id: wish.tribe,
            name: wish.name.clone(),
            founder: Who::look_up(db, wish.founder)?,
            role,
            history: roster.map(|roster| roster.shares_history),
            members,
            requests,
            is_change_owed: root.map_or(Ok(false), |root| db.has_gate_check(root.row.seq))?,
        })
    }

    /// Stops syncing the tribe, and asks its founder to change its key. Its posts stay readable.
    pub fn leave_tribe(&self, id: TribeId) -> Result<()> {
        if matches!(self.tribe(id)?, Tribe { role: TribeRole::Founder, members, .. } if members.len() > 1) {
            return Err(Error::FounderCannotLeave);
        }
        self.write(|door| choose_membership(door, Wish { wants_in: false, ..wish_of(door.db, id)? }))
    }
}

/// Joins, founds or leaves a tribe, on all my devices.
pub(super) fn choose_membership(door: &mut Door<'_>, wish: Wish) -> Result<()> {
    let others = door.db.own_wishes()?;
    if others.iter().any(|other| other.tribe == wish.tribe && other.founder != wish.founder) {
        return Err(Error::FalseTribe);
    }
    // With two of one name, a post could go to the wrong people.
    let is_namesake =
        |it: &Wish| it.wants_in && it.tribe != wish.tribe && fold(it.name.as_str()) == fold(wish.name.as_str());
    if wish.wants_in && (wish.name.as_str().is_empty() || others.iter().any(is_namesake)) {
        return Err(Error::TribeExists(wish.name));
    }
    if wish.founder != door.me() {
        door.choose(wish.founder.0, [Choice::InTribe(wish.tribe, wish.wants_in)])?;
    }
    send_wish(door, wish)
}
