//! Prekeys, and the secrets that this device keeps only for a time. No backup holds those.

use rusqlite::params;
use twohop_protocol::{
    DeviceId, PersonaId, RecordId, Secret, SignerKey,
    prekey::{Prekey, PrekeyId},
    record::Record,
};

use super::persona::DEVICE_SECRET;
use crate::{
    Db, Result,
    columns::{decode, encode},
};

/// What a short-lived secret is, and so what its id is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Short {
    Prekey(PrekeyId),
    /// With its sender, so that nobody can pass a key off as that of another's message.
    MessageKey(PersonaId, RecordId),
    /// A new seed, under the signing key that it follows.
    Seed([u8; 32]),
}

impl Short {
    fn name(self) -> Vec<u8> {
        match self {
            Self::Prekey(id) => [&[0], &id[..]].concat(),
            Self::MessageKey(from, id) => [&[1], &from.0[..], &id.0].concat(),
            Self::Seed(signer) => [&[2], &signer[..]].concat(),
        }
    }

    fn from_name(name: &[u8]) -> Option<Self> {
        let (sort, rest) = name.split_first()?;
        match (sort, rest.as_chunks().0) {
            (0, &[id]) => Some(Self::Prekey(id)),
            (1, &[from, id]) => Some(Self::MessageKey(PersonaId(from), RecordId(id))),
            (2, &[signer]) => Some(Self::Seed(signer)),
            _ => None,
        }
    }
}

/// This device's newest prekey.
#[derive(Debug, Clone, Copy)]
pub struct OwnPrekey {
    pub id: PrekeyId,
    pub made_ms: u64,
    pub spent_at_ms: Option<u64>,
}

/// A secret of mine that this device hands out.
#[derive(Debug, Clone, Copy)]
pub struct Owed {
    pub secret: Short,
    pub erase_at_ms: u64,
    /// Whose devices get it beside mine. None if only named devices do.
    pub peer: Option<PersonaId>,
}

