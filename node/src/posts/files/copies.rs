//! Keeping others' display copies within their budget.

use std::collections::HashSet;

use twohop_protocol::FileId;
use twohop_rules::copies::Shelf;
use twohop_storage::{CopyRow, Db};

use crate::{Node, Result};

impl Node {
    /// Counts those that have arrived, or were made here. Returns those that are lacking, newest first.
    pub(crate) fn settle_copies(&self) -> Result<Vec<CopyRow>> {
        let lacking = self.read(|db| Ok(db.lacking_copies()?))?;
        let (here, lacking): (Vec<_>, Vec<_>) = lacking.into_iter().partition(|it| self.0.files.has(it.file.file));
        if !here.is_empty() {
            self.shelve_copies(here.iter().map(|it| it.file.file))?;
        }
        Ok(lacking)
    }

    /// Those that are to come unasked, newest first.
    pub(crate) fn wanted_copies(&self) -> Result<Vec<CopyRow>> {
        let mut lacking = self.settle_copies()?;
        if !lacking.is_empty() {
            let (held_bytes, oldest_ms) = self.read(|db| Ok(db.copies_load()?))?;
            let mut shelf = Shelf { budget: self.0.env.config.display_quota, held_bytes, oldest_ms };
            lacking.retain(|it| it.file.author == self.id() || shelf.admits(it.file.sealed_size, it.sort_ms));
        }
        Ok(lacking)
    }

    /// Counts those that have `arrived`, and lets the oldest go that are over the budget.
    pub(crate) fn shelve_copies(&self, mut arrived: impl Iterator<Item = FileId>) -> Result<()> {
        let budget = self.0.env.config.display_quota;
        self.update(|tx| {
            arrived.try_for_each(|file| tx.db.set_copy_held(file))?;
            tx.db.copies_beyond(budget)?.into_iter().try_for_each(|file| self.let_go_of(tx.db, file))
        })
    }

    /// For copies that someone waits to see. One for which the budget has no room stays like an original: until a prune.
    pub(crate) fn spare_copies(&self, asked: &[FileId]) -> Result<()> {
        let wanted = HashSet::<_>::from_iter(self.wanted_copies()?.iter().map(|it| it.file.file));
        let beyond = asked.iter().filter(|file| !wanted.contains(file) && !self.0.files.has(**file));
        self.update(|tx| beyond.clone().try_for_each(|&file| Ok(tx.db.let_copy_go(file)?)))
    }

    /// It then comes only on request. Any post may name any file that its
    /// author knows as its display copy, so one of mine stays.
    fn let_go_of(&self, db: &Db<'_>, file: FileId) -> Result<()> {
        db.let_copy_go(file)?;
        if !db.is_my_file(file)? && !db.is_kept_file(file)? {
            self.0.files.remove(file);
        }
        Ok(())
    }
}
