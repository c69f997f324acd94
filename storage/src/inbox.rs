//! Letters between two people, notifications, and what is unread.

use rusqlite::params;
use twohop_protocol::{CommentId, PersonaId, RecordId, TribeId, record::Record};

use crate::{Db, Result, Seq, db::prefix_range, records::record_from};

/// What a notification is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Reply { post: Seq, comment: CommentId },
    Message(RecordId),
    Vouch,
    Keys(KeyNews),
    Tribe(TribeId, TribeNews),
}

/// What someone has done about a tribe.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TribeNews {
    Asked,
    Joined,
    Left,
}

const TRIBE_NEWS: [TribeNews; 3] = [TribeNews::Asked, TribeNews::Joined, TribeNews::Left];
const FIRST_TRIBE_NEWS: usize = 9;

/// A change in someone's key log that people should hear of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum KeyNews {
    Replaced,
    Revoked,
    Recovering,
    Recovered,
    Vetoed,
    Contested,
}

/// Stored as [`FIRST_KEY_NEWS`] plus the position in this list.
const KEY_NEWS: [KeyNews; 6] =
    [KeyNews::Replaced, KeyNews::Revoked, KeyNews::Recovering, KeyNews::Recovered, KeyNews::Vetoed, KeyNews::Contested];
const FIRST_KEY_NEWS: usize = 3;

#[derive(Debug, Clone, Copy)]
pub struct NotificationRow {
    pub number: i64,
    pub person: PersonaId,
    pub subject: Subject,
    pub time_ms: u64,
    pub unread: bool,
}

#[derive(Debug, Clone)]
pub struct MessageRow {
    pub record: Record,
    pub unread: bool,
    pub sort_ms: u64,
}

/// A reply counts only while some record of it is held: it may be between two sealings.
macro_rules! from_shown_notifications {
    () => {
        "FROM notifications JOIN people ON id = notifications.person
         WHERE (NOT muted OR kind >= 3) AND (post IS NULL OR EXISTS (SELECT 1 FROM comments WHERE comment_id = subject AND writer IS NOT NULL))"
    };
}

