//! Vouch keys, mine and other people's, and whom mine were granted to.

use rusqlite::{Row, params};
use twohop_protocol::{
    KeyId, PersonaId, SignerKey,
    audience::HeldKey,
    choice::{Sort, Vouch, WriteId},
    record::Topic,
    vouch::VouchKey,
    wall::EpochNotice,
};

use crate::{Db, Result};

/// How a vouch key came.
#[derive(Debug, Clone, Copy)]
pub struct Handover {
    pub from_key: SignerKey,
    pub to_key: SignerKey,
    pub time_ms: u64,
}

/// Someone I vouch for.
#[derive(Debug, Clone, Copy)]
pub struct Issued {
    pub recipient: PersonaId,
    pub holds_current_key: bool,
}

/// What one person was granted, under their live keys or under their dead ones.
#[derive(Debug, Clone, Copy)]
pub struct GrantsTo {
    pub recipient: PersonaId,
    pub vouch: Option<Vouch>,
    pub is_blocked: bool,
    pub are_keys_dead: bool,
    pub newest_epoch: u32,
    pub has_current_key: bool,
}

/// The newest key that someone handed to me.
#[derive(Debug, Clone, Copy)]
pub struct Received {
    pub key: HeldKey,
    pub epoch: u32,
}

/// A key has lapsed once any other key of its owner is known at the same or a later epoch,
/// or once a thief may have the keys of either side that it came by.
macro_rules! select_received {
    ($filter:literal) => {
        concat!(
            "SELECT owner_id, key_id, max(epoch),
                EXISTS (SELECT 1 FROM epochs e WHERE e.owner = held.owner_id AND e.epoch >= held.epoch AND e.key_id != held.key_id)
                    OR EXISTS (SELECT 1 FROM dead_keys WHERE (person, signer) IN (VALUES (owner_id, from_key), (holder_persona_id, to_key))),
                EXISTS (SELECT 1 FROM vouches_issued WHERE recipient_persona_id = held.owner_id)
             FROM vouch_keys_received held WHERE owner_id != holder_persona_id ",
            $filter,
            " GROUP BY owner_id"
        )
    };
}

fn received_from_row(row: &Row<'_>) -> Result<Received> {
    let key = HeldKey {
        owner: PersonaId(row.get(0)?),
        id: KeyId(row.get(1)?),
        lapsed: row.get(3)?,
        vouched_back: row.get(4)?,
    };
    Ok(Received { key, epoch: row.get(2)? })
}

