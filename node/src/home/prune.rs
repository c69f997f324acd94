//! Freeing the disk on request. My own records, my conversations and every key always stay.

use std::{
    cell::Cell,
    time::{Duration, SystemTime},
};

use serde::Serialize;
use twohop_storage::{Db, Error as StorageError, Evictable, files::release_reserve};

use crate::{Error, Node, Result, ingest::room::eviction::Spare};

/// A list is dropped in this many transactions. Each rewrites most pages of the indexes by id,
/// so with steps of a fixed size, the bytes written would grow with the square of the list.
const STEPS: usize = 4;
/// Posts or other records dropped in one transaction. The upper limit gives other work a turn.
const FEWEST_AT_ONCE: usize = 512;
const MOST_AT_ONCE: usize = 32_768;
/// Pages.
const RELEASED_AT_ONCE: usize = 8192;
/// While a file is being attached, a younger one with no post may belong to it.
const ORPHAN_AGE: Duration = Duration::from_secs(24 * 60 * 60);

/// What to drop. By default, only files that nothing refers to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PruneLimits {
    /// Drop others' posts from before this time, and what else of theirs is as old and never shown.
    pub before_ms: Option<u64>,
    /// Drop what is never shown, fetched files, display copies, others' oldest posts and then what else can go, until the persona takes no more bytes than this.
    pub most_bytes: Option<u64>,
}

/// What pruning dropped.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Pruned {
    pub posts: usize,
    pub files: usize,
    pub bytes_before: u64,
    pub bytes_after: u64,
    /// About what must stay, if that is over the limit. No post is dropped for a limit that cannot be met.
    pub least_bytes: Option<u64>,
}

impl Node {
    /// Drops what is past `limits`, for good on this device: sync does not bring it back.
    pub fn prune(&self, limits: PruneLimits) -> Result<Pruned> {
        // Deleting takes room too.
        release_reserve(&self.0.env.dir);
        let mut pruned = Pruned { bytes_before: self.disk_bytes()?, ..Pruned::default() };
        let files_before = self.whole_files();
        let done = self.drop_within(limits, &mut pruned);
        pruned.files = files_before.saturating_sub(self.whole_files());
        match done
            .and_then(|()| self.in_steps(RELEASED_AT_ONCE, |db, pages| Ok(db.release_free_pages(pages)?), |&it, _| it))
        {
            Err(cause) if pruned.posts + pruned.files > 0 => {
                Err(Error::PruneUnfinished { posts: pruned.posts, files: pruned.files, cause: Box::new(cause) })
            }
            done => done.and_then(|()| Ok(Pruned { bytes_after: self.disk_bytes()?, ..pruned })),
        }
    }

    fn drop_within(&self, limits: PruneLimits, pruned: &mut Pruned) -> Result<()> {
        self.drop_rubbish()?;
        // Their budget may have been lowered.
        self.shelve_copies(std::iter::empty())?;
        let unused = if limits == PruneLimits::default() { Vec::new() } else { self.all_spare()?.unused };
        if let Some(before_ms) = limits.before_ms {
            self.drop_records(&Vec::from_iter(unused.iter().copied().filter(|it| it.sort_ms < before_ms)), 0)?;
            self.drop_oldest_posts(before_ms, 0, &mut pruned.posts)?;
        }
        let Some(most_bytes) = limits.most_bytes else { return Ok(()) };
        self.drop_records(&unused, most_bytes.saturating_sub(self.file_bytes()))?;
        self.drop_fetched_files(most_bytes)?;
        if self.disk_bytes()? <= most_bytes {
            return Ok(());
        }
        let least_bytes = self.read(|db| Ok(db.least_bytes()?))? + self.file_bytes();
        if least_bytes > most_bytes {
            pruned.least_bytes = Some(least_bytes);
            return Ok(());
        }
        let for_records = most_bytes - self.file_bytes().min(most_bytes);
        self.drop_oldest_posts(u64::MAX, for_records, &mut pruned.posts)?;
        if self.disk_bytes()? > most_bytes {
            self.drop_records(&self.all_spare()?.lesser, for_records)?;
            self.drop_records(&self.comments_elsewhere()?, for_records)?;
        }
        Ok(())
    }

