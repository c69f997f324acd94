//! Peers' devices: where to dial them, and how the last sync with each ended.

use rusqlite::params;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use twohop_protocol::{
    DeviceId, PersonaId,
    card::Address,
    record::{Kind, Record, Topic},
    wall::Notice,
    wire::{Buckets, Fingerprint, Mark, TopicName},
};

use crate::{
    Db, Result,
    columns::{decode, encode},
};

/// Devices kept for one persona. Anyone can announce any number.
const MOST_DEVICES: usize = 16;

#[derive(Debug, Clone)]
pub struct Device {
    pub address: Address,
    pub synced_ms: Option<u64>,
    /// When it was last refused for its version, unless it has been updated since.
    pub refused_ms: Option<u64>,
}

/// A peer's offer, of which I have everything that I want.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Settled {
    pub policy_version: u64,
    pub offer: Fingerprint,
    pub names: Fingerprint,
    pub buckets: Buckets,
    pub mark: Mark,
}

macro_rules! from_live_devices {
    ($columns:literal, $rest:literal) => {
        concat!(
            "SELECT ",
            $columns,
            " FROM devices WHERE coalesce((SELECT first_live FROM trust WHERE person = persona_id), 0)
                BETWEEN retired_by + 1 AND key_number AND ",
            $rest
        )
    };
}