impl Db<'_> {
    /// Returns the record that is now out of date, which may be this one.
    pub fn merge_prekey(&self, record: &Record, prekey: &Prekey) -> Result<Option<RecordId>> {
        let (owner, signer, record) = (record.owner(), record.header().signer, record.id());
        let sql = "SELECT number, record FROM prekeys WHERE owner = ? AND device = ?";
        let old =
            self.first(sql, [owner.0, prekey.device().0], |row| Ok((row.get::<_, u32>(0)?, RecordId(row.get(1)?))))?;
        if old.is_some_and(|old| old > (prekey.number(), record)) {
            return Ok(Some(record));
        }
        self.run(
            "INSERT OR REPLACE INTO prekeys VALUES (?, ?, ?, ?, ?, ?, ?)",
            params![owner.0, prekey.device().0, prekey.number(), record.0, encode(prekey), signer.0, prekey.seen().0],
        )?;
        Ok(old.map(|(_, old)| old).filter(|&old| old != record))
    }

    pub fn prekey(&self, owner: PersonaId, device: DeviceId) -> Result<Option<Prekey>> {
        let sql = "SELECT prekey FROM prekeys WHERE owner = ? AND device = ?";
        Ok(self.first(sql, [owner.0, device.0], |row| Ok(decode(row.get(0)?)))?.flatten())
    }

    /// The first value stays. Without a time, it stays until it is given one.
    pub fn keep_secret(&self, which: Short, secret: &Secret, now_ms: u64, erase_at_ms: Option<u64>) -> Result<()> {
        if self.value("SELECT EXISTS (SELECT 1 FROM short_secrets WHERE name = ?)", [which.name()])? {
            return Ok(());
        }
        let slot = self.fill_slot(&self.seal(&which.name(), secret.expose())?)?;
        let sql = "INSERT INTO short_secrets (name, slot, made_ms, erase_at_ms) VALUES (?, ?, ?, ?)";
        self.run(sql, params![which.name(), slot, now_ms, erase_at_ms]).map(drop)
    }

    /// Sealed secrets are all of one length, so a free slot is overwritten where it lies.
    fn fill_slot(&self, sealed: &[u8]) -> Result<i64> {
        let Some(slot) = self.value::<Option<i64>>("SELECT min(slot) FROM free_slots", [])? else {
            self.run("INSERT INTO secret_slots (secret) VALUES (?)", [sealed])?;
            return Ok(self.connection.last_insert_rowid());
        };
        self.run("DELETE FROM free_slots WHERE slot = ?", [slot])?;
        self.run("UPDATE secret_slots SET secret = ? WHERE slot = ?", params![sealed, slot]).map(|_| slot)
    }

    pub fn short_secret(&self, which: Short) -> Result<Option<Secret>> {
        self.first(
            "SELECT secret FROM short_secrets JOIN secret_slots USING (slot) WHERE name = ?",
            [which.name()],
            |row| self.unseal_secret(&which.name(), &row.get::<_, Vec<u8>>(0)?),
        )
    }

    pub fn erase_secret_at(&self, which: Short, time_ms: u64) -> Result<()> {
        self.run("UPDATE short_secrets SET erase_at_ms = ? WHERE name = ?", params![time_ms, which.name()]).map(drop)
    }

    pub fn own_prekey(&self) -> Result<Option<OwnPrekey>> {
        self.first(
            "SELECT substr(name, 2), made_ms, spent_at_ms FROM short_secrets WHERE erase_at_ms IS NULL",
            [],
            |row| Ok(OwnPrekey { id: row.get(0)?, made_ms: row.get(1)?, spent_at_ms: row.get(2)? }),
        )
    }

    /// The earliest time counts.
    pub fn spend_prekey_at(&self, id: PrekeyId, time_ms: u64) -> Result<()> {
        let sql = "UPDATE short_secrets SET spent_at_ms = ?1 WHERE name = ?2 AND coalesce(spent_at_ms > ?1, 1)";
        self.run(sql, params![time_ms, Short::Prekey(id).name()]).map(drop)
    }

    /// Every prekey of this device goes by then. That also mends a time that a wrong clock has set.
    pub fn erase_prekeys_by(&self, time_ms: u64) -> Result<()> {
        let sql = "UPDATE short_secrets SET erase_at_ms = ?1 WHERE substr(name, 1, 1) = x'00' AND coalesce(erase_at_ms > ?1, 1)";
        self.run(sql, [time_ms]).map(drop)
    }

    /// The signing keys that a device held and that it knew of, when it made its newest prekey.
    pub fn prekey_signers(&self, owner: PersonaId, device: DeviceId) -> Result<Option<[SignerKey; 2]>> {
        self.first("SELECT signer, seen FROM prekeys WHERE owner = ? AND device = ?", [owner.0, device.0], |row| {
            Ok([SignerKey(row.get(0)?), SignerKey(row.get(1)?)])
        })
    }

    /// From now on, this device hands the secret out.
    pub fn owe_secret(&self, which: Short, peer: Option<PersonaId>) -> Result<()> {
        let sql = "UPDATE short_secrets SET is_owed = 1, peer = ? WHERE name = ?";
        self.run(sql, params![peer.map(|id| id.0), which.name()]).map(drop)
    }

    pub fn owed_secrets(&self, now_ms: u64) -> Result<Vec<Owed>> {
        let sql = "SELECT name, erase_at_ms, peer FROM short_secrets WHERE is_owed AND erase_at_ms > ? ORDER BY rowid";
        let rows = self.all(sql, [now_ms], |row| {
            let (erase_at_ms, peer) = (row.get(1)?, row.get::<_, Option<[u8; 32]>>(2)?.map(PersonaId));
            Ok(Short::from_name(&row.get::<_, Vec<u8>>(0)?).map(|secret| Owed { secret, erase_at_ms, peer }))
        })?;
        Ok(rows.into_iter().flatten().collect())
    }

    pub fn owes_secrets(&self, now_ms: u64) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM short_secrets WHERE is_owed AND erase_at_ms > ?)", [now_ms])
    }

    /// The prekey of `device` to which the secret was last sealed.
    pub fn handed_to(&self, which: Short, device: DeviceId) -> Result<Option<PrekeyId>> {
        let sql = "SELECT prekey FROM handouts WHERE name = ? AND device = ?";
        self.first(sql, params![which.name(), device.0], |row| Ok(row.get(0)?))
    }

    pub fn set_handed_to(&self, which: Short, device: DeviceId, prekey: PrekeyId) -> Result<()> {
        self.run("INSERT OR REPLACE INTO handouts VALUES (?, ?, ?)", params![which.name(), device.0, prekey]).map(drop)
    }

    pub fn devices_handed(&self, which: Short) -> Result<Vec<DeviceId>> {
        self.all("SELECT device FROM handouts WHERE name = ?", [which.name()], |row| Ok(DeviceId(row.get(0)?)))
    }

    pub fn stop_handing(&self, which: Short, device: DeviceId) -> Result<()> {
        self.run("DELETE FROM handouts WHERE name = ? AND device = ?", params![which.name(), device.0]).map(drop)
    }

    /// Whether this device owes the secret, and has sealed it to no device of its peer yet.
    pub fn is_held_back(&self, which: Short) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM short_secrets WHERE name = ?1 AND is_owed AND NOT EXISTS (
                SELECT 1 FROM handouts JOIN prekeys USING (device) WHERE handouts.name = ?1 AND owner = peer))",
            [which.name()],
        )
    }

    /// Erases the secrets whose time has come.
    pub fn erase_secrets(&self, now_ms: u64) -> Result<()> {
        if !self.value("SELECT EXISTS (SELECT 1 FROM short_secrets WHERE erase_at_ms <= ?)", [now_ms])? {
            return Ok(());
        }
        for sql in [
            "UPDATE secret_slots SET secret = zeroblob(length(secret))
             WHERE slot IN (SELECT slot FROM short_secrets WHERE erase_at_ms <= ?)",
            "INSERT INTO free_slots SELECT slot FROM short_secrets WHERE erase_at_ms <= ?",
            "DELETE FROM handouts WHERE name IN (SELECT name FROM short_secrets WHERE erase_at_ms <= ?)",
            "DELETE FROM short_secrets WHERE erase_at_ms <= ?",
        ] {
            self.run(sql, [now_ms])?;
        }
        self.erased.set(true);
        Ok(())
    }

    /// For a copy that leaves this device. `stand_in` takes the place of the device's own key.
    pub fn forget_device_secrets(&self, stand_in: &Secret) -> Result<()> {
        self.run("UPDATE persona SET device_secret = ?", [self.seal(DEVICE_SECRET, stand_in.expose())?])?;
        self.erased.set(true);
        let sql = "DELETE FROM secret_slots; DELETE FROM free_slots; DELETE FROM short_secrets; DELETE FROM handouts;";
        Ok(self.connection.execute_batch(sql)?)
    }
}

