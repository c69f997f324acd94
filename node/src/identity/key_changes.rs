//! Changing my keys: rotating, replacing after a theft, and revoking.

use twohop_protocol::{DeviceId, kept::Kept, key_log::KeyLog, record::Kind};

use super::narrowings::{Narrowing, Narrowings};
use crate::{
    Error, Node, Result,
    audience::stale_devices::{Knowledge, require_caught_up},
    error::Loss,
    ingest::intake::Intake,
    upkeep::{
        tend,
        vouch_key::{self, Rotation},
    },
};

/// What replacing stolen keys did.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Replacement {
    #[serde(flatten)]
    pub rotation: Rotation,
    /// They came from another device and would have been voided. They stay, since they may well be mine.
    pub kept_narrowings: Vec<Narrowing>,
}

impl Node {
    /// Moves to new keys, which my other devices get too. The old ones still count, so this is no answer to a theft.
    /// This device [must have caught up](Self::without_catching_up).
    pub fn rotate_keys(&self) -> Result<()> {
        self.write(|door| {
            door.require_writable()?;
            require_caught_up(door.tx(), Loss::ForkedKeys)?;
            door.rotate_keys()
        })
    }

    /// Moves to new keys that only this device and `devices` get, and to a new vouch key. It voids nothing.
    /// So a copy of the old seed opens no later letter, though it can still sign as me.
    pub fn rotate_keys_for(&self, devices: &[DeviceId]) -> Result<Rotation> {
        self.write(|door| {
            door.require_writable()?;
            require_caught_up(door.tx(), Loss::ForkedKeys)?;
            door.heal_keys(devices, true)?;
            let regranted = vouch_key::rotate(door)?;
            Ok(Rotation { regranted, ..tend(door, Knowledge::Unsynced)? })
        })
    }

    /// Moves to new keys that no other device gets, and voids whatever the old ones signed that this device does not hold.
    /// What came from other devices since `distrust_from_ms` is voided too, but for choices that narrow.
    /// This device [must have caught up](Self::without_catching_up); [`Home::unseen`](crate::Home::unseen) counts what it lacks.
    pub fn replace_stolen_keys(&self, distrust_from_ms: Option<u64>) -> Result<Replacement> {
        self.shut_thief_out()?;
        self.write(|door| {
            let before = Narrowings::of(door.tx())?;
            let grants = door.db.live_grants()?;
            door.replace_keys(&|intake, log| what_stays(intake, log, distrust_from_ms))?;
            let kept_narrowings = before.restore(door)?;
            // What has not left this device yet is under keys that the thief has.
            door.db.doubt_unsent()?;
            let regranted = vouch_key::rotate(door)?;
            vouch_key::grant_again(door, grants)?;
            Ok(Replacement { rotation: Rotation { regranted, ..tend(door, Knowledge::Unsynced)? }, kept_narrowings })
        })
    }

    /// When each of my posts claims to be written that came from another device since `from_ms`, oldest first.
    pub fn posts_from_elsewhere(&self, from_ms: u64) -> Result<Vec<u64>> {
        self.read(|db| {
            let mut times = Vec::new();
            for listed in db.records_of(self.id())? {
                if listed.kind == Kind::POST && listed.arrived_ms.is_some_and(|arrived| arrived >= from_ms) {
                    times.extend(db.record(listed.seq)?.map(|record| record.header().time_ms));
                }
            }
            times.sort_unstable();
            Ok(times)
        })
    }

    /// Ends this persona for good. What this device holds of it stays valid, so it [must have caught up](Self::without_catching_up).
    pub fn revoke(&self) -> Result<()> {
        self.write(|door| door.revoke(&|intake, log| what_stays(intake, log, None)))
    }
}

fn what_stays(intake: &Intake<'_>, log: &KeyLog, distrust_from_ms: Option<u64>) -> Result<Vec<Kept>> {
    let db = intake.db;
    if db.is_behind()? && log.recovery_after(0).is_some() {
        return Err(Error::RecoveryUnfinished);
    }
    require_caught_up(intake.tx, Loss::AllWrittenElsewhere)?;
    let is_trusted =
        |arrived_ms: Option<u64>| arrived_ms.zip(distrust_from_ms).is_none_or(|(arrived, from)| arrived < from);
    let mut kept = Vec::new();
    for listed in db.records_of(intake.me())?.into_iter().filter(|it| is_trusted(it.arrived_ms)) {
        if ![Kind::KEY_LOG, Kind::COMMENT, Kind::RETRACTION].contains(&listed.kind) {
            kept.push(listed.id.0);
        }
    }
    for (seq, inside) in intake.comments_by(intake.me())? {
        kept.extend((log.keys_of(inside.signer).is_some() && is_trusted(db.arrived_ms(seq)?)).then(|| inside.mark()));
    }
    Ok(kept)
}