impl Db<'_> {
    fn hint<T: DeserializeOwned>(&self, sql: &str, persona: PersonaId, device: DeviceId) -> Result<Option<T>> {
        Ok(self.first(sql, [persona.0, device.0], |row| Ok(decode(row.get(0)?)))?.flatten())
    }

    /// Adds the device if it is new, and puts its new addresses before the known ones.
    pub fn merge_address(&self, persona: PersonaId, new: &Address, key_number: usize) -> Result<()> {
        let mut merged = new.clone();
        if let Some(old) = self.hint::<Address>(
            "SELECT address FROM devices WHERE persona_id = ? AND device = ?",
            persona,
            new.device,
        )? {
            merged.sockets.extend(old.sockets.into_iter().filter(|socket| !new.sockets.contains(socket)));
            merged.relay = merged.relay.or(old.relay);
        }
        self.run(
            "INSERT INTO devices (persona_id, device, address, key_number) VALUES (?1, ?2, ?3, ?4)
             ON CONFLICT DO UPDATE SET address = ?3, key_number = max(key_number, ?4) WHERE address IS NOT ?3 OR key_number < ?4",
            params![persona.0, new.device.0, encode(&merged.bounded()), key_number],
        )?;
        self.run(
            "DELETE FROM devices WHERE rowid IN (
                SELECT rowid FROM devices WHERE persona_id = ? AND device != ? ORDER BY synced_ms DESC, rowid DESC LIMIT -1 OFFSET ?
             )",
            params![persona.0, new.device.0, MOST_DEVICES - 1],
        )
        .map(drop)
    }

    /// The persona's devices that have been neither cut off nor retired, the last one heard from first.
    pub fn devices(&self, persona: PersonaId) -> Result<Vec<Device>> {
        self.all(
            from_live_devices!(
                "device, address, synced_ms, refused_ms",
                "persona_id = ? ORDER BY synced_ms DESC, rowid DESC LIMIT ?"
            ),
            params![persona.0, MOST_DEVICES],
            |row| {
                let unknown = Address { device: DeviceId(row.get(0)?), sockets: Vec::new(), relay: None };
                Ok(Device {
                    address: decode(row.get(1)?).unwrap_or(unknown),
                    synced_ms: row.get(2)?,
                    refused_ms: row.get(3)?,
                })
            },
        )
    }

    /// When each person's devices last brought something new.
    pub fn last_syncs(&self) -> Result<Vec<(PersonaId, u64)>> {
        let sql = from_live_devices!("persona_id, max(synced_ms)", "synced_ms IS NOT NULL GROUP BY persona_id");
        self.all(sql, [], |row| Ok((PersonaId(row.get(0)?), row.get(1)?)))
    }

    pub fn retire_device(&self, persona: PersonaId, device: DeviceId, key_number: usize) -> Result<()> {
        let sql = "UPDATE devices SET retired_by = max(retired_by, ?) WHERE persona_id = ? AND device = ?";
        self.run(sql, params![key_number, persona.0, device.0])?;
        if persona == self.me()? { self.keys_changed() } else { Ok(()) }
    }

    /// By keys that have not been replaced as stolen since.
    pub fn retired_devices(&self, persona: PersonaId) -> Result<Vec<DeviceId>> {
        let sql = "SELECT device FROM devices WHERE persona_id = ?1
            AND retired_by >= coalesce((SELECT first_live FROM trust WHERE person = ?1), 0)";
        self.all(sql, [persona.0], |row| Ok(DeviceId(row.get(0)?)))
    }

    /// The notice by which the device is retired, if it is.
    pub fn retirement(&self, persona: PersonaId, device: DeviceId) -> Result<Option<Record>> {
        const MOST_NOTICES: usize = 256;
        if self.retired_devices(persona)?.contains(&device) {
            for id in self.newest_ids(Topic::Wall(persona), Kind::DEVICE, MOST_NOTICES)? {
                let record = self.record_with_id(id)?;
                if record
                    .as_ref()
                    .is_some_and(|it| Notice::retires(it) && Notice::parse(it) == Ok(Notice::Device(device)))
                {
                    return Ok(record);
                }
            }
        }
        Ok(None)
    }

    /// Notes that the device was refused for its version, or with None that it has been updated.
    pub fn set_refused(&self, persona: PersonaId, device: DeviceId, at_ms: Option<u64>) -> Result<()> {
        let sql = "UPDATE devices SET refused_ms = ?3 WHERE persona_id = ?1 AND device = ?2 AND refused_ms IS NOT ?3";
        self.run(sql, params![persona.0, device.0, at_ms]).map(drop)
    }

    /// The personas that have a device which was refused for its version.
    pub fn personas_with_refused_devices(&self) -> Result<Vec<PersonaId>> {
        let sql = "SELECT DISTINCT persona_id FROM devices WHERE refused_ms IS NOT NULL ORDER BY persona_id";
        self.all(sql, [], |row| Ok(PersonaId(row.get(0)?)))
    }

    /// The personas that `device` has spoken or been named for.
    pub fn personas_of(&self, device: DeviceId) -> Result<Vec<PersonaId>> {
        self.all("SELECT persona_id FROM devices WHERE device = ?", [device.0], |row| Ok(PersonaId(row.get(0)?)))
    }

    /// Changes when a device is added, is retired, shows a newer key or has been updated.
    pub fn devices_version(&self) -> Result<u64> {
        self.value(
            "SELECT count(*) + coalesce(sum(key_number + retired_by + 1 + (refused_ms IS NULL)), 0) FROM devices",
            [],
        )
    }

    pub fn settled(&self, persona: PersonaId, device: DeviceId) -> Result<Option<Settled>> {
        self.hint("SELECT settled FROM devices WHERE persona_id = ? AND device = ?", persona, device)
    }

    pub fn set_settled(&self, persona: PersonaId, device: DeviceId, settled: &Settled, now_ms: u64) -> Result<()> {
        self.run(
            "INSERT INTO devices (persona_id, device, settled, synced_ms) VALUES (?1, ?2, ?3, ?4)
             ON CONFLICT DO UPDATE SET settled = ?3, synced_ms = ?4",
            params![persona.0, device.0, encode(settled), now_ms],
        )
        .map(drop)
    }

    /// The topics that the device last asked me for.
    pub fn their_names(&self, persona: PersonaId, device: DeviceId) -> Result<Vec<TopicName>> {
        Ok(self
            .hint("SELECT their_names FROM devices WHERE persona_id = ? AND device = ?", persona, device)?
            .unwrap_or_default())
    }

    pub fn set_their_names(&self, persona: PersonaId, device: DeviceId, names: &[TopicName]) -> Result<()> {
        self.run(
            "INSERT INTO devices (persona_id, device, their_names) VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET their_names = ?3",
            params![persona.0, device.0, encode(&names)],
        )
        .map(drop)
    }
}
