//! Which keys the gates of my posts must not be under, and which of those posts are due for a look.

use std::collections::BTreeSet;

use rusqlite::params;
use twohop_protocol::{KeyId, PersonaId, direct::Relation, record::Topic};

use crate::{Db, Result, Seq, records::columns_of};

/// Which of my posts a change of keys bears on.
#[derive(Debug, Clone, Copy)]
pub enum GateScope {
    All,
    Rotated,
    /// Those that wait for a key, and rotated ones that were written or answered since this time.
    InUse {
        since_ms: u64,
    },
}

/// What a look at a post's gates found wanting.
#[derive(Debug, Clone, Copy)]
pub enum GateCheck {
    /// A rotation, from this time on.
    OwedFrom(u64),
    AwaitsKey,
}

const LAST_USED_MS: &str = "max(sort_ms, coalesce((
    SELECT seen_ms FROM records WHERE records.seq = (SELECT max(comments.seq) FROM comments WHERE post = posts.seq)
), 0))";

macro_rules! from_owed {
    () => {
        "FROM gate_checks CROSS JOIN posts ON seq = post WHERE owed_from_ms BETWEEN 0 AND ? AND NOT is_tribe"
    };
}

impl Db<'_> {
    /// The keys that someone whom I have shut out, or a thief, holds.
    /// My earlier keys count too, since their gates may hold a friend's key of that time.
    pub fn exposed_keys(&self) -> Result<BTreeSet<KeyId>> {
        let sql = "
            WITH shut_out AS (
                SELECT id FROM people LEFT JOIN registers ON subject = id AND register = ?
                WHERE blocked OR (vouched = 0 AND (id, counter) NOT IN kept_gates)
            )
            SELECT key_id FROM vouch_keys_own WHERE epoch <= (
                SELECT max(epoch) FROM grants_sent WHERE recipient IN shut_out OR (recipient, to_key) IN dead_keys
            ) OR epoch <= (SELECT doubted_epoch FROM persona)
            UNION ALL SELECT key_id FROM epochs WHERE owner = (SELECT id FROM persona) AND (owner, signer) IN dead_keys
            UNION ALL SELECT key_id FROM vouch_keys_received JOIN people ON id = owner_id
            -- A friend returns the keys that I have made since a recovery along with the lost ones.
            WHERE (owner_id = holder_persona_id AND key_id NOT IN (SELECT key_id FROM vouch_keys_own))
            OR (vouched IS NOT NULL AND (
                owner_id IN shut_out OR (owner_id, from_key) IN dead_keys OR (holder_persona_id, to_key) IN dead_keys
            ))";
        self.all(sql, [Relation::Vouch(false).register()], |row| Ok(KeyId(row.get(0)?))).map(BTreeSet::from_iter)
    }

    /// Counts my vouch keys before `epoch` as exposed, also those that have not come yet.
    pub fn doubt_keys_before(&self, epoch: u32) -> Result<()> {
        self.run("UPDATE persona SET doubted_epoch = max(doubted_epoch, ? - 1)", [epoch]).map(drop)
    }

    pub fn first_undoubted_epoch(&self) -> Result<u32> {
        self.value("SELECT doubted_epoch + 1 FROM persona", [])
    }

    /// Notes that the un-vouch of `subject` at `counter` leaves the gates alone.
    pub fn keep_gates(&self, subject: PersonaId, counter: u32) -> Result<()> {
        self.run("INSERT OR IGNORE INTO kept_gates VALUES (?, ?)", params![subject.0, counter]).map(drop)
    }

    /// Queues the posts of `scope` for a look, unless `basis` is what it was the last time.
    pub fn queue_gate_checks(&self, scope: GateScope, basis: [u8; 32]) -> Result<()> {
        let (number, since_ms) = match scope {
            GateScope::All => (0, 0),
            GateScope::Rotated => (1, 0),
            GateScope::InUse { since_ms } => (2, since_ms),
        };
        let sql = "INSERT INTO gate_bases VALUES (?1, ?2) ON CONFLICT DO UPDATE SET digest = ?2 WHERE digest != ?2";
        if self.run(sql, params![number, basis])? == 0 {
            return Ok(());
        }
        self.run("UPDATE gate_checks SET owed_from_ms = -1 WHERE owed_from_ms IS NULL", [])?;
        let sql = format!(
            "INSERT OR REPLACE INTO gate_checks SELECT seq, -1 FROM posts
             WHERE author = (SELECT person FROM people JOIN persona USING (id)) AND audience IS NOT NULL
             AND (?1 = 0 OR EXISTS (SELECT 1 FROM post_parts WHERE post = posts.seq AND kind = 6)) AND (?2 = 0 OR {LAST_USED_MS} >= ?2)"
        );
        self.run(&sql, params![number, since_ms]).map(drop)
    }

    /// When the post, or its latest comment, came.
    pub fn last_used_ms(&self, post: Seq) -> Result<u64> {
        self.value(&format!("SELECT {LAST_USED_MS} FROM posts WHERE seq = ?"), [post.0])
    }

    /// None if nothing is wanting.
    pub fn set_gate_check(&self, post: Seq, check: Option<GateCheck>) -> Result<()> {
        let owed_from_ms = match check {
            None => return self.run("DELETE FROM gate_checks WHERE post = ?", [post.0]).map(drop),
            Some(GateCheck::OwedFrom(ms)) => Some(ms),
            Some(GateCheck::AwaitsKey) => None,
        };
        self.run(
            "INSERT INTO gate_checks VALUES (?1, ?2) ON CONFLICT DO UPDATE SET owed_from_ms = ?2 WHERE owed_from_ms IS NOT ?2",
            params![post.0, owed_from_ms],
        )
        .map(drop)
    }

    pub fn unreviewed_gates(&self) -> Result<Vec<Seq>> {
        self.all("SELECT post FROM gate_checks WHERE owed_from_ms = -1 ORDER BY post", [], |row| Ok(Seq(row.get(0)?)))
    }

    /// The posts of my wall that are owed a rotation, in order of arrival.
    pub fn owed_gates(&self, now_ms: u64) -> Result<Vec<Seq>> {
        self.all(concat!("SELECT post ", from_owed!(), " ORDER BY +post"), [now_ms], |row| Ok(Seq(row.get(0)?)))
    }

    pub fn owed_gate_count(&self, now_ms: u64) -> Result<usize> {
        self.value(concat!("SELECT count(*) ", from_owed!()), [now_ms])
    }

    /// Of my wall or of a tribe.
    pub fn has_owed_gates(&self, now_ms: u64) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM gate_checks WHERE owed_from_ms BETWEEN 0 AND ?)", [now_ms])
    }

    pub fn has_gate_check(&self, post: Seq) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM gate_checks WHERE post = ?)", [post.0])
    }

    /// When the post's last rotation was stored here.
    pub fn last_rotated_ms(&self, post: Seq) -> Result<u64> {
        self.value(
            "SELECT coalesce(max(seen_ms), 0) FROM records WHERE seq = (SELECT max(seq) FROM post_parts WHERE post = ? AND kind = 6)",
            [post.0],
        )
    }

    /// Whether the un-vouch in record `note` found a closed post of mine here, and came with no rotation.
    pub fn left_gates_alone(&self, note: Seq, time_ms: u64) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM posts WHERE author = (SELECT person FROM people JOIN persona USING (id)) AND audience > 0 AND seq < ?)
             AND NOT EXISTS (SELECT 1 FROM topics JOIN records USING (topic)
                             WHERE owner = (SELECT id FROM persona) AND topics.kind = 0 AND time_ms = ? AND records.kind = 6)",
            params![note.0, time_ms],
        )
    }

    /// For my wall or a tribe of mine.
    pub fn caught_up_ms(&self, topic: Topic) -> Result<Option<u64>> {
        self.first("SELECT time_ms FROM caught_up WHERE tribe = ?", [columns_of(topic).2], |row| Ok(row.get(0)?))
    }

    pub fn set_caught_up(&self, topic: Topic, now_ms: u64) -> Result<()> {
        self.run("UPDATE persona SET is_behind = 0 WHERE is_behind AND ?", [!topic.is_tribe()])?;
        self.run("INSERT OR REPLACE INTO caught_up VALUES (?, ?)", params![columns_of(topic).2, now_ms]).map(drop)
    }
}
