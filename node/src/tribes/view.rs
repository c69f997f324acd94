//! A tribe as I see it, and finding the one that a user means.

use serde::Serialize;
use twohop_protocol::{
    RecordId, TribeId,
    charter::Rank,
    choice::{Choice, Place, Sort},
    record::Topic,
    text::{Fit, Name, Text},
    tribe::Wish,
};
use twohop_storage::Db;

use super::{
    organisers::{Pending, pending},
    passes::{OpenTribeInvite, open_invites},
};
use crate::{
    Error, Node, Result,
    audience::{passes::sort_passers, tribes::is_leaving},
    base::{
        names::{Who, only_match},
        portrait::Portrait,
        standing::{TribeRole, is_admitted, is_removed, role_of, tier_of},
        stored_post::StoredPost,
        tribes::{
            is_held, label_of, labelled_wishes, name_of, organisers, pinned, roots_of, seated_topic, shown_wishes,
            topic, wish_of,
        },
        tx::Tx,
    },
};

/// A private group, as far as I can see it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tribe {
    /// It changes with the founder. An earlier one still names the tribe.
    pub id: TribeId,
    pub name: Name,
    /// Its name, with whatever tells it from another of that name.
    pub label: Name,
    pub description: Text,
    pub founder: Who,
    pub role: TribeRole,
    pub is_organiser: bool,
    /// Whether newcomers see earlier posts. Unknown from outside.
    pub history: Option<bool>,
    /// Its history then starts, for a newcomer, with its founder of today.
    pub has_changed_founders: bool,
    pub members: Vec<TribeMember>,
    /// For the founder: who has asked to join.
    pub requests: Vec<Who>,
    /// For the founder: who has been asked in, and has not answered.
    pub asked: Vec<Who>,
    /// For the founder: someone is to come or go, and the next sync with a member or the newcomer does it.
    pub is_change_owed: bool,
    /// The member to whom it is being handed over.
    pub heir: Option<Who>,
    pub open_invites: Vec<OpenTribeInvite>,
    /// For an organiser.
    pub pending: Vec<Pending>,
    /// Newest first.
    pub pinned: Vec<RecordId>,
    pub picture: Option<Portrait>,
    pub is_put_away: bool,
    /// Its new posts do not notify me.
    pub is_quiet: bool,
    /// How many of its posts I have not read.
    pub unread: u64,
}

/// As much of a [`Tribe`] as a link to it needs.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TribeInBrief {
    pub id: TribeId,
    pub label: Name,
    pub role: TribeRole,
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
    pub is_organiser: bool,
}

impl Tribe {
    /// Whether I may invite, remove, delete and pin.
    pub fn is_led_by_me(&self) -> bool {
        self.role == TribeRole::Founder || self.is_organiser
    }

    pub(super) fn open_to_newcomers(self) -> Result<Self> {
        match self.heir {
            Some(heir) => Err(Error::BeingHandedOver(heir.name)),
            None => Ok(self),
        }
    }
}

/// Those who wait for my word, and those for whose word I wait.
fn at_the_door(tx: Tx<'_>, id: TribeId, root: &StoredPost) -> Result<[Vec<Who>; 2]> {
    let (db, [passers, _]) = (tx.db, sort_passers(tx, id, root)?);
    let (mut requests, mut asked) = (Vec::new(), Vec::new());
    for (person, number) in db.open_wishes(id, true)? {
        if !is_admitted(db, id, person, number)? && passers.iter().all(|it| it.person != person) {
            requests.push(Who::look_up(db, person)?);
        }
    }
    for (founder, person, offer) in db.open_seat_offers()? {
        if (founder, offer.tribe) == (tx.me(), id)
            && db.last_closed_wish(id, person)? == offer.after_wish
            && !is_removed(db, id, person)?
        {
            asked.push(Who::look_up(db, person)?);
        }
    }
    Ok([requests, asked])
}

pub(super) fn is_put_away(db: &Db<'_>, id: TribeId) -> Result<bool> {
    Ok(db.choice(Place::new(id.0, Sort::PutAway))? == Some(Choice::PutAway(true)))
}

impl Node {
    /// Every tribe that I have founded or asked to join, in order of name.
    pub fn tribes(&self) -> Result<Vec<Tribe>> {
        self.look(|tx| {
            labelled_wishes(tx.db)?.into_iter().map(|(wish, label)| self.view_tribe(tx, &wish, label)).collect()
        })
    }

    /// Those of [`Self::tribes`] that are not put away, without opening any.
    #[doc(hidden)]
    pub fn tribes_in_brief(&self) -> Result<Vec<TribeInBrief>> {
        self.read(|db| {
            let mut all = Vec::new();
            for (wish, label) in labelled_wishes(db)? {
                let role = role_of(db, &wish)?;
                all.extend((!is_put_away(db, wish.tribe)?).then_some(TribeInBrief { id: wish.tribe, label, role }));
            }
            Ok(all)
        })
    }

    /// The members of [`Self::tribes`] who are neither me, nor contacts, nor blocked: once for each tribe.
    #[doc(hidden)]
    pub fn fellows(&self) -> Result<Vec<Who>> {
        self.read(|db| {
            let (outsiders, mut fellows) = (db.seated_outsiders()?, Vec::new());
            let wishes = if outsiders.is_empty() { Vec::new() } else { shown_wishes(db)? };
            for wish in wishes {
                if matches!(role_of(db, &wish)?, TribeRole::Founder | TribeRole::Member) {
                    let seats = db.seats(seated_topic(db, topic(&wish))?)?.into_iter();
                    for seat in seats.filter(|it| it.removed_in.is_none() && outsiders.contains(&it.person)) {
                        fellows.push(Who::look_up(db, seat.person)?);
                    }
                }
            }
            Ok(fellows)
        })
    }