impl Db<'_> {
    pub fn add_letter(&self, seq: Seq, peer: PersonaId, outgoing: bool, is_message: bool) -> Result<()> {
        self.ensure_person(peer)?;
        self.run("INSERT INTO letters VALUES (?, ?, ?, ?)", params![seq.0, peer.0, outgoing, is_message]).map(drop)
    }

    /// My Direct records to `peer`, newest first.
    pub fn letters_to(&self, peer: PersonaId, limit: usize) -> Result<Vec<RecordId>> {
        self.all(
            "SELECT id FROM letters JOIN records USING (seq) WHERE peer = ? AND outgoing = 1 ORDER BY seq DESC LIMIT ?",
            params![peer.0, limit],
            |row| Ok(RecordId(row.get(0)?)),
        )
    }

    /// The newest `limit` messages with `peer`, or with anyone neither blocked nor muted, newest first.
    pub fn messages(&self, peer: Option<PersonaId>, limit: usize) -> Result<Vec<MessageRow>> {
        self.all(
            "SELECT records.id, bytes, coalesce(notifications.unread, 0), min(records.time_ms, seen_ms) AS sort_ms
             FROM letters JOIN people ON people.id = peer JOIN records USING (seq) LEFT JOIN notifications ON subject = records.id
             WHERE is_message AND NOT blocked AND (peer = ?1 OR ?1 IS NULL AND NOT muted) ORDER BY sort_ms DESC, seq DESC LIMIT ?2",
            params![peer.map(|id| id.0), i64::try_from(limit).unwrap_or(i64::MAX)],
            |row| Ok(MessageRow { record: record_from(row)?, unread: row.get(2)?, sort_ms: row.get(3)? }),
        )
    }

    pub fn has_message_with_prefix(&self, hex: &str) -> Result<bool> {
        let Some(range) = prefix_range(hex) else { return Ok(false) };
        self.value(
            "SELECT EXISTS (SELECT 1 FROM records JOIN letters USING (seq) WHERE id BETWEEN ? AND ? AND is_message)",
            range,
        )
    }

    /// Everyone I have exchanged messages with, the latest first, with how many of theirs are unread.
    pub fn correspondents(&self) -> Result<Vec<(PersonaId, usize)>> {
        self.all(
            "SELECT peer, (SELECT count(*) FROM notifications n WHERE n.person = peer AND n.unread AND kind = 1)
             FROM letters JOIN people ON id = peer WHERE is_message AND NOT blocked AND NOT muted GROUP BY peer ORDER BY max(seq) DESC",
            [],
            |row| Ok((PersonaId(row.get(0)?), row.get(1)?)),
        )
    }

    /// Each reply and message notifies once. A vouch, or news of keys, replaces that person's earlier one.
    pub fn notify(&self, person: PersonaId, subject: Subject, time_ms: u64) -> Result<()> {
        let (kind, name, post) = match subject {
            Subject::Reply { post, comment } => (0, comment.0, Some(post.0)),
            Subject::Message(id) => (1, id.0, None),
            Subject::Vouch => (2, person.0, None),
            Subject::Tribe(_, news) => (FIRST_TRIBE_NEWS + news as usize, person.0, None),
            Subject::Keys(news) => {
                (FIRST_KEY_NEWS + KEY_NEWS.iter().take_while(|&&other| other != news).count(), person.0, None)
            }
        };
        let tribe = if let Subject::Tribe(tribe, _) = &subject { &tribe.0[..] } else { &[] };
        if kind >= 2 {
            self.run(
                "DELETE FROM notifications WHERE subject = ? AND min(kind, 3) = min(?, 3) AND tribe = ?",
                params![name, kind, tribe],
            )?;
        }
        self.run(
            "INSERT OR IGNORE INTO notifications (kind, subject, person, post, time_ms, tribe) VALUES (?, ?, ?, ?, ?, ?)",
 params![kind, name, person.0, post, time_ms, tribe],
        )
        .map(drop)
    }

    /// The newest `limit` notifications numbered above `after`, newest first.
    pub fn notifications(&self, after: i64, limit: usize) -> Result<Vec<NotificationRow>> {
        self.all(
            concat!(
                "SELECT number, notifications.person, subject, post, time_ms, notifications.unread, kind, tribe ",
                from_shown_notifications!(),
                " AND number > ? ORDER BY number DESC LIMIT ?"
            ),
            params![after, i64::try_from(limit).unwrap_or(i64::MAX)],
            |row| {
                let (person, name) = (PersonaId(row.get(1)?), row.get(2)?);
                let subject = match row.get::<_, usize>(6)? {
                    0 => Subject::Reply { post: Seq(row.get(3)?), comment: CommentId(name) },
                    kind @ FIRST_TRIBE_NEWS.. => {
                        Subject::Tribe(TribeId(row.get(7)?), TRIBE_NEWS[(kind - FIRST_TRIBE_NEWS) % TRIBE_NEWS.len()])
                    }
                    1 => Subject::Message(RecordId(name)),
                    kind => KEY_NEWS
                        .get(kind.wrapping_sub(FIRST_KEY_NEWS))
                        .map_or(Subject::Vouch, |&news| Subject::Keys(news)),
                };
                Ok(NotificationRow { number: row.get(0)?, person, subject, time_ms: row.get(4)?, unread: row.get(5)? })
            },
        )
    }

    pub fn unread_notifications(&self) -> Result<u64> {
        self.value(concat!("SELECT count(*) ", from_shown_notifications!(), " AND notifications.unread"), [])
    }

    pub fn mark_notifications_read(&self, up_to: i64) -> Result<()> {
        self.run("UPDATE notifications SET unread = 0 WHERE unread AND number <= ?", [up_to]).map(drop)
    }

    pub fn mark_messages_read(&self, peer: PersonaId) -> Result<()> {
        self.run("UPDATE notifications SET unread = 0 WHERE unread AND person = ?1 AND kind = 1", [peer.0]).map(drop)
    }

    pub fn mark_replies_read(&self, post: RecordId) -> Result<()> {
        self.run(
            "UPDATE notifications SET unread = 0 WHERE unread AND (post = (SELECT seq FROM records WHERE id = ?1)
                OR subject IN (SELECT comment_id FROM comments WHERE under = ?1))",
            [post.0],
        )
        .map(drop)
    }

    pub fn mark_post_read(&self, post: RecordId) -> Result<()> {
        self.run("UPDATE tribe_posts SET unread = 0 WHERE unread AND comment_id = ?", [post.0])?;
        self.run("UPDATE posts SET unread = 0 WHERE unread AND seq = (SELECT seq FROM records WHERE id = ?)", [post.0])
            .map(drop)
    }

    /// Locked posts stay unread for when they open.
    pub fn mark_all_posts_read(&self) -> Result<()> {
        self.run("UPDATE tribe_posts SET unread = 0 WHERE unread", [])?;
        self.run("UPDATE posts SET unread = 0 WHERE unread AND audience IS NOT NULL", []).map(drop)
    }
}
