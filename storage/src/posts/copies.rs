//! The display copies of posts and comments: which are here, and which are yet to come.

use rusqlite::{Row, params};
use twohop_protocol::{
    FileId, PersonaId, TribeId,
    attachment::Attachment,
    audience::Audience,
    policy::Standing,
    record::{Kind, Topic},
};

use super::{
    attachments::{FileRow, file_from},
    audience_code,
};
use crate::{
    Db, Result, Seq,
    columns::{standing_code, standing_from},
};

#[derive(Debug, Clone, Copy)]
pub struct CopyRow {
    pub file: FileRow,
    pub topic: Topic,
    pub sort_ms: u64,
    /// Its post is for its author's friends alone.
    pub is_for_friends: bool,
    /// The closest of those who have shared its post.
    pub sharer: Option<Standing>,
}

macro_rules! select_copies {
    ($filter:literal) => {
        concat!(
            "SELECT file, attachments.author, copies.sealed_size, owner, iif(topics.kind = 2, tribe, NULL), copies.sort_ms, audience IS ?1,
                (SELECT max(standing) FROM shown_shares WHERE audience = 0 AND post = (SELECT id FROM records WHERE seq = posts.seq)) AS sharer
             FROM copies CROSS JOIN attachments USING (file) CROSS JOIN records ON records.seq = attachments.post
             CROSS JOIN topics USING (topic) LEFT JOIN comments USING (seq) CROSS JOIN posts ON posts.seq = coalesce(comments.post, records.seq)
             LEFT JOIN people writer ON writer.id = attachments.author CROSS JOIN people host ON host.id = owner
             WHERE NOT coalesce(writer.blocked, 0) AND ",
            $filter
        )
    };
}

fn copy_from(row: &Row<'_>) -> Result<CopyRow> {
    let (file, tribe) = (file_from(row)?, row.get::<_, Option<_>>(4)?);
    let topic = tribe.map_or(Topic::Wall(file.host), |id| Topic::Tribe(file.host, TribeId(id)));
    let sharer = row.get::<_, Option<_>>(7)?.map(standing_from).transpose()?;
    Ok(CopyRow { file, topic, sort_ms: row.get(5)?, is_for_friends: row.get(6)?, sharer })
}

impl Db<'_> {
    /// That of a message comes with the message's other files, and counts towards no budget.
    pub(super) fn add_copy(&self, record: Seq, author: PersonaId, jpeg: &Attachment) -> Result<()> {
        self.run(
            "INSERT OR IGNORE INTO copies SELECT ?, ?, min(time_ms, seen_ms), ? = (SELECT id FROM persona), 0
             FROM records WHERE seq = ? AND kind != ?",
            params![jpeg.file.0, jpeg.sealed_size(), author.0, record.0, Kind::DIRECT.0],
        )
        .map(drop)
    }

    /// Those not known to be here, of what my feed shows, newest first. Under a public post, no stranger's comments are among them.
    pub fn lacking_copies(&self) -> Result<Vec<CopyRow>> {
        self.all(
            select_copies!(
                "state = 0 AND NOT coalesce(writer.muted, 0)
                 AND (topics.kind = 2 OR ((host.standing >= ?2 OR sharer IS NOT NULL) AND NOT host.muted AND NOT host.blocked
                    AND (writer.standing >= ?2 OR writer.id = host.id OR audience != ?3)))
                 GROUP BY file ORDER BY copies.sort_ms DESC"
            ),
            params![audience_code(Audience::Friends), standing_code(Standing::FriendOfFriend), audience_code(Audience::Public)],
            copy_from,
        )
    }

    /// Newest first.
    pub fn held_copies(&self) -> Result<Vec<CopyRow>> {
        let sql = select_copies!("state = 1 GROUP BY file ORDER BY max(records.seq) DESC, file");
        self.all(sql, [audience_code(Audience::Friends)], copy_from)
    }

    /// The files of my posts in tribes, and those of my messages that have not arrived, newest first.
    /// Each with its tribe or its recipient's mail, and its time.
    pub fn my_originals_for_tribes(&self, limit: usize) -> Result<Vec<(FileRow, Topic, u64)>> {
        self.all(
            "SELECT file, author, sealed_size, owner, tribe, time_ms, peer FROM attachments CROSS JOIN records ON records.seq = post
             CROSS JOIN topics USING (topic) LEFT JOIN letters USING (seq) WHERE author = (SELECT id FROM persona)
                AND iif(topics.kind = 2, sort = 0, peer IS NOT NULL AND file NOT IN (SELECT file FROM delivered_files))
             ORDER BY records.seq DESC, file LIMIT ?",
            [limit],
            |row| {
                let (file, peer) = (file_from(row)?, row.get::<_, Option<_>>(6)?.map(PersonaId));
                Ok((file, peer.map_or(Topic::Tribe(file.host, TribeId(row.get(4)?)), Topic::Mail), row.get(5)?))
            },
        )
    }

    pub fn has_held_copies(&self) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM copies WHERE state = 1)", [])
    }

    /// None if `file` is no display copy of a post or a comment.
    pub fn time_of_copy(&self, file: FileId) -> Result<Option<u64>> {
        self.value("SELECT (SELECT sort_ms FROM copies WHERE file = ?)", [file.0])
    }

    /// The bytes of others' copies that are held, and the time of the oldest.
    pub fn copies_load(&self) -> Result<(u64, Option<u64>)> {
        let sql = "SELECT coalesce(sum(sealed_size), 0), min(sort_ms) FROM copies WHERE state = 1 AND is_mine = 0";
        Ok(self.first(sql, [], |row| Ok(row.try_into()?))?.unwrap_or_default())
    }

    pub fn set_copy_held(&self, file: FileId) -> Result<()> {
        self.run("UPDATE copies SET state = 1 WHERE file = ? AND state = 0", [file.0])?;
        self.run("UPDATE files_version SET version = version + 1", []).map(drop)
    }

    /// It no longer comes unasked.
    pub fn let_copy_go(&self, file: FileId) -> Result<()> {
        self.run("UPDATE copies SET state = 2 WHERE file = ?", [file.0]).map(drop)
    }

    /// The oldest of others' that are held, as far as the rest fill `budget`.
    pub fn copies_beyond(&self, budget: u64) -> Result<Vec<FileId>> {
        self.all(
            "SELECT file FROM (SELECT file, sum(sealed_size) OVER (ORDER BY sort_ms DESC, file) AS bytes
             FROM copies WHERE state = 1 AND is_mine = 0) WHERE bytes > ?",
            [budget.min(u64::MAX >> 1)],
            |row| Ok(FileId(row.get(0)?)),
        )
    }
}
