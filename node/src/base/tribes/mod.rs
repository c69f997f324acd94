//! Looking up my tribes. One that has changed founders is several on the wire, and one to its members.

pub(crate) mod charters;
pub(crate) mod lineage;

use twohop_protocol::{
    CommentId, PersonaId, TribeId,
    charter::{Office, Rank},
    choice::{Choice, Place, Sort},
    record::Topic,
    text::{Name, fold},
    tribe::Wish,
};
use twohop_storage::Db;

use super::{names::Who, stored_post::StoredPost, tx::Tx};
use crate::{Error, Result};

/// The number of the wish in a seat that was taken over from an earlier tribe.
pub(crate) const INHERITED: u32 = 0;

pub(crate) fn topic(wish: &Wish) -> Topic {
    Topic::Tribe(wish.founder, wish.tribe)
}

pub(crate) fn own_wish(db: &Db<'_>, tribe: Topic) -> Result<Option<Wish>> {
    Ok(db.own_wishes()?.into_iter().find(|wish| topic(wish) == tribe))
}

/// One for each tribe as I see it: about the tribe that counts today, or else about one that it carries on.
pub(crate) fn shown_wishes(db: &Db<'_>) -> Result<Vec<Wish>> {
    let (mut wishes, heads) = (db.own_wishes()?, db.tribe_heads()?);
    let mut shown = Vec::from_iter(wishes.iter().map(topic));
    wishes.retain(|wish| match heads.iter().find(|it| it.tribe == topic(wish) && it.head != it.tribe) {
        Some(row) if shown.contains(&row.head) => false,
        Some(row) => {
            shown.push(row.head);
            true
        }
        None => true,
    });
    Ok(wishes)
}

/// That of [`shown_wishes`] for `tribe`, or for the one that it goes on as.
pub(crate) fn shown_wish(db: &Db<'_>, tribe: Topic) -> Result<Option<Wish>> {
    let lineage = db.lineage(db.head_of(tribe)?)?;
    Ok(shown_wishes(db)?.into_iter().find(|wish| lineage.contains(&topic(wish))))
}

pub(crate) fn wish_of(db: &Db<'_>, id: TribeId) -> Result<Wish> {
    let named = db.own_wishes()?.into_iter().find(|wish| wish.tribe == id);
    let shown = named.map(|wish| shown_wish(db, topic(&wish))).transpose()?.flatten();
    shown.ok_or_else(|| Error::UnknownTribe(id.short().into()))
}

/// The tribe of today once its roster is here, and until then one that it carries on.
pub(crate) fn seated_topic(db: &Db<'_>, tribe: Topic) -> Result<Topic> {
    let (head, me) = (db.head_of(tribe)?, db.me()?);
    let earlier = db.successions()?.into_iter().rev().map(|it| Topic::Tribe(it.from.0, it.from.1));
    for candidate in [head].into_iter().chain(earlier) {
        if db.head_of(candidate)? == head && db.seat(candidate, me)?.is_some() {
            return Ok(candidate);
        }
    }
    Ok(head)
}

/// The thread that my words for `tribe` go to.
pub(crate) fn thread_to_write(tx: Tx<'_>, tribe: Topic) -> Result<StoredPost> {
    StoredPost::of_tribe(tx, seated_topic(tx.db, tribe)?)?.ok_or(Error::OutsideTribe)
}

/// What I have chosen to call it.
pub(crate) fn alias_of(db: &Db<'_>, wish: &Wish) -> Result<Option<Name>> {
    Ok(match db.choice(Place::new(wish.tribe.0, Sort::TribeName))? {
        Some(Choice::TribeName(alias)) => alias,
        // A wish from before 0.3.0 has no choice beside it.
        _ => db.first_tribe_name(topic(wish))?.filter(|first| *first != wish.name).map(|_| wish.name.clone()),
    })
}

/// What its founder calls it.
pub(crate) fn given_name(db: &Db<'_>, wish: &Wish) -> Result<Name> {
    Ok(db.new_tribe_name(topic(wish))?.or(db.first_tribe_name(topic(wish))?).unwrap_or_else(|| wish.name.clone()))
}

pub(crate) fn name_of(db: &Db<'_>, wish: &Wish) -> Result<Name> {
    alias_of(db, wish)?.map_or_else(|| given_name(db, wish), Ok)
}

/// Each of [`shown_wishes`] with its name.
fn named_wishes(db: &Db<'_>) -> Result<Vec<(Wish, Name)>> {
    shown_wishes(db)?.into_iter().map(|wish| name_of(db, &wish).map(|name| (wish, name))).collect()
}

/// Its name, with whatever tells it from another that I am in.
pub(crate) fn label_of(db: &Db<'_>, wish: &Wish) -> Result<Name> {
    let name = name_of(db, wish)?;
    let all = named_wishes(db)?;
    let namesakes = all.iter().filter(|(_, other)| fold(other.as_str()) == fold(name.as_str()));
    label_beside(db, wish, name.clone(), namesakes.map(|(wish, _)| wish))
}

