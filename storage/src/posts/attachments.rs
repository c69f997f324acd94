//! Which files the readable posts refer to.

use std::collections::BTreeSet;

use rusqlite::{Row, params};
use twohop_protocol::{FileId, PersonaId, attachment::Attachment};

use crate::{Db, Result, Seq};

#[derive(Debug, Clone, Copy)]
pub struct FileRow {
    pub file: FileId,
    pub author: PersonaId,
    pub sealed_size: u64,
}

fn file_from(row: &Row<'_>) -> Result<FileRow> {
    Ok(FileRow { file: FileId(row.get(0)?), author: PersonaId(row.get(1)?), sealed_size: row.get(2)? })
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

    /// One row for each post that refers to `file`, in order of arrival.
    pub fn references_to(&self, file: FileId) -> Result<Vec<FileRow>> {
        self.all("SELECT file, author, sealed_size FROM attachments WHERE file = ? ORDER BY post", [file.0], file_from)
    }

    /// The files of `author`'s posts, newest first.
    pub fn files_by(&self, author: PersonaId) -> Result<Vec<FileRow>> {
        self.all(
            "SELECT file, author, sealed_size FROM attachments WHERE author = ? ORDER BY post DESC",
            [author.0],
            file_from,
        )
    }

    /// `author`'s posts that have any of `files`, in order of arrival.
    pub fn posts_with_files(&self, author: PersonaId, files: &BTreeSet<FileId>) -> Result<BTreeSet<Seq>> {
        let rows = self.all("SELECT post, file FROM attachments WHERE author = ?", [author.0], |row| {
            Ok((Seq(row.get(0)?), FileId(row.get(1)?)))
        })?;
        Ok(rows.into_iter().filter(|(_, file)| files.contains(file)).map(|(post, _)| post).collect())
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
            "SELECT file FROM attachments WHERE author = ?1 UNION ALL SELECT file FROM attachments WHERE ?1 IS NULL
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
            unwanted.extend((self.references_to(file)?.is_empty() && !self.is_kept_file(file)?).then_some(file));
        }
        Ok(unwanted)
    }
}
