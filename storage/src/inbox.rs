//! Notifications, and what is unread.

use rusqlite::params;
use twohop_protocol::{CommentId, PersonaId, RecordId, TribeId};

use crate::{Db, Happening, Result, Seq};

/// What a notification is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Comment {
        post: Seq,
        comment: CommentId,
        why: CommentNews,
    },
    Message(RecordId),
    /// A post that mentions me.
    Post(Seq, RecordId),
    /// A post on a wall, which I follow, has been edited.
    Edit(Seq, RecordId),
    Vouch,
    /// A contact calls themself something else.
    Renamed,
    /// Their invite, which I have accepted, will never complete.
    InviteFailed,
    Keys(KeyNews),
    Tribe(TribeId, TribeNews),
}

/// Why a comment concerns me. The numbers are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CommentNews {
    Reply = 0,
    Reaction = 12,
    /// I follow the same post.
    Thread = 13,
    Mention = 14,
    TribePost = 18,
    /// Of a tribe's post that I follow.
    Edit = 19,
}

/// What someone has done about a tribe.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TribeNews {
    Asked,
    Joined,
    Left,
    Renamed,
    /// Someone has become an organiser, or is none any more.
    Organiser,
    /// Someone carries the tribe on.
    Founder,
    /// Someone has said no to an offer.
    Declined,
}

/// Each with the kind that it is stored as.
const TRIBE_NEWS: [(TribeNews, usize); 7] = [
    (TribeNews::Asked, 9),
    (TribeNews::Joined, 10),
    (TribeNews::Left, 11),
    (TribeNews::Renamed, 30),
    (TribeNews::Organiser, 31),
    (TribeNews::Founder, 32),
    (TribeNews::Declined, 33),
];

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

/// A reply counts only while some record of it is held: it may be between two sealings. In a tribe, I must also have its post.
macro_rules! from_shown_notifications {
    () => {
        "FROM notifications JOIN people ON id = notifications.person
         WHERE NOT blocked AND (NOT muted OR kind BETWEEN 3 AND 11 OR kind BETWEEN 30 AND 33)
            AND (kind != 1 OR id NOT IN refused_people) AND (post IS NULL OR kind IN (15, 20)
            OR EXISTS (SELECT 1 FROM comments WHERE comment_id = subject AND writer IS NOT NULL
                AND (under IS NULL OR under IN (SELECT comment_id FROM tribe_posts))))"
    };
}

