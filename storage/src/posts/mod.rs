//! Posts: which are readable, which gates are still locked, and the order of the feed.

pub(crate) mod attachments;
pub(crate) mod comments;
pub(crate) mod copies;
pub(crate) mod documents;
pub(crate) mod drafts;
pub(crate) mod gates;
pub(crate) mod shares;
pub(crate) mod threads;

use crate::columns::audience_code;
use rusqlite::{Row, named_params, params};
use twohop_protocol::{
    PersonaId, RecordId,
    audience::Audience,
    gate::{Context, Tags},
    policy::Standing,
    record::Record,
};

use crate::{Db, Result, Seq, columns::standing_code, db::prefix_range, records::record_from};

/// A post whose sort time is further ahead than this was stored under a wrong clock.
const CLOCK_SLACK_MS: u64 = 10 * 60 * 1000;

#[derive(Debug, Clone)]
pub struct PostRow {
    pub seq: Seq,
    pub record: Record,
    pub readable: bool,
    pub unread: bool,
    pub sort_ms: u64,
}

/// Sort time, claimed time and order of arrival.
pub type Place = (u64, u64, i64);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Towards {
    Older,
    Newer,
}

impl PostRow {
    pub fn place(&self) -> Place {
        (self.sort_ms, self.record.header().time_ms, self.seq.0)
    }
}

/// The stretches of the feed past `beyond`, in the order in which they are read.
/// Posts that sort in the future count as the oldest, so that a wrong clock here pins nothing either.
pub fn stretches(towards: Towards, beyond: Option<Place>, now_ms: u64) -> Vec<[Place; 2]> {
    let horizon = (now_ms.saturating_add(CLOCK_SLACK_MS), 0, 0);
    let mut stretches = vec![[(0, 0, 0), horizon], [horizon, (u64::MAX >> 1, 0, 0)]];
    if towards == Towards::Newer {
        stretches.reverse();
    }
    if let Some(cursor) = beyond {
        if !(stretches[0][0]..stretches[0][1]).contains(&cursor) {
            stretches.remove(0);
        }
        stretches[0][usize::from(towards == Towards::Older)] = cursor;
    }
    stretches
}

impl Towards {
    pub(crate) fn order(self) -> &'static str {
        if self == Self::Older { "DESC" } else { "ASC" }
    }
}

/// Which readable posts a page of the feed holds.
#[derive(Debug, Clone, Copy, Default)]
pub struct FeedFilter {
    /// Without one: everyone but the muted, and of strangers only what is shared.
    pub author: Option<PersonaId>,
    pub audience: Option<Audience>,
    pub unread_only: bool,
    pub with_files: bool,
    /// Whoever wrote them, unless they are blocked.
    pub bookmarked: bool,
    /// Also those of the tribes that I have put away.
    pub with_put_away: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Counts {
    pub records: u64,
    pub readable: u64,
    pub locked: u64,
    pub unread: u64,
}

pub(crate) const POST_COLUMNS: &str = "records.id, bytes, seq, audience IS NOT NULL, posts.unread, sort_ms";

pub(crate) fn post_from(row: &Row<'_>) -> Result<PostRow> {
    Ok(PostRow {
        record: record_from(row)?,
        seq: Seq(row.get(2)?),
        readable: row.get(3)?,
        unread: row.get(4)?,
        sort_ms: row.get(5)?,
    })
}

impl Db<'_> {
    /// `audience` is known only if the post is readable.
    pub fn insert_post(&self, seq: Seq, record: &Record, audience: Option<Audience>, unread: bool) -> Result<()> {
        let time_ms = record.header().time_ms;
        self.run(
            "INSERT INTO posts (seq, author, sort_ms, time_ms, audience, unread, is_tribe) VALUES (?1, (SELECT person FROM people WHERE id = ?2), (SELECT min(time_ms, seen_ms) FROM records WHERE seq = ?1), ?3, ?4, ?5, ?6)",
            params![seq.0, record.owner().0, time_ms, audience.map(audience_code), unread, record.header().topic.is_tribe()],
        )
        .map(drop)
    }

    pub fn set_readable(&self, post: Seq, audience: Audience) -> Result<()> {
        self.run(
            "UPDATE posts SET audience = ? WHERE seq = ? AND audience IS NULL",
            params![audience_code(audience), post.0],
        )
        .map(drop)
    }

    pub fn add_locked_gate(&self, post: Seq, context: &Context, tags: Tags<'_>) -> Result<()> {
        self.run("INSERT OR IGNORE INTO locked_gates VALUES (?, ?, ?)", params![post.0, context.0, tags.as_bytes()])
            .map(drop)
    }