/// [`label_of`] for each of [`shown_wishes`], in order of label.
pub(crate) fn labelled_wishes(db: &Db<'_>) -> Result<Vec<(Wish, Name)>> {
    let (mut named, mut all) = (named_wishes(db)?, Vec::new());
    named.sort_by_cached_key(|(_, name)| fold(name.as_str()));
    for namesakes in named.chunk_by(|a, b| fold(a.1.as_str()) == fold(b.1.as_str())) {
        for (wish, name) in namesakes {
            all.push((wish.clone(), label_beside(db, wish, name.clone(), namesakes.iter().map(|(wish, _)| wish))?));
        }
    }
    all.sort_by(|a, b| a.1.as_str().cmp(b.1.as_str()));
    Ok(all)
}

fn label_beside<'a>(db: &Db<'_>, wish: &Wish, name: Name, namesakes: impl Iterator<Item = &'a Wish>) -> Result<Name> {
    const MOST_CHARS: usize = 28;
    let founders = Vec::from_iter(namesakes.filter(|it| it.tribe != wish.tribe && it.wants_in).map(|it| it.founder));
    let mark = match founders.contains(&wish.founder) {
        _ if founders.is_empty() => return Ok(name),
        true => wish.tribe.short(),
        false => Who::look_up(db, wish.founder)?.name.as_str().chars().take(MOST_CHARS + 5).collect(),
    };
    Ok(format!("{} ({mark})", String::from_iter(name.as_str().chars().take(MOST_CHARS))).into())
}

/// Those who are organisers today.
pub(crate) fn organisers(db: &Db<'_>, tribe: Topic) -> Result<Vec<Office>> {
    let mut held = Vec::new();
    for office in db.offices(tribe)?.into_iter().filter(|it| it.person != tribe.owner()) {
        held.extend(is_held(db, tribe, office)?.then_some(office));
    }
    Ok(held)
}

pub(crate) fn is_held(db: &Db<'_>, tribe: Topic, office: Office) -> Result<bool> {
    let seat = db.seat(tribe, office.person)?;
    Ok(office.rank > Rank::Member && seat.is_some_and(|it| it.removed_in.is_none() && it.wish == office.wish))
}

pub(crate) fn office_of(db: &Db<'_>, tribe: Topic, person: PersonaId) -> Result<Option<Office>> {
    Ok(organisers(db, tribe)?.into_iter().find(|it| it.person == person))
}

/// By the last word of its founder or an organiser of today, newest first.
pub(crate) fn pinned(db: &Db<'_>, tribe: Topic) -> Result<Vec<CommentId>> {
    let (mut pins, mut pinned, mut seen) = (db.pins(tribe)?, Vec::new(), std::collections::HashSet::new());
    let leaders = if pins.is_empty() { Vec::new() } else { organisers(db, tribe)? };
    pins.retain(|pin| pin.writer == tribe.owner() || leaders.iter().any(|it| it.person == pin.writer));
    for pin in pins.into_iter().filter(|pin| seen.insert(pin.post) && pin.is_pinned) {
        pinned.extend(db.tribe_post(pin.post)?.map(|row| row.id));
    }
    Ok(pinned)
}

/// Whether the post that a reply in `tribe` answers has been deleted there, or in an earlier tribe where it may have lain.
pub(crate) fn is_post_deleted(db: &Db<'_>, tribe: Topic, post: CommentId) -> Result<bool> {
    let is_gone = tribe.is_tribe() && db.tribe_post(post)?.is_none();
    let mut tribes = if is_gone { db.lineage(db.head_of(tribe)?)? } else { vec![tribe] };
    let heads = if tribes.len() > 1 { db.tribe_heads()? } else { Vec::new() };
    tribes.retain(|&it| it == tribe || heads.iter().all(|row| row.tribe != it || !row.is_void));
    for each in tribes {
        if db.is_deleted(each.owner(), twohop_protocol::revision::Tombstone::Comment(post))? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// `own`, and then the threads of the tribes that it is one with, where answers to its posts may lie.
pub(crate) fn with_kindred(tx: Tx<'_>, own: StoredPost) -> Result<Vec<StoredPost>> {
    let (topic, root, mut threads) = (own.thread.topic, own.row.seq, vec![own]);
    let roots = if topic.is_tribe() { roots_of(tx.db, tx.db.head_of(topic)?)? } else { Vec::new() };
    for other in roots.into_iter().filter(|&other| other != root) {
        threads.extend(StoredPost::at(tx, other)?);
    }
    Ok(threads)
}

/// The first gates of `head`, and of all that it carries on.
pub(crate) fn roots_of(db: &Db<'_>, head: Topic) -> Result<Vec<twohop_storage::Seq>> {
    db.lineage(head)?.into_iter().filter_map(|it| db.tribe_root(it).transpose()).map(|root| Ok(root?.seq)).collect()
}
