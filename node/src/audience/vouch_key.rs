//! How my vouch key stands, and who may not have the next one yet.

use std::collections::BTreeMap;

use twohop_protocol::{
    KeyId, PersonaId,
    choice::{Change, Choice, Sort, Vouch},
    vouch::VouchKey,
};
use twohop_rules::{
    backoff::grant_waits_until,
    unsent::is_newcomer,
    vouch_key::{Facts, Grantee, Newest, OwnKey},
};
use twohop_storage::{Db, Error as StorageError, GrantsTo, MeantFor};

use crate::{Result, base::tx::Tx};

pub(crate) fn current_vouch_key(db: &Db<'_>) -> Result<VouchKey> {
    let missing = || StorageError::Damaged("the persona's vouch key is missing".into());
    Ok(db.own_vouch_keys()?.into_iter().next().ok_or_else(missing)?)
}

/// Every un-vouch that stands, but for those of people who cannot hold a key of mine.
pub(crate) fn standing_unvouches(db: &Db<'_>) -> Result<Vec<Change>> {
    let mut changes = Vec::new();
    for (person, register) in db.narrowed_registers(Sort::Vouch)? {
        if register.choice() != Some(&Choice::Vouch(Vouch::Shut)) || db.was_ever_granted(person)? {
            let narrow = register.standing().filter(|write| write.choice.narrowness() > 0);
            changes.extend(narrow.map(|write| Change { subject: person.0, write: write.clone() }));
        }
    }
    Ok(changes)
}

pub(crate) fn vouch_key_facts(tx: Tx<'_>) -> Result<Facts> {
    let own = tx.db.own_key_facts()?;
    let current = own.first().map(|(id, ..)| *id);
    let announced = tx.db.newest_epoch(tx.me())?;
    let mut newest = if announced.len() > 1 { Newest::Forked } else { Newest::Held };
    for key in announced.iter().map(|notice| notice.key) {
        // The note with a key from before a theft or a loss may never come, and that key is stale anyway.
        if own.iter().all(|(id, ..)| *id != key) && !tx.db.is_from_dead_key(tx.me(), key)? {
            newest = Newest::Missing;
        }
    }
    let grantee = |it: GrantsTo| Grantee {
        vouch: it.vouch,
        is_blocked: it.is_blocked,
        has_dead_keys: it.are_keys_dead,
        newest_epoch: it.newest_epoch,
        holds_current_key: it.has_current_key,
    };
    let grantees: Vec<_> = tx.db.grants_by_recipient()?.into_iter().map(grantee).collect();
    let unvouches = standing_unvouches(tx.db)?.into_iter().map(|change| change.write);
    Ok(Facts {
        keys: own.into_iter().map(|(_, epoch, has_seen)| OwnKey { epoch, has_seen }).collect(),
        newest,
        doubts: unvouches.filter(|write| write.choice == Choice::Vouch(Vouch::Doubted)).map(|it| it.id).collect(),
        last_lost_epoch: tx.db.last_lost_epoch(tx.me())?,
        announced_stale_below: tx.db.stale(tx.me())?.keys_below,
        is_from_before_healing: current.map_or(Ok(false), |key| is_from_before_healing(tx, key))?,
        // Someone with no friends keeps such a key until they post, so that their first friend reads their old posts.
        travelled_classically: !grantees.is_empty() && current.map_or(Ok(false), |key| can_outgrow(tx, key))?,
        grantees,
    })
}

/// A device that had yet to get the healed seed, or never will, has put such a key where the old seed opens it.
fn is_from_before_healing(tx: Tx<'_>, key: KeyId) -> Result<bool> {
    let log = &tx.keys()?.log;
    let healed = tx.db.healed_keys()?.into_iter().filter_map(|signer| log.number_of(signer)).max();
    Ok(healed.is_some() && tx.db.announcer_of(tx.me(), key)?.and_then(|it| log.number_of(it)) < healed)
}

/// Whether `key` has travelled under X25519 alone, and the next one would not.
pub(crate) fn can_outgrow(tx: Tx<'_>, key: KeyId) -> Result<bool> {
    Ok(tx.db.is_classical(tx.me(), key.0)? && !is_seed_exposed(tx)?)
}

/// Whether this device's seed has travelled under X25519 alone. It opens every letter that I write.
pub(crate) fn is_seed_exposed(tx: Tx<'_>) -> Result<bool> {
    Ok(tx.db.is_classical(tx.me(), tx.keys()?.current().signer().0)?)
}

/// Friends who have replaced their keys again soon after I made good a theft, each with the end of their wait.
pub(crate) fn waiting_friends(tx: Tx<'_>) -> Result<BTreeMap<PersonaId, u64>> {
    let mut waiting = BTreeMap::new();
    for grants in tx.db.first_grants_to_dead_keys()?.chunk_by(|a, b| a.0 == b.0) {
        let friend = grants[0].0;
        let Some(log) = tx.db.key_log(friend)? else { continue };
        // A key outside the log is a thief's, which lost a contest that I settled by hand.
        let theirs = grants.iter().filter(|(.., key)| log.numbered_keys().any(|(_, keys)| keys.signer().0 == *key));
        let times: Vec<_> = theirs.map(|&(_, time_ms, _)| time_ms).collect();
        waiting.extend(grant_waits_until(&times, tx.now_ms).map(|end_ms| (friend, end_ms)));
    }
    Ok(waiting)
}

/// Whether today's key would reach someone beyond `meant`, as after `vouch --fresh` on any device of mine.
pub(crate) fn has_newcomers(db: &Db<'_>, meant: MeantFor) -> Result<bool> {
    for issued in db.issued()? {
        let vouched = db.narrowed_since(issued.recipient, &Choice::Vouch(Vouch::Given))?;
        let holds_its_key = db.was_granted(issued.recipient, meant.key)?;
        if is_newcomer(holds_its_key, vouched.map_or(0, |since| since.time_ms), meant.time_ms) {
            return Ok(true);
        }
    }
    Ok(false)
}
