//! Rotations that share a gate are stored without it, and the gate once.

use rusqlite::{Row, params};
use serde::{Deserialize, Serialize};
use twohop_protocol::{RecordId, record::Record, thread::Rotation};

use super::{Seq, record_from};
use crate::{Db, Error, Result};

/// A whole record starts with its version, which is never this.
const PACKED: u8 = 0;

/// Comes before the rest of the record's bytes.
#[derive(Serialize, Deserialize)]
struct Packing {
    mark: u8,
    gate: i64,
    post: i64,
    offset: usize,
}

fn damaged() -> Error {
    Error::Damaged("a rotation has lost its gate".into())
}

/// None for a record that is stored whole.
fn packing_of(stored: &[u8]) -> Result<Option<(Packing, &[u8])>> {
    (stored.first() == Some(&PACKED)).then(|| postcard::take_from_bytes(stored).map_err(|_| damaged())).transpose()
}

impl Db<'_> {
    /// [`Self::insert_record`] for a rotation of `post`.
    pub fn insert_rotation(&self, record: &Record, post: Seq, seen_ms: u64, is_local: bool) -> Result<Seq> {
        let Some(shared) = Rotation::shared_part(record) else { return self.insert_record(record, seen_ms, is_local) };
        let (bytes, topic) = (record.bytes(), record.header().topic);
        let (key, hash) = (self.change_topic(topic, |_| ())?, blake3::hash(&bytes[shared.clone()]));
        let sql = "SELECT gate FROM shared_gates WHERE topic = ? AND hash = ?";
        let gate = match self.first(sql, params![key, hash.as_bytes()], |row| Ok(row.get(0)?))? {
            Some(gate) => gate,
            None => {
                self.change_topic(topic, |row| row.bytes += shared.len() as u64)?;
                let sql = "INSERT INTO shared_gates (topic, hash, bytes) VALUES (?, ?, ?) RETURNING gate";
                self.value(sql, params![key, hash.as_bytes(), &bytes[shared.clone()]])?
            }
        };
        // Once for each post, or a thread could take far more memory than its quota on disk.
        if self.run("INSERT OR IGNORE INTO shared_gate_uses VALUES (?, ?)", [gate, post.0])? == 0 {
            return self.insert_record(record, seen_ms, is_local);
        }
        let packing = Packing { mark: PACKED, gate, post: post.0, offset: shared.start };
        let packing = postcard::to_stdvec(&packing).map_err(|_| damaged())?;
        self.insert_as(record, &[&packing, &bytes[..shared.start], &bytes[shared.end..]].concat(), seen_ms, is_local)
    }

    /// Reads `id, bytes` of any stored record from the row's first two columns.
    pub(crate) fn whole_record(&self, row: &Row<'_>) -> Result<Record> {
        let Some((Packing { gate, offset, .. }, rest)) = packing_of(row.get_ref(1)?.as_blob().map_err(|_| damaged())?)?
        else {
            return record_from(row);
        };
        let (before, after) = rest.split_at_checked(offset).ok_or_else(damaged)?;
        let join = |row: &Row<'_>| Ok([before, row.get_ref(0)?.as_blob().map_err(|_| damaged())?, after].concat());
        let bytes = self.first("SELECT bytes FROM shared_gates WHERE gate = ?", [gate], join)?.ok_or_else(damaged)?;
        Ok(Record::from_store(RecordId(row.get(0)?), bytes)?)
    }

    /// For a rotation that is about to be erased. Returns the bytes that this frees, with its gate if no other has that.
    pub(super) fn release_gate(&self, rotation: Seq) -> Result<u64> {
        let stored: Vec<u8> = self.value("SELECT bytes FROM records WHERE seq = ?", [rotation.0])?;
        let Some((Packing { gate, post, .. }, _)) = packing_of(&stored)? else { return Ok(stored.len() as u64) };
        self.run("DELETE FROM shared_gate_uses WHERE gate = ? AND post = ?", [gate, post])?;
        let sql =
            "DELETE FROM shared_gates WHERE gate = ?1 AND NOT EXISTS (SELECT 1 FROM shared_gate_uses WHERE gate = ?1)
            RETURNING length(bytes)";
        let of_gate: Option<u64> = self.first(sql, [gate], |row| Ok(row.get(0)?))?;
        Ok(stored.len() as u64 + of_gate.unwrap_or(0))
    }

    pub(super) fn delete_shared_gates(&self, topic: i64) -> Result<()> {
        self.run(
            "DELETE FROM shared_gate_uses WHERE gate IN (SELECT gate FROM shared_gates WHERE topic = ?)",
            [topic],
        )?;
        self.run("DELETE FROM shared_gates WHERE topic = ?", [topic]).map(drop)
    }
}
