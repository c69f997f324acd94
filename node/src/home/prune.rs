//! Freeing the disk on request. My own records, my conversations and every key always stay.

use std::time::{Duration, SystemTime};

use serde::Serialize;
use twohop_storage::{Db, Evictable, FileEntry};

use crate::{Node, Result, ingest::room::eviction::Spare};

/// Posts or other records dropped in one transaction, so that other work gets a turn.
const DROPPED_AT_ONCE: usize = 512;
/// A file with no post may be one that is being attached right now.
const ORPHAN_AGE: Duration = Duration::from_secs(24 * 60 * 60);

/// What to drop. By default, only files that nothing refers to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PruneLimits {
    /// Drop others' posts from before this time, and what else of theirs is as old and never shown.
    pub before_ms: Option<u64>,
    /// Drop what is never shown, fetched files, others' oldest posts and then what else can go, until the persona takes no more bytes than this.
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
}

impl Node {
    /// Drops what is past `limits`, for good on this device: sync does not bring it back.
    pub fn prune(&self, limits: PruneLimits) -> Result<Pruned> {
        let (bytes_before, files_before) = (self.disk_bytes()?, self.whole_files());
        let (mut posts, mut unused) = (0, Vec::new());
        if limits != PruneLimits::default() {
            unused = self.all_spare()?.unused;
        }
        if let Some(before_ms) = limits.before_ms {
            self.drop_records(&Vec::from_iter(unused.iter().copied().filter(|it| it.sort_ms < before_ms)), 0)?;
            posts += self.drop_oldest_posts(before_ms, 0)?;
        }
        if let Some(most_bytes) = limits.most_bytes {
            self.drop_records(&unused, most_bytes.saturating_sub(self.file_bytes()))?;
        }
        self.drop_files(limits.most_bytes.unwrap_or(u64::MAX))?;
        if let Some(most_bytes) = limits.most_bytes {
            let for_records = most_bytes.saturating_sub(self.file_bytes());
            posts += self.drop_oldest_posts(u64::MAX, for_records)?;
            if self.disk_bytes()? > most_bytes {
                self.drop_records(&self.all_spare()?.lesser, for_records)?;
                self.drop_records(&self.comments_elsewhere()?, for_records)?;
            }
        }
        self.update(|tx| Ok(tx.db.release_free_pages()?))?;
        let files = files_before.saturating_sub(self.whole_files());
        Ok(Pruned { posts, files, bytes_before, bytes_after: self.disk_bytes()? })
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
        self.drop_each(records, down_to_bytes, |db, record| Ok(db.evict(record).map(|()| true)?)).map(drop)
    }

    fn drop_oldest_posts(&self, before_ms: u64, down_to_bytes: u64) -> Result<usize> {
        let posts = self.read(|db| Ok(db.droppable_posts(None, before_ms)?))?;
        self.drop_each(&posts, down_to_bytes, |db, &post| Ok(db.evict_post(post)?))
    }

    /// Returns for how many `evict` said that they went.
    fn drop_each<T>(
        &self,
        all: &[T],
        down_to_bytes: u64,
        evict: impl Fn(&Db<'_>, &T) -> Result<bool>,
    ) -> Result<usize> {
        let mut dropped = 0;
        for some in all.chunks(DROPPED_AT_ONCE) {
            let is_enough = self.update(|tx| {
                for one in some {
                    if tx.db.used_bytes()? <= down_to_bytes {
                        return Ok(true);
                    }
                    dropped += usize::from(evict(tx.db, one)?);
                }
                Ok(false)
            })?;
            if is_enough {
                break;
            }
        }
        Ok(dropped)
    }

    fn drop_files(&self, most_bytes: u64) -> Result<()> {
        let (mut entries, mut bytes) = (self.0.files.entries(), self.disk_bytes()?);
        entries.sort_by_key(|entry| entry.written);
        self.read(|db| {
            for entry in &entries {
                let is_old = SystemTime::now().duration_since(entry.written).is_ok_and(|age| age > ORPHAN_AGE);
                let goes = match self.is_fetched_copy(db, entry)? {
                    Some(is_copy) => is_copy && bytes > most_bytes,
                    None => is_old,
                };
                if goes {
                    std::fs::remove_file(&entry.path).ok();
                    entry.file.into_iter().for_each(|file| self.0.files.remove(file));
                    bytes = self.disk_bytes()?;
                }
            }
            Ok(())
        })
    }

    /// None if nothing refers to the file.
    fn is_fetched_copy(&self, db: &Db<'_>, entry: &FileEntry) -> Result<Option<bool>> {
        let Some(file) = entry.file else { return Ok(None) };
        let references = db.references_to(file)?;
        if db.is_kept_file(file)? || references.iter().any(|it| it.author == self.id()) {
            return Ok(Some(false));
        }
        Ok((!references.is_empty()).then_some(true))
    }
}
