//! Which files the readable posts, comments and messages refer to.

use std::collections::{BTreeSet, HashMap, HashSet};

use rusqlite::{Row, params};
use twohop_protocol::{
    FileId, PersonaId, RecordId, TribeId,
    attachment::Attachment,
    extras::{Extras, More, Role},
    policy::Standing,
    record::Topic,
};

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

pub(crate) fn file_from(row: &Row<'_>) -> Result<FileRow> {
    let (file, author) = (FileId(row.get(0)?), PersonaId(row.get(1)?));
    Ok(FileRow { file, author, sealed_size: row.get(2)?, host: PersonaId(row.get(3)?) })
}

impl Db<'_> {
    /// `files` are those of `extras`, or of a post's body.
    pub fn add_attachments(
        &self,
        record: Seq,
        author: PersonaId,
        files: &[Attachment],
        extras: Option<&Extras>,
    ) -> Result<()> {
        let add = |it: &Attachment, sort: u8| {
            let sql = "INSERT OR IGNORE INTO attachments VALUES (?, ?, ?, ?, ?)";
            self.run(sql, params![record.0, it.file.0, author.0, it.sealed_size(), sort]).map(drop)
        };
        if files.is_empty() {
            return Ok(());
        }
        let More { displays, role } = Extras::more(extras);
        for display in displays.0.iter().take(files.len()).flatten() {
            add(&display.jpeg, if role == Role::Portrait { 2 } else { 1 })?;
            self.add_copy(record, author, &display.jpeg)?;
        }
        files.iter().try_for_each(|file| add(file, 0))
    }

    /// For a comment or a message.
    pub fn add_files_in(&self, record: Seq, author: PersonaId, extras: Option<&Extras>) -> Result<()> {
        self.add_attachments(record, author, extras.map_or(&[], |it| &it.files.0), extras)
    }

    pub fn files_version(&self) -> Result<u64> {
        self.value("SELECT version FROM files_version", [])
    }

    /// The posts that are someone's picture, oldest first, each with its author and its file.
    pub fn portraits(&self, of: Option<PersonaId>) -> Result<Vec<(PersonaId, RecordId, FileId)>> {
        self.all(
            "SELECT people.id, records.id, file FROM attachments INDEXED BY portraits CROSS JOIN posts ON posts.seq = post
             CROSS JOIN records USING (seq) CROSS JOIN people ON person = posts.author
             WHERE sort = 2 AND NOT blocked AND coalesce(people.id = ?, 1) ORDER BY posts.time_ms, records.id",
            [of.map(|id| id.0)],
            |row| Ok((PersonaId(row.get(0)?), RecordId(row.get(1)?), FileId(row.get(2)?))),
        )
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

    /// Whether this keeper holds `file` for a member, or has room set aside for it.
    pub fn is_kept_file(&self, file: FileId) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM member_files WHERE file = ?1 UNION ALL SELECT 1 FROM kept_copies WHERE file = ?1 AND state < 2)",
            [file.0],
        )
    }

    pub fn drop_file_unless_wanted(&self, file: FileId) -> Result<()> {
        self.run("INSERT OR IGNORE INTO dropped_files VALUES (?)", [file.0]).map(drop)
    }

    /// The files that have one of `names`: among `author`'s, or else among all that posts or members refer to.
    pub fn find_files<N: Eq + std::hash::Hash>(
        &self,
        author: Option<PersonaId>,
        names: &HashSet<N>,
        name_of: impl Fn(FileId) -> N,
    ) -> Result<HashMap<N, FileId>> {
        // Newest first, since those are asked for most.
        let mut statement = self.connection.prepare_cached(
            "SELECT file FROM (SELECT file FROM attachments WHERE coalesce(author = ?1, 1) ORDER BY post DESC LIMIT -1)
             UNION ALL SELECT file FROM spared_files WHERE coalesce(?1 = (SELECT id FROM persona), 1)
             UNION ALL SELECT file FROM member_files WHERE ?1 IS NULL UNION ALL SELECT file FROM kept_copies WHERE ?1 IS NULL",
        )?;
        let (mut rows, mut found) = (statement.query([author.map(|id| id.0)])?, HashMap::new());
        while found.len() < names.len()
            && let Some(row) = rows.next()?
        {
            let file = FileId(row.get(0)?);
            found.extend(Some((name_of(file), file)).filter(|(name, _)| names.contains(name)));
        }
        Ok(found)
    }

    /// The files that have lost their last reference.
    pub fn take_dropped_files(&self) -> Result<Vec<FileId>> {
        let mut unwanted = Vec::new();
        for file in self.all("DELETE FROM dropped_files RETURNING file", [], |row| Ok(FileId(row.get(0)?)))? {
            if self.references_to(file)?.is_empty() {
                self.run("DELETE FROM delivered_files WHERE file = ?", [file.0])?;
                self.run("DELETE FROM copies WHERE file = ?", [file.0])?;
                unwanted.extend((!self.is_kept_file(file)?).then_some(file));
            }
        }
        Ok(unwanted)
    }
}
