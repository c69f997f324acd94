//! How far the latest fetches from peers have got.

use std::num::NonZeroUsize;

use lru::LruCache;
use parking_lot::Mutex;
use twohop_node::{FileId, PersonaId};

#[derive(Clone)]
pub enum State {
    Going,
    Done,
    Failed(String),
}

/// Who wants which files.
type Wish = (Option<PersonaId>, Vec<FileId>);

pub struct Fetches(pub Mutex<LruCache<Wish, State>>);

impl Fetches {
    pub fn new() -> Self {
        Self(Mutex::new(LruCache::new(const { NonZeroUsize::new(256).unwrap() })))
    }
}