impl Db<'_> {
    /// Stores one of my keys, or one that was granted to me. Returns whether it is new.
    pub fn add_vouch_key(&self, key: &VouchKey, via: Handover) -> Result<bool> {
        let (me, id, time_ms) = (self.me()?, key.id(), via.time_ms);
        let sealed = self.seal(&id.0, key.material.expose())?;
        // Epoch 0 marks a key of mine that is only for reading.
        let added = if key.owner == me && key.epoch > 0 {
            let added = self.run(
                "INSERT OR IGNORE INTO vouch_keys_own VALUES (?, ?, ?, ?, ?, 0, x'')",
                params![me.0, key.epoch, id.0, sealed, time_ms],
            )?;
            self.run(
                "UPDATE vouch_keys_own SET is_current = rowid = (SELECT rowid FROM vouch_keys_own ORDER BY epoch DESC, key_id DESC)",
                [],
            )?;
            added
        } else {
            self.run(
                "INSERT OR IGNORE INTO vouch_keys_received VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                params![me.0, key.owner.0, key.epoch, id.0, sealed, time_ms, via.from_key.0, via.to_key.0],
            )?
        };
        self.add_epoch(key.owner, EpochNotice { epoch: key.epoch, key: id }, via.from_key)?;
        self.keys_changed()?;
        Ok(added > 0)
    }

    pub fn add_epoch(&self, owner: PersonaId, notice: EpochNotice, signer: SignerKey) -> Result<()> {
        self.run(
            "INSERT OR IGNORE INTO epochs VALUES (?, ?, ?, ?)",
            params![owner.0, notice.epoch, notice.key.0, signer.0],
        )?;
        self.refresh_standing(owner)
    }

    /// The keys known at the owner's highest epoch. More than one means that two devices rotated while apart.
    pub fn newest_epoch(&self, owner: PersonaId) -> Result<Vec<EpochNotice>> {
        self.all(
            "SELECT epoch, key_id FROM epochs WHERE owner = ?1 AND epoch = (SELECT max(epoch) FROM epochs WHERE owner = ?1) ORDER BY key_id",
            [owner.0],
            |row| Ok(EpochNotice { epoch: row.get(0)?, key: KeyId(row.get(1)?) }),
        )
    }

    /// A new key is announced on the wall at the same instant as its letters are written.
    pub fn has_epoch_ahead_of_mail(&self, owner: PersonaId) -> Result<bool> {
        let [wall, mail] =
            [Topic::Wall(owner), Topic::Mail(owner)].map(|topic| self.topic(topic).map(|row| row.map(|row| row.key)));
        self.value(
            "SELECT EXISTS (SELECT 1 FROM records INDEXED BY key_notices WHERE topic = ? AND kind = 3
                AND time_ms > (SELECT coalesce(max(time_ms), 0) FROM records WHERE topic = ?))",
            params![wall?, mail?],
        )
    }

    /// Whether `key` is known only from a key of its owner that has since been stolen or lost.
    pub fn is_from_dead_key(&self, owner: PersonaId, key: KeyId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM epochs JOIN dead_keys USING (signer) WHERE owner = ?1 AND person = ?1 AND key_id = ?2)", [owner.0, key.0])
    }

    fn vouch_keys(&self, sql: &str) -> Result<Vec<VouchKey>> {
        self.all(sql, [], |row| self.vouch_key_from(row))
    }

    fn vouch_key_from(&self, row: &Row<'_>) -> Result<VouchKey> {
        let material = self.unseal_secret(&row.get::<_, [u8; 32]>(2)?, &row.get::<_, Vec<u8>>(3)?)?;
        Ok(VouchKey { owner: PersonaId(row.get(0)?), epoch: row.get(1)?, material })
    }

    /// Every epoch of my vouch key, the current one first.
    pub fn own_vouch_keys(&self) -> Result<Vec<VouchKey>> {
        self.vouch_keys(
            "SELECT persona_id, epoch, key_id, key_material FROM vouch_keys_own ORDER BY epoch DESC, key_id DESC",
        )
    }

    /// Every key ever granted to me, the latest arrival first.
    pub fn received_vouch_keys(&self) -> Result<Vec<VouchKey>> {
        self.vouch_keys("SELECT owner_id, epoch, key_id, key_material FROM vouch_keys_received ORDER BY rowid DESC")
    }

    /// The same without unsealing those that `is_loaded`, of which only the ids come.
    pub fn received_vouch_keys_beyond(&self, is_loaded: impl Fn(KeyId) -> bool) -> Result<(Vec<VouchKey>, Vec<KeyId>)> {
        let (mut new, mut loaded) = (Vec::new(), Vec::new());
        self.each(
            "SELECT owner_id, epoch, key_id, key_material FROM vouch_keys_received ORDER BY rowid DESC",
            [],
            |row| {
                match KeyId(row.get(2)?) {
                    id if is_loaded(id) => loaded.push(id),
                    _ => new.push(self.vouch_key_from(row)?),
                }
                Ok(())
            },
        )?;
        Ok((new, loaded))
    }

    pub fn received(&self) -> Result<Vec<Received>> {
        self.all(select_received!(""), [], received_from_row)
    }

    pub fn received_from(&self, owner: PersonaId) -> Result<Option<HeldKey>> {
        let newest = select_received!(
            "AND rowid = (SELECT rowid FROM vouch_keys_received WHERE owner_id = ? ORDER BY epoch DESC, key_id DESC LIMIT 1)"
        );
        Ok(self.first(newest, [owner.0], received_from_row)?.map(|received| received.key))
    }

    /// Whether someone I vouch for has ever vouched for me.
    pub fn has_mutual_friend(&self) -> Result<bool> {
        let sql =
            "SELECT EXISTS (SELECT 1 FROM vouches_issued JOIN vouch_keys_received ON owner_id = recipient_persona_id)";
        self.value(sql, [])
    }

    pub fn issued(&self) -> Result<Vec<Issued>> {
        self.all(
            "SELECT recipient_persona_id, EXISTS (
                SELECT 1 FROM grants_sent JOIN vouch_keys_own USING (key_id) WHERE recipient = recipient_persona_id AND is_current
                    AND (recipient, to_key) NOT IN dead_keys
             ) FROM vouches_issued ORDER BY recipient_persona_id",
            [],
            |row| Ok(Issued { recipient: PersonaId(row.get(0)?), holds_current_key: row.get(1)? }),
        )
    }

    pub(crate) fn refresh_issued(&self, recipient: PersonaId, vouched: bool) -> Result<()> {
        let sql = if vouched {
            "INSERT OR REPLACE INTO vouches_issued SELECT id, ?1, (SELECT max(epoch) FROM grants_sent WHERE recipient = ?1) FROM persona"
        } else {
            "DELETE FROM vouches_issued WHERE recipient_persona_id = ?"
        };
        self.run(sql, [recipient.0]).map(drop)
    }

    pub fn add_grant_sent(&self, recipient: PersonaId, to_key: SignerKey, key: &VouchKey, time_ms: u64) -> Result<()> {
        self.run(
            "INSERT OR IGNORE INTO grants_sent VALUES (?, ?, ?, ?, ?)",
            params![recipient.0, key.id().0, to_key.0, key.epoch, time_ms],
        )?;
        self.refresh_standing(recipient)
    }

    pub fn live_grants(&self) -> Result<Vec<(PersonaId, KeyId)>> {
        let sql = "SELECT DISTINCT recipient, key_id FROM grants_sent WHERE (recipient, to_key) NOT IN dead_keys";
        self.all(sql, [], |row| Ok((PersonaId(row.get(0)?), KeyId(row.get(1)?))))
    }

    pub fn was_granted(&self, recipient: PersonaId, key: KeyId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM grants_sent WHERE recipient = ? AND key_id = ?)", [recipient.0, key.0])
    }

    pub fn was_granted_under(&self, recipient: PersonaId, to_key: SignerKey) -> Result<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM grants_sent WHERE recipient = ? AND to_key = ?)";
        self.value(sql, [recipient.0, to_key.0])
    }

    pub fn was_ever_granted(&self, recipient: PersonaId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM grants_sent WHERE recipient = ?)", [recipient.0])
    }

    pub fn grants_by_recipient(&self) -> Result<Vec<GrantsTo>> {
        self.all(
            "SELECT recipient, (SELECT narrowness FROM choices WHERE sort = ? AND subject = recipient),
                (SELECT blocked FROM people WHERE id = recipient) IS 1, (recipient, to_key) IN dead_keys,
                max(epoch), max(key_id IS (SELECT key_id FROM vouch_keys_own WHERE is_current))
             FROM grants_sent GROUP BY recipient, to_key",
            [Sort::Vouch as u8],
            |row| {
                let vouches = [Vouch::Given, Vouch::Ended, Vouch::Shut, Vouch::Doubted];
                Ok(GrantsTo {
                    recipient: PersonaId(row.get(0)?),
                    vouch: row.get::<_, Option<usize>>(1)?.and_then(|narrowness| vouches.get(narrowness).copied()),
                    is_blocked: row.get(2)?,
                    are_keys_dead: row.get(3)?,
                    newest_epoch: row.get(4)?,
                    has_current_key: row.get(5)?,
                })
            },
        )
    }

    /// The un-vouches that stood when `key` was made.
    pub fn set_seen_by_key(&self, key: KeyId, unvouches: &[WriteId]) -> Result<()> {
        let sql = "UPDATE vouch_keys_own SET has_seen = ? WHERE key_id = ?";
        self.run(sql, params![unvouches.as_flattened(), key.0]).map(drop)
    }

    /// Each key of mine with its epoch and those un-vouches, the current one first.
    pub fn own_key_facts(&self) -> Result<Vec<(KeyId, u32, Vec<WriteId>)>> {
        self.all("SELECT key_id, epoch, has_seen FROM vouch_keys_own ORDER BY epoch DESC, key_id DESC", [], |row| {
            Ok((KeyId(row.get(0)?), row.get(1)?, row.get::<_, Vec<u8>>(2)?.as_chunks().0.to_vec()))
        })
    }

    /// The highest epoch that a stolen or lost key of `owner` announced.
    pub fn last_lost_epoch(&self, owner: PersonaId) -> Result<Option<u32>> {
        self.value("SELECT max(epoch) FROM epochs WHERE owner = ? AND (owner, signer) IN dead_keys", [owner.0])
    }

    pub fn owe_grant(&self, recipient: PersonaId, key: KeyId) -> Result<()> {
        self.run("INSERT OR IGNORE INTO owed_grants VALUES (?, ?)", [recipient.0, key.0]).map(drop)
    }

    pub fn people_owed_grants(&self) -> Result<Vec<PersonaId>> {
        self.all("SELECT DISTINCT recipient FROM owed_grants", [], |row| Ok(PersonaId(row.get(0)?)))
    }

    pub fn take_owed_grants(&self, recipient: PersonaId) -> Result<Vec<KeyId>> {
        self.all("DELETE FROM owed_grants WHERE recipient = ? RETURNING key_id", [recipient.0], |row| {
            Ok(KeyId(row.get(0)?))
        })
    }

    pub fn is_dead_key(&self, person: PersonaId, signer: SignerKey) -> Result<bool> {
        self.value("SELECT (?, ?) IN dead_keys", [person.0, signer.0])
    }

    /// For each dead key that I ever granted to: its owner, when I first did, and the key. In that order.
    pub fn first_grants_to_dead_keys(&self) -> Result<Vec<(PersonaId, u64, [u8; 32])>> {
        let sql = "SELECT person, min(time_ms), signer FROM dead_keys CROSS JOIN grants_sent ON recipient = person AND to_key = signer
            GROUP BY person, signer ORDER BY 1, 2";
        self.all(sql, [], |row| Ok((PersonaId(row.get(0)?), row.get(1)?, row.get(2)?)))
    }

    /// When the next grant that is being held back may go.
    pub fn set_grants_due(&self, time_ms: Option<u64>) -> Result<()> {
        self.run("UPDATE persona SET grants_due_ms = ?1 WHERE grants_due_ms IS NOT ?1", [time_ms]).map(drop)
    }

    pub fn are_grants_due(&self, now_ms: u64) -> Result<bool> {
        self.value("SELECT coalesce(grants_due_ms <= ?, 0) FROM persona", [now_ms])
    }

    pub fn has_dead_keys(&self, person: PersonaId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM dead_keys WHERE person = ?)", [person.0])
    }

    pub fn has_live_grant(&self, recipient: PersonaId) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM grants_sent WHERE recipient = ? AND (recipient, to_key) NOT IN dead_keys)",
            [recipient.0],
        )
    }
}