    pub fn has_locked_gates(&self, post: Seq) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM locked_gates WHERE post = ?)", [post.0])
    }

    pub fn remove_locked_gates(&self, post: Seq) -> Result<()> {
        self.run("DELETE FROM locked_gates WHERE post = ?", [post.0]).map(drop)
    }

    /// The posts with a locked gate that `is_candidate` picks.
    pub fn scan_locked_gates(&self, is_candidate: impl Fn(&Context, Tags<'_>) -> bool) -> Result<Vec<Seq>> {
        let mut posts = Vec::new();
        self.each("SELECT post, context, tags FROM locked_gates ORDER BY post", [], |row| {
            let tags = row.get_ref(2)?.as_blob().map_err(rusqlite::Error::from)?;
            if is_candidate(&Context(row.get(1)?), Tags::from_bytes(tags)) {
                posts.push(Seq(row.get(0)?));
            }
            Ok(())
        })?;
        posts.dedup();
        Ok(posts)
    }

    pub fn post(&self, id: RecordId) -> Result<Option<PostRow>> {
        self.first(
            &format!("SELECT {POST_COLUMNS} FROM records JOIN posts USING (seq) WHERE id = ?"),
            [id.0],
            post_from,
        )
    }

    pub fn post_at(&self, seq: Seq) -> Result<Option<PostRow>> {
        self.first(
            &format!("SELECT {POST_COLUMNS} FROM records JOIN posts USING (seq) WHERE seq = ?"),
            [seq.0],
            post_from,
        )
    }

    /// Every post on `author`'s wall, oldest first.
    pub fn posts_by(&self, author: PersonaId) -> Result<Vec<Seq>> {
        self.all(
            "SELECT seq FROM topics JOIN records USING (topic) JOIN posts USING (seq) WHERE owner = ? AND NOT is_tribe ORDER BY seq",
            [author.0],
            |row| Ok(Seq(row.get(0)?)),
        )
    }

    /// The readable posts of the unmuted from `from` up to `until`, each with whether anything hangs on it.
    pub fn searchable_posts(&self, from: Seq, until: Seq) -> Result<Vec<(PostRow, bool)>> {
        let sql = format!(
            "SELECT {POST_COLUMNS},
                EXISTS (SELECT 1 FROM post_parts WHERE post = posts.seq) OR EXISTS (SELECT 1 FROM comments WHERE post = posts.seq)
             FROM posts CROSS JOIN people ON person = author CROSS JOIN records USING (seq)
             WHERE posts.seq >= ? AND posts.seq < ? AND audience IS NOT NULL AND NOT muted AND NOT blocked"
        );
        self.all(&sql, [from.0, until.0], |row| Ok((post_from(row)?, row.get(6)?)))
    }

    pub fn posts_with_prefix(&self, hex: &str, limit: usize) -> Result<Vec<RecordId>> {
        let Some([lowest, highest]) = prefix_range(hex) else { return Ok(Vec::new()) };
        self.all(
            "SELECT id FROM records JOIN posts USING (seq) WHERE id BETWEEN ? AND ? AND NOT is_tribe LIMIT ?",
            params![lowest, highest, limit],
            |row| Ok(RecordId(row.get(0)?)),
        )
    }

    /// Up to `limit` readable posts of one of the [`stretches`].
    pub fn feed(
        &self,
        filter: FeedFilter,
        towards: Towards,
        [above, below]: [Place; 2],
        limit: usize,
    ) -> Result<Vec<PostRow>> {
        let order = towards.order();
        let authors = match filter.author {
            Some(_) => "author = (SELECT person FROM people WHERE id = :author AND NOT blocked)".to_owned(),
            None if filter.bookmarked => ":author IS NULL AND NOT blocked".to_owned(),
            None => format!(
                ":author IS NULL AND NOT muted AND (standing >= {}
                    OR (NOT blocked AND audience = 0 AND EXISTS (SELECT 1 FROM shown_shares WHERE post = records.id)))",
                standing_code(Standing::FriendOfFriend)
            ),
        };
        let bookmarked =
            if filter.bookmarked { "AND posts.seq IN (SELECT seq FROM records WHERE id IN bookmarks)" } else { "" };
        let sql = format!(
            "SELECT {POST_COLUMNS} FROM posts CROSS JOIN people ON person = author CROSS JOIN records USING (seq)
             WHERE audience IS NOT NULL AND {authors} {bookmarked} AND (:audience IS NULL OR audience = :audience) AND posts.unread >= :unread
                AND (NOT :files OR EXISTS (SELECT 1 FROM attachments WHERE post = posts.seq))
                AND (sort_ms, posts.time_ms, place) > (:low_sort, :low_time, :low_seq)
                AND (sort_ms, posts.time_ms, place) < (:sort, :time, :seq)
             ORDER BY sort_ms {order}, posts.time_ms {order}, place {order} LIMIT :limit"
        );
        let values = named_params! {
            ":author": filter.author.map(|id| id.0),
            ":audience": filter.audience.map(audience_code),
            ":unread": filter.unread_only,
            ":files": filter.with_files,
            ":low_sort": above.0,
            ":low_time": above.1,
            ":low_seq": above.2,
            ":sort": below.0,
            ":time": below.1,
            ":seq": below.2,
            ":limit": i64::try_from(limit).unwrap_or(i64::MAX),
        };
        self.all(&sql, values, post_from)
    }

    /// Reads only running totals, so it costs the same however many posts there are.
    pub fn counts(&self) -> Result<Counts> {
        let counts = self.first(
            "SELECT (SELECT coalesce(sum(count), 0) FROM topics) + (SELECT count(*) FROM unsent), sum(readable * (NOT blocked)), sum(locked * (NOT blocked)),
                sum(unread * (standing >= ? AND NOT muted))
             FROM people",
            [standing_code(Standing::FriendOfFriend)],
            |row| Ok(Counts { records: row.get(0)?, readable: row.get(1)?, locked: row.get(2)?, unread: row.get(3)? }),
        )?;
        let (counts, (posts, unread)) = (counts.unwrap_or_default(), self.tribe_post_counts()?);
        Ok(Counts {
            readable: counts.readable + posts,
            unread: counts.unread + unread + self.unread_shared_posts()?,
            ..counts
        })
    }
}
