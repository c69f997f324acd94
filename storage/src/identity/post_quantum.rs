//! Whose post-quantum keys are known, and which keys have travelled under X25519 alone.

use rusqlite::params;
use twohop_protocol::{
    KeyId, PersonaId, RecordId, SignerKey,
    post_quantum::PostQuantumKeys,
    record::{Record, Topic},
    seat_key::SeatTag,
};

use crate::{
    Db, Result,
    columns::{decode, encode},
    records::record_from,
};

impl Db<'_> {
    /// The first keys stay. Returns whether they are news.
    pub fn add_post_quantum_keys(&self, person: PersonaId, signer: SignerKey, keys: &PostQuantumKeys) -> Result<bool> {
        let sql =
            "INSERT INTO post_quantum_keys VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET keys = ?3 WHERE keys IS NULL";
        Ok(self.run(sql, params![person.0, signer.0, encode(keys)])? > 0)
    }

    pub fn post_quantum_keys(&self, person: PersonaId, signer: SignerKey) -> Result<Option<PostQuantumKeys>> {
        let sql = "SELECT keys FROM post_quantum_keys WHERE person = ? AND signer = ?";
        Ok(self.first(sql, [person.0, signer.0], |row| Ok(decode(row.get(0)?)))?.flatten())
    }

    /// Without reading them.
    pub fn has_post_quantum_keys(&self, person: PersonaId, signer: SignerKey) -> Result<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM post_quantum_keys WHERE person = ? AND signer = ? AND typeof(keys) != 'null')";
        self.value(sql, [person.0, signer.0])
    }

    pub fn post_quantum_notices(&self, owner: PersonaId) -> Result<Vec<Record>> {
        let sql =
            "SELECT id, bytes FROM records INDEXED BY key_notices WHERE topic = ? AND kind = 16 AND bytes IS NOT NULL";
        self.all(sql, [self.topic(Topic::Wall(owner))?.map(|row| row.key)], record_from)
    }

    /// `key` is the id of a vouch key, or the signing key of a seed.
    pub fn mark_classical(&self, owner: PersonaId, key: [u8; 32]) -> Result<()> {
        self.run("INSERT OR IGNORE INTO classical_keys VALUES (?, ?)", [owner.0, key]).map(drop)
    }

    pub fn is_classical(&self, owner: PersonaId, key: [u8; 32]) -> Result<bool> {
        self.value("SELECT (?, ?) IN classical_keys", [owner.0, key])
    }

    pub fn mark_healed(&self, signer: SignerKey) -> Result<()> {
        self.run("INSERT OR IGNORE INTO healed_keys VALUES (?)", [signer.0]).map(drop)
    }

    pub fn healed_keys(&self) -> Result<Vec<SignerKey>> {
        self.all("SELECT signer FROM healed_keys", [], |row| Ok(SignerKey(row.get(0)?)))
    }

    /// The signing key that announced a vouch key. A friend who has returned it stands at epoch 0.
    pub fn announcer_of(&self, owner: PersonaId, key: KeyId) -> Result<Option<SignerKey>> {
        let sql = "SELECT signer FROM epochs WHERE owner = ? AND key_id = ? ORDER BY epoch DESC";
        self.first(sql, [owner.0, key.0], |row| Ok(SignerKey(row.get(0)?)))
    }

    pub fn add_seat_key(&self, founder: PersonaId, tag: SeatTag, record: RecordId) -> Result<()> {
        self.run("INSERT OR REPLACE INTO seat_keys VALUES (?, ?, ?)", params![founder.0, tag, record.0])?;
        self.keys_changed()
    }

    pub fn seat_key(&self, founder: PersonaId, tag: SeatTag) -> Result<Option<Record>> {
        self.first(
            "SELECT id, bytes FROM seat_keys JOIN records ON id = record WHERE founder = ? AND tag = ? AND bytes IS NOT NULL",
            params![founder.0, tag],
            record_from,
        )
    }
}
