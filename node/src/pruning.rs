//! Keeping the disk within bounds. My own records, my conversations and every key always stay.

use std::{
    collections::BTreeSet,
    time::{Duration, SystemTime},
};

use serde::Serialize;
use twohop_protocol::{PersonaId, policy::Standing, record::Topic};
use twohop_storage::{Db, FileEntry};

use crate::{Node, Result, ingest::Writer};

/// Posts dropped in one transaction, so that other work gets a turn.
const DROPPED_AT_ONCE: usize = 512;
/// A file with no post may be one that is being attached right now.
const ORPHAN_AGE: Duration = Duration::from_secs(24 * 60 * 60);

/// What to drop. By default, only files that nothing refers to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PruneLimits {
    /// Drop others' posts from before this time.
    pub before_ms: Option<u64>,
    /// Drop fetched files, and then others' posts, oldest first, until the persona takes no more bytes than this.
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
        let mut posts = limits.before_ms.map_or(Ok(0), |before_ms| self.drop_oldest_posts(before_ms, 0))?;
        self.drop_files(limits.most_bytes.unwrap_or(u64::MAX))?;
        if let Some(most_bytes) = limits.most_bytes {
            posts += self.drop_oldest_posts(u64::MAX, most_bytes.saturating_sub(self.file_bytes()))?;
        }
        self.write(|writer| Ok(writer.db.release_free_pages()?))?;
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

    fn drop_oldest_posts(&self, before_ms: u64, down_to_bytes: u64) -> Result<usize> {
        let mut dropped = 0;
        for posts in self.read(|db| Ok(db.droppable_posts(None, before_ms)?))?.chunks(DROPPED_AT_ONCE) {
            let is_enough = self.write(|writer| {
                for &post in posts {
                    if writer.db.used_bytes()? <= down_to_bytes {
                        return Ok(true);
                    }
                    // I may have answered it since the list was made.
                    if writer.db.comment_load(post, self.id())?.by_writer == 0 {
                        writer.db.drop_post(post)?;
                        dropped += 1;
                    }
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

impl Writer<'_> {
    /// Makes room after records of `owners` have come. The oldest go, so that news of keys and deletions always fits.
    pub(crate) fn keep_within_quotas(&self, owners: &BTreeSet<PersonaId>) -> Result<()> {
        let (db, config) = (self.db, &self.node.0.surroundings.config);
        let mut has_stranger = false;
        for &owner in owners.iter().filter(|&&owner| owner != self.me()) {
            has_stranger |= db.standing(owner)? == Standing::Stranger;
            self.shrink(owner, config.author_quota)?;
        }
        if has_stranger { Ok(db.keep_strangers_within(config.strangers_quota)?) } else { Ok(()) }
    }

    fn shrink(&self, owner: PersonaId, quota: u64) -> Result<()> {
        let topics = [Topic::Wall(owner), Topic::Mail(owner)];
        let bytes =
            || topics.iter().map(|&topic| Ok(self.db.topic(topic)?.map_or(0, |row| row.bytes))).sum::<Result<u64>>();
        if bytes()? <= quota {
            return Ok(());
        }
        // Some way below the quota, so that the next record does not start another search.
        let is_enough = || bytes().map(|bytes| bytes <= quota - quota / 10);
        // Comments get at most half, or a reader's flood could push the author's own posts out.
        let comments = self.db.comments_by_size(owner)?;
        let mut comment_bytes: u64 = comments.iter().map(|(_, size)| size).sum();
        for (comment, size) in comments {
            if comment_bytes <= quota / 2 || is_enough()? {
                break;
            }
            self.db.shed_comment(comment)?;
            comment_bytes -= size;
        }
        for post in self.db.droppable_posts(Some(owner), u64::MAX)? {
            if is_enough()? {
                return Ok(());
            }
            self.db.drop_post(post)?;
        }
        for topic in topics {
            for seq in self.db.records_only_carried(topic)? {
                if is_enough()? {
                    return Ok(());
                }
                self.db.erase_record(seq)?;
            }
        }
        Ok(())
    }
}
