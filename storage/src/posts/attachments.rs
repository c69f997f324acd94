//! Which files the readable posts, comments and messages refer to.

use std::collections::BTreeSet;

use rusqlite::{Row, params};
use twohop_protocol::{FileId, PersonaId, RecordId, TribeId, attachment::Attachment, policy::Standing, record::Topic};

use crate::{Db, Result, Seq, columns::standing_code};

#[derive(Debug, Clone, Copy)]
pub struct FileRow {
    pub file: FileId,
    pub author: PersonaId,
    pub sealed_size: u64,
    /// In whose wall, mail or tribe it lies.
    pub host: PersonaId,
}

macro_rules! select_files {
    ($filter:literal) => {
        concat!(
            "SELECT file, author, sealed_size, coalesce(owner, author) FROM file_uses LEFT JOIN records USING (seq)
             LEFT JOIN topics USING (topic) WHERE ",
            $filter
        )
    };
}

fn file_from(row: &Row<'_>) -> Result<FileRow> {
    let (file, author) = (FileId(row.get(0)?), PersonaId(row.get(1)?));
    Ok(FileRow { file, author, sealed_size: row.get(2)?, host: PersonaId(row.get(3)?) })
}

impl Db<'_> {
    pub fn add_attachments(&self, post: Seq, author: PersonaId, attachments: &[Attachment]) -> Result<()> {
        attachments.iter().try_for_each(|it| {
            self.run(
                "INSERT OR IGNORE INTO attachments VALUES (?, ?, ?, ?)",
                params![post.0, it.file.0, author.0, it.sealed_size()],
            )
            .map(drop)
        })
    }

    /// One row for each record that refers to `file`, in order of arrival.
    pub fn references_to(&self, file: FileId) -> Result<Vec<FileRow>> {
        self.all(select_files!("file = ? ORDER BY seq"), [file.0], file_from)
    }

    /// Newest first, and each once.
    pub fn files_by(&self, author: PersonaId) -> Result<Vec<FileRow>> {
        self.all(select_files!("author = ? GROUP BY file ORDER BY max(seq) DESC"), [author.0], file_from)
    }

    /// Those of the messages from `sender`, or from any contact, newest first.
    pub fn received_files(&self, sender: Option<PersonaId>) -> Result<Vec<FileRow>> {
        let filter = if sender.is_some() { "peer = ?1" } else { "?1 IS NULL" };
        let sql = format!(
            "SELECT file, author, sealed_size, author FROM letters CROSS JOIN attachments ON post = seq CROSS JOIN people ON id = peer
             WHERE {filter} AND NOT outgoing AND standing >= ?2 ORDER BY seq DESC"
        );
        self.all(&sql, params![sender.map(|id| id.0), standing_code(Standing::Contact)], file_from)
    }

    /// Those of my messages to `peer` that they are not known to have, newest first.
    pub fn undelivered_files(&self, peer: PersonaId) -> Result<Vec<FileId>> {
        let sql = "SELECT file FROM letters CROSS JOIN attachments ON post = seq WHERE peer = ? AND outgoing = 1
            AND file NOT IN delivered_files AND seq NOT IN (SELECT seq FROM unsent) ORDER BY seq DESC";
        self.all(sql, [peer.0], |row| Ok(FileId(row.get(0)?)))
    }

    pub fn is_delivered(&self, file: FileId) -> Result<bool> {
        self.value("SELECT ? IN delivered_files", [file.0])
    }

    pub fn set_delivered(&self, file: FileId) -> Result<()> {
        self.run("INSERT OR IGNORE INTO delivered_files VALUES (?)", [file.0]).map(drop)
    }

    pub fn files_hosted_by(&self, host: PersonaId) -> Result<Vec<FileRow>> {
        self.all(select_files!("owner = ? GROUP BY file"), [host.0], file_from)
    }

    /// The ids of the posts, comments and messages that have any of `files`, in order of arrival.
    pub fn items_with_files(&self, files: &BTreeSet<FileId>) -> Result<Vec<RecordId>> {
        let rows = self.all(
            "SELECT coalesce(comment_id, id), file FROM attachments JOIN records ON records.seq = attachments.post
             LEFT JOIN comments USING (seq) ORDER BY seq",
            [],
            |row| Ok((RecordId(row.get(0)?), FileId(row.get(1)?))),
        )?;
        let (wanted, mut seen) = (rows.into_iter().filter(|(_, file)| files.contains(file)), BTreeSet::new());
        Ok(wanted.map(|(id, _)| id).filter(|&id| seen.insert(id)).collect())
    }

    /// Every file that something refers to.
    pub fn used_files(&self) -> Result<Vec<FileId>> {
        self.all("SELECT DISTINCT file FROM file_uses", [], |row| Ok(FileId(row.get(0)?)))
    }

    /// Whether I attached `file`, or was sent it in a message.
    pub fn is_my_file(&self, file: FileId) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM file_uses WHERE file = ?
                 AND (author = (SELECT id FROM persona) OR seq IN (SELECT seq FROM letters WHERE letters.seq = file_uses.seq)))",
            [file.0],
        )
    }

    /// Whether `file` came in a message from someone else. Having it would then tell whom that message was for.
    pub fn is_received_file(&self, file: FileId) -> Result<bool> {
        self.value(
            "SELECT coalesce(min(seq IN (SELECT seq FROM letters WHERE letters.seq = file_uses.seq AND NOT outgoing)), 0)
             FROM file_uses WHERE file = ?",
            [file.0],
        )
    }

    /// Whether `file` is one of a post or a comment in a tribe for which `is_shared` holds.
    pub fn is_tribe_file(&self, file: FileId, is_shared: impl Fn(Topic) -> bool) -> Result<bool> {
        let tribes = self.all(
            "SELECT owner, tribe FROM file_uses JOIN records USING (seq) JOIN topics USING (topic) WHERE file = ?",
            [file.0],
            |row| Ok(Topic::Tribe(PersonaId(row.get(0)?), TribeId(row.get(1)?))),
        )?;
        Ok(tribes.into_iter().any(is_shared))
    }

    /// Whether a member of this keeper has listed `file`.
    pub fn is_kept_file(&self, file: FileId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM member_files WHERE file = ?)", [file.0])
    }

    pub fn drop_file_unless_wanted(&self, file: FileId) -> Result<()> {
        self.run("INSERT OR IGNORE INTO dropped_files VALUES (?)", [file.0]).map(drop)
    }

    /// The first file that `is_meant` picks: among `author`'s, or else among all that posts or members refer to.
    pub fn find_file(&self, author: Option<PersonaId>, is_meant: impl Fn(FileId) -> bool) -> Result<Option<FileId>> {
        let files = self.all(
            "SELECT file FROM file_uses WHERE author = ?1 UNION ALL SELECT file FROM file_uses WHERE ?1 IS NULL
             UNION ALL SELECT file FROM member_files WHERE ?1 IS NULL",
            [author.map(|id| id.0)],
            |row| Ok(FileId(row.get(0)?)),
        )?;
        Ok(files.into_iter().find(|&file| is_meant(file)))
    }

    /// The files that have lost their last reference.
    pub fn take_dropped_files(&self) -> Result<Vec<FileId>> {
        let mut unwanted = Vec::new();
        for file in self.all("DELETE FROM dropped_files RETURNING file", [], |row| Ok(FileId(row.get(0)?)))? {
            if self.references_to(file)?.is_empty() && !self.is_kept_file(file)? {
                self.run("DELETE FROM delivered_files WHERE file = ?", [file.0])?;
                unwanted.push(file);
            }
        }
        Ok(unwanted)
    }
}
