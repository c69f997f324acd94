//! Who has passed on which public post.

use rusqlite::{Row, params};
use twohop_protocol::{PersonaId, RecordId, share::Share};

use crate::{Db, Result, Seq};

#[derive(Debug, Clone, Copy)]
pub struct ShareRow {
    pub seq: Seq,
    /// Of its own record.
    pub id: RecordId,
    pub sharer: PersonaId,
    pub author: PersonaId,
    pub post: RecordId,
}

macro_rules! select_shares {
    ($from:literal, $filter:literal) => {
        concat!(
            "SELECT seq, id, sharer, author, post FROM ",
            $from,
            " CROSS JOIN records USING (seq) WHERE ",
            $filter,
            " ORDER BY sort_ms, id"
        )
    };
}

fn share_from(row: &Row<'_>) -> Result<ShareRow> {
    Ok(ShareRow {
        seq: Seq(row.get(0)?),
        id: RecordId(row.get(1)?),
        sharer: PersonaId(row.get(2)?),
        author: PersonaId(row.get(3)?),
        post: RecordId(row.get(4)?),
    })
}

impl Db<'_> {
    pub fn add_share(&self, seq: Seq, sharer: PersonaId, Share { author, post }: Share) -> Result<()> {
        self.run(
            "INSERT INTO shares SELECT seq, ?, ?, ?, min(time_ms, seen_ms) FROM records WHERE seq = ?",
            params![sharer.0, author.0, post.0, seq.0],
        )?;
        self.run("DELETE FROM adrift_posts WHERE post = ? AND ? NOT IN (SELECT id FROM persona)", [post.0, sharer.0])?;
        // Another device of mine may have made it before it heard of the block, or that the last share had gone.
        let sql = "INSERT OR IGNORE INTO doubted_shares SELECT ?1 FROM people
            WHERE id = ?2 AND (blocked OR ?1 IN adrift_posts) AND ?3 IN (SELECT id FROM persona)";
        self.run(sql, [post.0, author.0, sharer.0])?;
        self.place_shared_post(post)
    }

    pub fn drop_share(&self, seq: Seq) -> Result<()> {
        self.run(
            "INSERT OR IGNORE INTO doubted_shares SELECT post FROM shares
             WHERE sharer = (SELECT id FROM persona) AND post = (SELECT post FROM shares WHERE seq = ?)",
            [seq.0],
        )?;
        self.run("DELETE FROM shares WHERE seq = ?", [seq.0])?;
        self.erase_record(seq)
    }

    /// Shares of mine that no edit or deletion would follow any more. Each is listed once.
    /// Only an earlier share can feed mine, or two people would keep each other's copy alive.
    pub fn take_stale_shares(&self) -> Result<Vec<ShareRow>> {
        let sql = select_shares!(
            "shares",
            "post IN doubted_shares AND sharer = (SELECT id FROM persona) AND EXISTS (
                SELECT 1 FROM people WHERE people.id = shares.author AND (blocked OR standing < 2 AND NOT EXISTS (
                    SELECT 1 FROM shares earlier CROSS JOIN people feeder ON feeder.id = earlier.sharer
                    WHERE earlier.post = shares.post AND earlier.sharer != shares.sharer
                        AND earlier.sort_ms <= shares.sort_ms AND feeder.standing >= 2)))"
        );
        let stale = self.all(sql, [], share_from)?;
        self.run("DELETE FROM doubted_shares WHERE 1", []).map(|_| stale)
    }

    /// A stranger's post enters the feed at the time of its first share. Anyone else's has its place there already.
    pub fn place_shared_post(&self, post: RecordId) -> Result<()> {
        self.run(
            "UPDATE posts SET sort_ms = max(sort_ms, coalesce((SELECT min(sort_ms) FROM shown_shares WHERE post = ?1), 0))
             WHERE seq = (SELECT seq FROM records WHERE id = ?1) AND (SELECT standing FROM people WHERE person = author) = 1",
            [post.0],
        )?;
        // Its display copies are wanted from now on.
        self.run("UPDATE files_version SET version = version + 1", []).map(drop)
    }

    pub fn share_with_id(&self, id: RecordId) -> Result<Option<ShareRow>> {
        self.first(select_shares!("shares", "seq = (SELECT seq FROM records WHERE id = ?)"), [id.0], share_from)
    }

    pub fn share_count(&self, sharer: PersonaId) -> Result<usize> {
        self.value("SELECT count(*) FROM shares WHERE sharer = ?", [sharer.0])
    }

    pub fn has_shares(&self) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM shares)", [])
    }

    /// Those of whom a post is shared, and some of whose wall is here.
    pub fn shared_authors(&self) -> Result<Vec<PersonaId>> {
        let sql = "SELECT DISTINCT author FROM shares WHERE author IN (SELECT owner FROM topics) ORDER BY author";
        self.all(sql, [], |row| Ok(PersonaId(row.get(0)?)))
    }

    /// By anyone. Like the other lists, it has the earliest first.
    pub fn shares_of_author(&self, author: PersonaId) -> Result<Vec<ShareRow>> {
        self.all(select_shares!("shares", "author = ?"), [author.0], share_from)
    }

    /// By those whose posts my feed shows.
    pub fn shown_shares_of_author(&self, author: PersonaId) -> Result<Vec<ShareRow>> {
        self.all(select_shares!("shown_shares", "author = ?"), [author.0], share_from)
    }

    pub fn shown_shares_of(&self, post: RecordId) -> Result<Vec<ShareRow>> {
        self.all(select_shares!("shown_shares", "post = ?"), [post.0], share_from)
    }

    /// Whether only a share would keep `post` up to date here, and there is none.
    pub fn lacks_a_share(&self, post: Seq) -> Result<bool> {
        self.value(
            "SELECT people.standing = 1 AND NOT EXISTS (SELECT 1 FROM shares WHERE post = records.id)
                AND people.id NOT IN (SELECT person FROM wards UNION ALL SELECT founder FROM tribes UNION ALL SELECT founder FROM kept_tribes)
             FROM posts JOIN people ON person = author JOIN records USING (seq) WHERE seq = ?1",
            [post.0],
        )
    }

    pub fn have_i_answered(&self, (seq, id): (Seq, RecordId)) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM comments WHERE writer = (SELECT id FROM persona) AND post = ?)
                OR EXISTS (SELECT 1 FROM held WHERE place = ?)",
            params![seq.0, id.0],
        )
    }

    pub fn set_adrift(&self, post: RecordId) -> Result<()> {
        self.run("INSERT OR IGNORE INTO adrift_posts VALUES (?)", [post.0]).map(drop)
    }

    /// Whether its author is out of reach, and its last share has been taken back or is on a wall that I no longer carry.
    pub fn is_adrift(&self, author: PersonaId, post: RecordId) -> Result<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM people WHERE id = ?2 AND standing = 1) AND (?1 IN adrift_posts
            OR coalesce((SELECT max(standing) FROM shares CROSS JOIN people ON id = sharer WHERE post = ?1), 2) < 2
                AND ?2 NOT IN (SELECT person FROM wards UNION ALL SELECT founder FROM tribes UNION ALL SELECT founder FROM kept_tribes))";
        self.value(sql, [post.0, author.0])
    }

    /// Whether a stranger's post is here for shares of which my feed shows none.
    pub fn is_shared_unseen(&self, author: PersonaId, post: RecordId) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM shares WHERE post = ?1) AND NOT EXISTS (SELECT 1 FROM shown_shares WHERE post = ?1)
                AND NOT EXISTS (SELECT 1 FROM people WHERE id = ?2 AND standing >= 2)",
            [post.0, author.0],
        )
    }

    /// Those that only a share has brought into the feed.
    pub(crate) fn unread_shared_posts(&self) -> Result<u64> {
        self.value(
            "SELECT count(*) FROM people CROSS JOIN posts ON author = person CROSS JOIN records USING (seq)
             WHERE standing = 1 AND people.unread > 0 AND NOT muted AND audience = 0 AND posts.unread
                AND EXISTS (SELECT 1 FROM shown_shares WHERE post = records.id)",
            [],
        )
    }
}
