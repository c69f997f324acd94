//! Which keys and gates are stale, and which of my posts are due for a look.

use std::collections::BTreeSet;

use rusqlite::params;
use twohop_protocol::{
    KeyId, PersonaId,
    choice::{Sort, Vouch},
    record::Kind,
    wall::Stale,
};

use crate::{Db, Result, Seq};

/// A set of keys against which my posts were last looked at.
#[derive(Debug, Clone, Copy)]
pub enum Basis {
    MyStaleKeys,
    FriendsStaleKeys,
    UsableKeys,
    /// What was known when the circles of the blocked were last looked for.
    BlockedCircles,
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

/// The holders of a vouch key of mine, and whoever else I had vouched for at that time.
#[derive(Debug, Clone, Copy)]
pub struct MeantFor {
    pub key: KeyId,
    pub time_ms: u64,
}

impl Db<'_> {
    /// What `owner`'s wall says.
    pub fn stale(&self, owner: PersonaId) -> Result<Stale> {
        let sql = "SELECT keys_below, friends_gates_below, fof_gates_below FROM stale WHERE owner = ?";
        let read = |row: &rusqlite::Row<'_>| {
            Ok(Stale { keys_below: row.get(0)?, friends_gates_below: row.get(1)?, fof_gates_below: row.get(2)? })
        };
        Ok(self.first(sql, [owner.0], read)?.unwrap_or_default())
    }

    /// Returns whether that is news.
    pub fn merge_stale(&self, owner: PersonaId, stale: Stale) -> Result<bool> {
        let sql = "INSERT INTO stale SELECT ?1, ?2, ?3, ?4 WHERE ?2 + ?3 + ?4 > 0 ON CONFLICT DO UPDATE SET keys_below = max(keys_below, ?2),
                friends_gates_below = max(friends_gates_below, ?3), fof_gates_below = max(fof_gates_below, ?4)
            WHERE ?2 > keys_below OR ?3 > friends_gates_below OR ?4 > fof_gates_below";
        Ok(self.run(sql, params![owner.0, stale.keys_below, stale.friends_gates_below, stale.fof_gates_below])? > 0)
    }

    /// My keys of lower epochs, and those that I know only because a friend has returned them.
    pub fn own_keys_below(&self, epoch: u32) -> Result<BTreeSet<KeyId>> {
        let sql = "SELECT key_id FROM vouch_keys_own WHERE epoch < ?
            UNION SELECT key_id FROM vouch_keys_received
            WHERE owner_id = holder_persona_id AND key_id NOT IN (SELECT key_id FROM vouch_keys_own)";
        self.all(sql, [epoch], |row| Ok(KeyId(row.get(0)?))).map(BTreeSet::from_iter)
    }

    /// Others' keys that their owner says are stale, or that came from or to keys which a thief may have.
    pub fn stale_received_keys(&self, only_of_vouchees: bool) -> Result<BTreeSet<KeyId>> {
        let sql = "SELECT key_id FROM vouch_keys_received LEFT JOIN stale ON owner = owner_id WHERE owner_id != holder_persona_id
            AND (epoch < keys_below OR (owner_id, from_key) IN dead_keys OR (holder_persona_id, to_key) IN dead_keys)
            AND (NOT ? OR owner_id IN (SELECT id FROM people WHERE vouched IS NOT NULL))";
        self.all(sql, [only_of_vouchees], |row| Ok(KeyId(row.get(0)?))).map(BTreeSet::from_iter)
    }

    /// The keys of those whom I have blocked, or un-vouched without keeping my gates, and of the circles that a block bars.
    pub fn keys_of_shut_out(&self) -> Result<BTreeSet<KeyId>> {
        let sql = "SELECT key_id FROM vouch_keys_received WHERE owner_id IN (
            SELECT subject FROM choices WHERE sort = ? AND narrowness >= ? UNION SELECT id FROM people WHERE blocked)";
        let mut keys = self.all(sql, [Sort::Vouch as u8, Vouch::Shut as u8], |row| Ok(KeyId(row.get(0)?)))?;
        for (friend, _) in self.barred_circles()? {
            let sql = "SELECT key_id FROM vouch_keys_received WHERE owner_id = ?";
            keys.extend(self.all(sql, [friend.0], |row| Ok(KeyId(row.get(0)?)))?);
        }
        Ok(BTreeSet::from_iter(keys))
    }

    /// Returns whether `digest` is not what it was the last time.
    pub fn set_basis(&self, basis: Basis, digest: [u8; 32]) -> Result<bool> {
        let sql = "INSERT INTO gate_bases VALUES (?1, ?2) ON CONFLICT DO UPDATE SET digest = ?2 WHERE digest != ?2";
        Ok(self.run(sql, params![basis as u8, digest])? > 0)
    }

    pub fn queue_gate_check(&self, post: Seq) -> Result<()> {
        self.run("INSERT OR REPLACE INTO gate_checks VALUES (?, -1)", [post.0]).map(drop)
    }

    /// Queues each post of my wall that something was found wanting in.
    pub fn queue_open_gate_checks(&self) -> Result<()> {
        let sql = "UPDATE gate_checks SET owed_from_ms = -1 WHERE NOT (SELECT is_tribe FROM posts WHERE seq = post)";
        self.run(sql, []).map(drop)
    }

    /// The `most` posts of mine that were written or answered last, and not before `since_ms`.
    pub fn my_posts_in_use(&self, since_ms: u64, most: usize) -> Result<Vec<Seq>> {
        let sql = format!(
            "SELECT seq, {LAST_USED_MS} AS used_ms FROM posts
             WHERE author = (SELECT person FROM people JOIN persona USING (id)) AND audience IS NOT NULL AND used_ms >= ?
             ORDER BY used_ms DESC, seq DESC LIMIT ?"
        );
        self.all(&sql, params![since_ms, most], |row| Ok(Seq(row.get(0)?)))
    }

    /// A widening stays one if a plain rotation is asked for after it.
    pub fn ask_rotation(&self, post: Seq, widen: Option<MeantFor>) -> Result<()> {
        let sql = "INSERT INTO asked_rotations VALUES (?1, ?2, ?3)
                   ON CONFLICT DO UPDATE SET key_id = ?2, asked_ms = ?3 WHERE ?2 IS NOT NULL";
        self.run(sql, params![post.0, widen.map(|it| it.key.0), widen.map(|it| it.time_ms)])?;
        self.queue_gate_check(post)
    }

    /// For whom it is to widen, if one is asked for.
    pub fn asked_rotation(&self, post: Seq) -> Result<Option<Option<MeantFor>>> {
        self.first("SELECT key_id, asked_ms FROM asked_rotations WHERE post = ?", [post.0], |row| {
            Ok(Option::zip(row.get(0)?, row.get(1)?).map(|(key, time_ms)| MeantFor { key: KeyId(key), time_ms }))
        })
    }

    pub fn settle_asked_rotation(&self, post: Seq) -> Result<()> {
        self.run("DELETE FROM asked_rotations WHERE post = ?", [post.0]).map(drop)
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

    /// Whether my wall shows a new vouch key at `time_ms` and no rotation with it, though I had a closed post.
    pub fn left_gates_alone(&self, time_ms: u64) -> Result<bool> {
        self.value(
            "WITH written(kind) AS (SELECT records.kind FROM topics JOIN records USING (topic)
                WHERE owner = (SELECT id FROM persona) AND topics.kind = 0 AND time_ms = ?1)
            SELECT ?2 IN written AND ?3 NOT IN written AND EXISTS (SELECT 1 FROM posts
                WHERE author = (SELECT person FROM people JOIN persona USING (id)) AND audience > 0 AND time_ms <= ?1)",
            params![time_ms, Kind::EPOCH.0, Kind::ROTATION.0],
        )
    }

    /// When this device last had all that a carrier held of my wall and mail.
    pub fn caught_up_ms(&self) -> Result<Option<u64>> {
        self.first("SELECT time_ms FROM caught_up WHERE tribe = zeroblob(32)", [], |row| Ok(row.get(0)?))
    }

    pub fn set_caught_up(&self, now_ms: u64) -> Result<()> {
        self.run("UPDATE persona SET is_behind = 0 WHERE is_behind", [])?;
        self.run("INSERT OR REPLACE INTO caught_up VALUES (zeroblob(32), ?)", [now_ms]).map(drop)
    }
}