impl Db<'_> {
    /// Each reply and message notifies once. A vouch, a new name, an edit or news of keys, replaces the earlier one.
    pub fn notify(&self, person: PersonaId, subject: Subject, time_ms: u64) -> Result<()> {
        let (kind, name, post) = match subject {
            Subject::Comment { post, comment, why } => (why as usize, comment.0, Some(post.0)),
            Subject::Message(id) => (1, id.0, None),
            Subject::Post(post, id) => (15, id.0, Some(post.0)),
            Subject::Edit(post, id) => (20, id.0, Some(post.0)),
            Subject::Vouch => (2, person.0, None),
            Subject::Renamed => (16, person.0, None),
            Subject::InviteFailed => (17, person.0, None),
            Subject::Tribe(_, news) => (TRIBE_NEWS[news as usize].1, person.0, None),
            Subject::Keys(news) => {
                (FIRST_KEY_NEWS + KEY_NEWS.iter().take_while(|&&other| other != news).count(), person.0, None)
            }
        };
        let tribe = if let Subject::Tribe(tribe, _) = &subject { &tribe.0[..] } else { &[] };
        if (kind >= 2 && post.is_none()) || matches!(kind, 19 | 20) {
            self.run(
                "DELETE FROM notifications WHERE subject = ?1 AND iif(kind >= 16, kind, min(kind, 3)) = iif(?2 >= 16, ?2, min(?2, 3)) AND tribe = ?3",
                params![name, kind, tribe],
            )?;
        }
        let added = self.run(
            "INSERT OR IGNORE INTO notifications (kind, subject, person, post, time_ms, tribe) VALUES (?, ?, ?, ?, ?, ?)",
            params![kind, name, person.0, post, time_ms, tribe],
        )?;
        // The others are about words, which have entries of their own.
        if added > 0 && matches!(subject, Subject::Vouch | Subject::Keys(_) | Subject::Tribe(..)) {
            self.add_to_journal(Happening::Notification(self.connection.last_insert_rowid()))?;
        }
        Ok(())
    }

    /// None if it has gone, or is hidden.
    pub fn notification(&self, number: i64) -> Result<Option<NotificationRow>> {
        Ok(self.notifications_between([number - 1, number + 1], false, 1)?.pop())
    }

    /// The newest `limit`, newest first.
    pub fn notifications(&self, limit: usize) -> Result<Vec<NotificationRow>> {
        self.notifications_between([0, i64::MAX], false, limit)
    }

    /// The newest `limit` below `before`. Of one person's messages, only the last counts.
    pub fn notifications_by_chat(&self, before: i64, limit: usize) -> Result<Vec<NotificationRow>> {
        self.notifications_between([0, before], true, limit)
    }

    fn notifications_between(
        &self,
        [after, before]: [i64; 2],
        is_by_chat: bool,
        limit: usize,
    ) -> Result<Vec<NotificationRow>> {
        self.all(
            concat!(
                "SELECT number, notifications.person, subject, post, time_ms, notifications.unread, kind, tribe ",
                from_shown_notifications!(),
                " AND number > ? AND number < ?
                  AND (NOT ? OR kind != 1 OR number IN (SELECT max(number) FROM notifications WHERE kind = 1 GROUP BY person))
                  ORDER BY number DESC LIMIT ?"
            ),
            params![after, before, is_by_chat,  i64::try_from(limit).unwrap_or(i64::MAX)],
            |row| {
                let (person, name) = (PersonaId(row.get(1)?), row.get(2)?);
                let comment =
                    |why| row.get(3).map(|post| Subject::Comment { post: Seq(post), comment: CommentId(name), why });
                let subject = match row.get::<_, usize>(6)? {
                    0 => comment(CommentNews::Reply)?,
                    12 => comment(CommentNews::Reaction)?,
                    13 => comment(CommentNews::Thread)?,
                    14 => comment(CommentNews::Mention)?,
                    16 => Subject::Renamed,
                    17 => Subject::InviteFailed,
                    18 => comment(CommentNews::TribePost)?,
                    19 => comment(CommentNews::Edit)?,
                    20 => Subject::Edit(Seq(row.get(3)?), RecordId(name)),
                    15 => Subject::Post(Seq(row.get(3)?), RecordId(name)),
                    kind if let Some((news, _)) = TRIBE_NEWS.iter().find(|it| it.1 == kind) => {
                        Subject::Tribe(TribeId(row.get(7)?), *news)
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

    /// Whether I have been told that this post or comment mentions me.
    pub fn has_mention(&self, item: RecordId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM notifications WHERE subject = ? AND kind IN (14, 15))", [item.0])
    }

    pub fn drop_invite_failure(&self, inviter: PersonaId) -> Result<()> {
        self.run("DELETE FROM notifications WHERE subject = ? AND kind = 17", [inviter.0]).map(drop)
    }

    pub fn mark_tribe_news_read(&self, tribe: TribeId, person: PersonaId) -> Result<()> {
        self.run("UPDATE notifications SET unread = 0 WHERE subject = ? AND tribe = ?", [person.0, tribe.0]).map(drop)
    }

    pub fn unread_notifications(&self) -> Result<u64> {
        self.value(concat!("SELECT count(*) ", from_shown_notifications!(), " AND notifications.unread"), [])
    }

    pub fn mark_notifications_read(&self, up_to: i64) -> Result<()> {
        self.run("UPDATE notifications SET unread = 0 WHERE unread AND number <= ?", [up_to]).map(drop)
    }

    /// Messages stay unread until their conversation has shown them.
    pub fn mark_notices_read(&self, up_to: i64) -> Result<()> {
        self.run("UPDATE notifications SET unread = 0 WHERE unread AND number <= ? AND kind != 1", [up_to]).map(drop)
    }

    pub fn mark_notice_read(&self, number: i64) -> Result<()> {
        self.run("UPDATE notifications SET unread = 0 WHERE unread AND number = ? AND kind != 1", [number]).map(drop)
    }

    /// What the unread notifications of one thread are about. A reaction counts for the post.
    pub fn unread_in_thread(&self, post: RecordId) -> Result<Vec<(i64, RecordId)>> {
        self.all(
            "SELECT number, iif(kind = 12, ?1, subject) FROM notifications WHERE unread AND (subject = ?1
             OR post = (SELECT seq FROM records WHERE id = ?1) OR subject IN (SELECT comment_id FROM comments WHERE under = ?1))",
            [post.0],
            |row| Ok((row.get(0)?, RecordId(row.get(1)?))),
        )
    }

    pub fn mark_message_read(&self, message: RecordId) -> Result<()> {
        self.run("UPDATE notifications SET unread = 0 WHERE unread AND subject = ? AND kind = 1", [message.0]).map(drop)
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
        self.run("UPDATE notifications SET unread = 0 WHERE subject = ? AND kind = 18 AND unread", [post.0])?;
        self.run("UPDATE tribe_posts SET unread = 0 WHERE unread AND comment_id = ?", [post.0])?;
        self.run("UPDATE posts SET unread = 0 WHERE unread AND seq = (SELECT seq FROM records WHERE id = ?)", [post.0])
            .map(drop)
    }

    /// Locked posts stay unread for when they open.
    pub fn mark_all_posts_read(&self) -> Result<()> {
        self.run("UPDATE notifications SET unread = 0 WHERE unread AND kind = 18", [])?;
        self.run("UPDATE tribe_posts SET unread = 0 WHERE unread", [])?;
        self.run("UPDATE posts SET unread = 0 WHERE unread AND audience IS NOT NULL", []).map(drop)
    }
}
