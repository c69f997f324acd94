//! Who takes my retraction in a topic that I no longer sync: a tribe that I have left, or a former contact's wall.

use std::collections::BTreeSet;

use twohop_protocol::{
    PersonaId,
    policy::{Standing, carries},
    record::{Record, Topic},
    wire::TopicNamer,
};
use twohop_storage::Db;

use crate::{Result, base::standing::is_seated};

pub(crate) fn is_synced(db: &Db<'_>, topic: Topic) -> Result<bool> {
    if topic.is_tribe() { is_seated(db, topic) } else { Ok(carries(topic, db.standing(topic.owner())?)) }
}

/// Those that no peer has taken yet.
pub(crate) fn stranded(db: &Db<'_>) -> Result<Vec<Record>> {
    let mut stranded = Vec::new();
    for record in db.unsent_retractions()? {
        stranded.extend((!is_synced(db, record.header().topic)?).then_some(record));
    }
    Ok(stranded)
}

/// The people whom I can dial that hold `topic`: its owner, its members, and contacts who have asked me for it.
pub(crate) fn holders_of(db: &Db<'_>, topic: Topic) -> Result<BTreeSet<PersonaId>> {
    let (me, mut holders) = (db.me()?, BTreeSet::new());
    let seats = if topic.is_tribe() { db.seats(topic)? } else { Vec::new() };
    for (person, standing) in db.standings()?.into_iter().filter(|&(id, it)| id != me && it != Standing::Blocked) {
        let is_host = person == topic.owner() || seats.iter().any(|it| it.person == person && it.removed_in.is_none());
        let name = TopicNamer::new(person, me).name(topic);
        for device in if is_host || standing.is_known() { db.devices(person)? } else { Vec::new() } {
            let has_asked = db.their_names(person, device.address.device)?.contains(&name);
            holders.extend((is_host || has_asked).then_some(person));
        }
    }
    Ok(holders)
}
