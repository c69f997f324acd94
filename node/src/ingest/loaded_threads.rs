//! The threads that a group of records hangs on, loaded once for all of them.

use std::{rc::Rc, sync::Arc};

use twohop_protocol::{
    RecordId,
    post::Post,
    record::{Kind, Record},
    thread::Rotation,
};
use twohop_storage::PostRow;

use super::intake::Intake;
use crate::{
    Result,
    base::{
        keys::Keys,
        stored_post::{StoredPost, thread_of},
        thread_cache::CachedThread,
    },
};

/// A shorter thread is as quickly loaded again.
const FEWEST_BYTES: usize = 8 << 10;

pub(super) struct Loaded {
    held: Rc<StoredPost>,
    /// What it was unlocked with.
    keys: Arc<Keys>,
    /// Of its rotations.
    bytes: usize,
}

impl Intake<'_> {
    /// The post `id` with all its generations, if it is held.
    pub(super) fn thread(&mut self, id: RecordId) -> Result<Option<Rc<StoredPost>>> {
        if !self.threads.contains_key(&id)
            && let Some(row) = self.db.post(id)?
        {
            self.threads.insert(id, self.load(row)?);
        }
        Ok(self.threads.get(&id).map(|loaded| loaded.held.clone()))
    }

    fn load(&self, row: PostRow) -> Result<Loaded> {
        let (keys, version) = (self.keys()?, self.db.thread_version(row.seq)?);
        let cached = self.node.0.threads.take(row.record.id()).filter(|cached| Some(cached.version) == version);
        let post = Post::parse(&row.record)?;
        let (thread, unlocked, bytes) = match cached {
            Some(CachedThread { held, keys: then, bytes, .. }) => {
                (held.thread, then.ptr_eq(&Arc::downgrade(&keys)).then_some(held.keys), bytes)
            }
            None => {
                let rotations = self.db.post_parts(row.seq, Kind::ROTATION)?;
                (
                    thread_of(self.db, &post, &rotations)?,
                    None,
                    rotations.iter().map(|record| record.bytes().len()).sum(),
                )
            }
        };
        let unlocked = unlocked.unwrap_or_else(|| thread.unlock(&keys.keyring, &self.node.0.unlock_cache));
        let held = StoredPost { body: unlocked.body(&post), row, thread, keys: unlocked };
        Ok(Loaded { held: Rc::new(held), keys, bytes })
    }

    /// Adds a stored rotation to its thread, and returns the generations that have opened with it.
    pub(super) fn extend_thread(&mut self, record: &Record, rotation: Rotation) -> Vec<RecordId> {
        let post = rotation.post;
        let Some((held, keys, bytes)) =
            self.threads.get_mut(&post).and_then(|it| Some((Rc::get_mut(&mut it.held)?, &it.keys, &mut it.bytes)))
        else {
            // It is in use, so it is loaded anew and all of it looked at.
            self.threads.remove(&post);
            return vec![post];
        };
        *bytes += record.bytes().len();
        held.thread.add(record.id(), rotation);
        held.thread.unlock_more(&[record.id()], &mut held.keys, &keys.keyring, &self.tx.node.0.unlock_cache)
    }

    /// Threads are loaded for one group of records, since the next may find other keys.
    pub(super) fn put_threads_away(&mut self) -> Result<()> {
        if self.threads.is_empty() {
            return Ok(());
        }
        // First, so that a thread of any size stays for what its records wake.
        self.node.0.threads.trim();
        for Loaded { held, keys, bytes } in std::mem::take(&mut self.threads).into_values() {
            if bytes >= FEWEST_BYTES
                && let Some((version, held)) = self.db.thread_version(held.row.seq)?.zip(Rc::into_inner(held))
            {
                let held = StoredPost { body: None, ..held };
                self.node.0.threads.put(CachedThread { held, keys: Arc::downgrade(&keys), bytes, version });
            }
        }
        Ok(())
    }

    pub(super) fn forget_thread(&mut self, post: RecordId) {
        self.threads.remove(&post);
        self.node.0.threads.take(post);
    }
}