    /// One of [`Self::tribes`].
    pub fn tribe(&self, id: TribeId) -> Result<Tribe> {
        self.look(|tx| {
            let wish = wish_of(tx.db, id)?;
            self.view_tribe(tx, &wish, label_of(tx.db, &wish)?)
        })
    }

    /// Finds a tribe by its name or label in any letter case, or by the start of its id. One that I am in goes before one that I left.
    pub fn resolve_tribe(&self, name: &str) -> Result<TribeId> {
        self.find_tribe(name, Fit::Unaccented)
    }

    /// [`Self::resolve_tribe`], or else the one tribe whose name starts so.
    #[doc(hidden)]
    pub fn resolve_tribe_start(&self, name: &str) -> Result<TribeId> {
        self.find_tribe(name, Fit::Start)
    }

    fn find_tribe(&self, name: &str, least: Fit) -> Result<TribeId> {
        self.read(|db| {
            let (digits, mut all) = (name.trim().to_ascii_lowercase(), Vec::new());
            for (wish, label) in labelled_wishes(db)? {
                let is_in = !matches!(role_of(db, &wish)?, TribeRole::Left | TribeRole::Removed);
                all.push((wish.tribe, name_of(db, &wish)?, label, is_in));
            }
            let mut matches = least.best(name, &all, |it| it.1.as_str());
            if matches.is_empty() {
                matches = least.best(name, &all, |it| it.2.as_str());
            }
            if matches.is_empty() && digits.len() >= 4 {
                for wish in db.own_wishes()?.iter().filter(|it| it.tribe.to_string().starts_with(&digits)) {
                    let id = wish_of(db, wish.tribe)?.tribe;
                    matches.extend(all.iter().find(|it| it.0 == id).filter(|it| !matches.contains(it)));
                }
            }
            if matches.iter().any(|it| it.3) {
                matches.retain(|it| it.3);
            }
            let found = only_match(name, matches, |(id, _, label, _)| format!("{} {label}", id.short()))?;
            found.map(|it| it.0).ok_or_else(|| Error::UnknownTribe(name.into()))
        })
    }

    fn view_tribe(&self, tx: Tx<'_>, wish: &Wish, label: Name) -> Result<Tribe> {
        let (db, role) = (tx.db, role_of(tx.db, wish)?);
        let (head, seated) = (db.head_of(topic(wish))?, seated_topic(db, topic(wish))?);
        let (is_in, root) = (matches!(role, TribeRole::Founder | TribeRole::Member), StoredPost::of_tribe(tx, seated)?);
        let (charter, picture) = root.as_ref().map(|root| root.charter(db)).transpose()?.unwrap_or_default();
        // The founder also sees what they have said and is still held back.
        let mut offices = if head.owner() == self.id() { Vec::new() } else { organisers(db, seated)? };
        for office in charter.offices.0.into_iter().filter(|it| head.owner() == self.id() && it.person != self.id()) {
            offices.extend(
                (is_held(db, seated, office)? && !is_leaving(db, wish.tribe, office.person)?).then_some(office),
            );
        }
        offices.retain(|_| is_in && seated == head);
        let mut members = Vec::new();
        for seat in db.seats(seated)?.into_iter().filter(|seat| seat.removed_in.is_none() && is_in) {
            members.push(TribeMember {
                who: Who::look_up(db, seat.person)?,
                tier: tier_of(db, seat.person)?,
                did: db.key_log(seat.person)?.map(|log| log.current().signer().did()).unwrap_or_default(),
                added_at_ms: seat.added_at_ms,
                is_organiser: offices.iter().any(|it| it.person == seat.person),
            });
        }
        let mine = root.as_ref().filter(|_| role == TribeRole::Founder);
        let [requests, asked] = mine.map(|root| at_the_door(tx, wish.tribe, root)).transpose()?.unwrap_or_default();
        let file = picture.as_ref().and_then(|it| Some(it.files.0.first()?.file));
        let stored = root.as_ref().filter(|_| file.is_some()).map(|root| root.charters(db)).transpose()?;
        let carrier = stored.into_iter().flatten().find(|it| it.extras.files.0.first().map(|it| it.file) == file);
        let heir = offices.iter().find(|it| it.rank == Rank::Heir).map(|it| Who::look_up(db, it.person));
        let has_led = |earlier: &Topic| *earlier != head;
        Ok(Tribe {
            id: wish.tribe,
            name: name_of(db, wish)?,
            label,
            description: charter.description.1,
            founder: Who::look_up(db, head.owner())?,
            role,
            is_organiser: offices.iter().any(|it| it.person == self.id()),
            history: root.as_ref().map(|root| root.roster(db)).transpose()?.flatten().map(|it| it.shares_history),
            has_changed_founders: db.lineage(head)?.iter().any(has_led),
            members,
            requests,
            asked,
            is_change_owed: mine.map_or(Ok(false), |root| db.has_gate_check(root.row.seq))?,
            heir: heir.transpose()?,
            open_invites: if is_in {
                open_invites(tx, head)?.into_iter().map(|(_, it)| it).collect()
            } else {
                Vec::new()
            },
            pending: if is_in { pending(db, head)? } else { Vec::new() },
            pinned: pinned(db, seated)?.into_iter().map(|id| RecordId(id.0)).collect(),
            picture: carrier.zip(file).map(|(it, file)| self.portrait_in(RecordId(it.id.0), file)),
            is_put_away: is_put_away(db, wish.tribe)?,
            is_quiet: db.is_quiet(wish.tribe)?,
            unread: roots_of(db, head)?.into_iter().map(|root| Ok(db.unread_in_tribe(root)?)).sum::<Result<_>>()?,
        })
    }
}
