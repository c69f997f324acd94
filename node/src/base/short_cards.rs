//! Making the short card of any known persona, and the proof that completes it.

use twohop_protocol::{
    DeviceId, PersonaId,
    card::Address,
    key_log::KeyLog,
    limits,
    record::{Kind, Record, Topic},
    short_card::{CardProof, CardQuery, ShortCard, is_shortened},
    wire::List,
};
use twohop_storage::Db;

use super::tx::Tx;
use crate::{Error, Result};

/// For me it has this device's address, and for anyone else that of the device last heard from.
pub(crate) fn short_card_of(tx: Tx<'_>, person: PersonaId) -> Result<ShortCard> {
    let known = logs_of(tx, person)?.into_iter().next().zip(tx.db.person(person)?);
    let (log, known) = known.ok_or_else(|| Error::UnknownPerson(person.short().into()))?;
    let address = if person == tx.me() {
        tx.node.own_address(tx.db)?
    } else {
        let nowhere = Address { device: DeviceId([0; 32]), sockets: Vec::new(), relay: None };
        tx.db.devices(person)?.into_iter().next().map_or(nowhere, |device| device.address)
    };
    Ok(ShortCard::new(&log, known.profile.name, address, tx.db.keepers_of(person)?))
}

/// None unless a key log with the link in `query` is held.
pub(crate) fn card_proof(tx: Tx<'_>, query: &CardQuery) -> Result<Option<CardProof>> {
    let Some(log) = logs_of(tx, query.id)?.into_iter().find(|log| log.up_to_link(&query.link).is_some()) else {
        return Ok(None);
    };
    let notices = keeper_notices(tx.db, query.id)?.into_iter().map(|notice| notice.into_bytes().into());
    Ok(Some(CardProof {
        post_quantum: tx.db.post_quantum_keys(query.id, log.current().signer())?,
        keeper_notices: List(notices.collect()),
        name: tx.db.person(query.id)?.map(|it| it.profile.name).filter(|whole| is_shortened(&query.name, whole)),
        log: log.to_wire(),
    }))
}

/// The one in force, and then that of a recovery which is cooling off.
fn logs_of(tx: Tx<'_>, person: PersonaId) -> Result<Vec<KeyLog>> {
    if person == tx.me() {
        return Ok(vec![tx.keys()?.log.clone()]);
    }
    Ok(tx.db.trust(person)?.into_iter().flat_map(|trust| [trust.log].into_iter().chain(trust.pending)).collect())
}

pub(crate) fn keeper_notices(db: &Db<'_>, owner: PersonaId) -> Result<Vec<Record>> {
    let mut notices = Vec::new();
    for id in db.newest_ids(Topic::Wall(owner), Kind::KEEPER, limits::KEEPER_NOTICES)? {
        notices.extend(db.record_with_id(id)?);
    }
    Ok(notices)
}