    /// Commits `step` until `is_last` says so of its result and its size. On a full disk the steps get smaller.
    fn in_steps<T>(
        &self,
        mut size: usize,
        step: impl Fn(&Db<'_>, usize) -> Result<T>,
        mut is_last: impl FnMut(&T, usize) -> bool,
    ) -> Result<()> {
        loop {
            match self.update(|tx| step(tx.db, size)) {
                Err(Error::Storage(StorageError::DiskFull)) if size > 1 => size /= 2,
                Err(error) => return Err(error),
                Ok(result) if is_last(&result, size) => return Ok(()),
                Ok(_) => {}
            }
        }
    }

    /// What this persona's records and files take.
    pub fn disk_bytes(&self) -> Result<u64> {
        Ok(self.read(|db| Ok(db.used_bytes()?))? + self.file_bytes())
    }

    fn file_bytes(&self) -> u64 {
        self.0.files.entries().iter().map(|entry| entry.bytes).sum()
    }

    fn whole_files(&self) -> usize {
        self.0.files.entries().iter().filter(|entry| entry.path.extension().is_none()).count()
    }

    fn all_spare(&self) -> Result<Spare> {
        self.read(|db| self.spare_records(db, &Vec::from_iter(db.topics()?.iter().map(|(row, _)| row.topic))))
    }

    /// Others' comments in others' topics.
    fn comments_elsewhere(&self) -> Result<Vec<Evictable>> {
        self.read(|db| {
            let mut comments = Vec::new();
            for (row, _) in db.topics()?.iter().filter(|(row, _)| row.topic.owner() != self.id()) {
                comments.extend(db.evictable_comments(row.topic, 0)?);
            }
            comments.sort_by_key(|comment| (std::cmp::Reverse(comment.size), comment.seq));
            Ok(comments)
        })
    }

    fn drop_records(&self, records: &[Evictable], down_to_bytes: u64) -> Result<()> {
        self.drop_each(records, down_to_bytes, &mut 0, |db, record| Ok(db.evict(record).map(|()| true)?))
    }

    fn drop_oldest_posts(&self, before_ms: u64, down_to_bytes: u64, dropped: &mut usize) -> Result<()> {
        let posts = self.read(|db| Ok(db.droppable_posts(None, before_ms)?))?;
        self.drop_each(&posts, down_to_bytes, dropped, |db, &post| Ok(db.evict_post(post)?))
    }

    /// Counts in `dropped` those for which `evict` said that they went.
    fn drop_each<T>(
        &self,
        all: &[T],
        down_to_bytes: u64,
        dropped: &mut usize,
        evict: impl Fn(&Db<'_>, &T) -> Result<bool>,
    ) -> Result<()> {
        let done = Cell::new(0);
        let step = |db: &Db<'_>, size| {
            let mut gone = 0;
            for one in all[done.get()..].iter().take(size) {
                if db.used_bytes()? <= down_to_bytes {
                    return Ok((gone, true));
                }
                gone += usize::from(evict(db, one)?);
            }
            Ok((gone, false))
        };
        let size = all.len().div_ceil(STEPS).clamp(FEWEST_AT_ONCE, MOST_AT_ONCE);
        self.in_steps(size, step, |&(gone, is_enough), size| {
            *dropped += gone;
            done.set(done.get() + size);
            is_enough || done.get() >= all.len()
        })
    }

    fn drop_rubbish(&self) -> Result<()> {
        // In this order, so that a file which is attached meanwhile is either not listed, or referred to, or spared.
        let (entries, is_attaching) = (self.0.files.entries(), self.is_attaching());
        self.read(|db| {
            for entry in entries {
                let is_old = SystemTime::now().duration_since(entry.written).is_ok_and(|age| age > ORPHAN_AGE);
                let is_wanted = |file| Result::Ok(db.is_kept_file(file)? || !db.references_to(file)?.is_empty());
                if (is_old || !is_attaching) && !entry.file.map_or(Ok(false), is_wanted)? {
                    std::fs::remove_file(&entry.path).ok();
                }
            }
            Ok(())
        })
    }

    /// Originals first, and then display copies, the oldest of each first.
    fn drop_fetched_files(&self, most_bytes: u64) -> Result<()> {
        let (mut entries, mut bytes, mut fetched) = (self.0.files.entries(), self.disk_bytes()?, Vec::new());
        entries.sort_by_key(|entry| entry.written);
        self.read(|db| {
            for file in entries.iter().filter_map(|entry| entry.file) {
                if !db.references_to(file)?.is_empty() && !db.is_kept_file(file)? && !db.is_my_file(file)? {
                    fetched.push((db.time_of_copy(file)?, file));
                }
            }
            Ok(())
        })?;
        fetched.sort_by_key(|(time_ms, _)| *time_ms);
        let mut copies = Vec::new();
        for (time_ms, file) in fetched {
            if bytes > most_bytes {
                bytes = bytes.saturating_sub(self.0.files.progress(file));
                self.0.files.remove(file);
                copies.extend(time_ms.map(|_| file));
            }
        }
        self.update(|tx| copies.into_iter().try_for_each(|file| Ok(tx.db.let_copy_go(file)?)))
    }
}