#[cfg(test)]
mod tests {
    use std::{collections::HashSet, fs};

    use super::*;
    use crate::{Error, Store, Vault};

    fn numbered(number: u64) -> Short {
        Short::Seed(*blake3::hash(&number.to_le_bytes()).as_bytes())
    }

    fn keep(store: &Store, numbers: impl Iterator<Item = u64>, erase_at_ms: impl Fn(u64) -> u64) {
        let keep =
            |db: &Db<'_>, it| db.keep_secret(numbered(it), &Secret::new([it as u8; 32]), 0, Some(erase_at_ms(it)));
        store.write(|db| { numbers }.try_for_each(|it| keep(db, it))).unwrap();
    }

    #[test]
    fn no_copy_of_an_erased_secret_stays_in_the_files() {
        let dir = tempfile::tempdir().unwrap();
        let store = Store::create(&dir.path().join("db"), Vault::random()).unwrap();
        for round in 0..4 {
            keep(&store, round * 1500..(round + 1) * 1500, |it| round + it % 3);
            let sealed = |condition| {
                let sql = format!(
                    "SELECT secret FROM short_secrets JOIN secret_slots USING (slot) WHERE erase_at_ms {condition} ?"
                );
                store.read(|db| db.all(&sql, [round], |row| Ok(row.get::<_, Vec<u8>>(0)?))).unwrap()
            };
            let (due, kept) = (sealed("<="), sealed(">"));
            store.write(|db| db.erase_secrets(round)).unwrap();
            let bytes = ["db", "db-wal"].map(|name| fs::read(dir.path().join(name)).unwrap()).concat();
            let stored = HashSet::<&[u8]>::from_iter(bytes.windows(due[0].len()));
            assert!(due.iter().all(|it| !stored.contains(&it[..])) && kept.iter().all(|it| stored.contains(&it[..])));
        }
        let secret = |number| store.read(|db| db.short_secret(numbered(number))).unwrap().map(|it| *it.expose());
        assert_eq!([secret(5997), secret(5998)], [None, Some([5998_u64 as u8; 32])]);
    }

    #[test]
    fn erasing_one_changes_as_many_rows_beside_many_as_beside_few() {
        let changes = [10, 1000].map(|others| {
            let dir = tempfile::tempdir().unwrap();
            let store = Store::create(&dir.path().join("db"), Vault::random()).unwrap();
            keep(&store, 0..=others, |it| it);
            let erase = |db: &Db<'_>| {
                let before = db.change_count();
                db.erase_secrets(0)?;
                Ok::<_, Error>(db.change_count() - before)
            };
            store.write(erase).unwrap()
        });
        assert_eq!(changes, [3, 3]);
    }
}
