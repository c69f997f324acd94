//! Running a command once, however often a broken link makes the page ask.

use std::{
    num::NonZeroUsize,
    sync::{Arc, OnceLock},
};

use axum::http::HeaderMap;
use lru::LruCache;
use parking_lot::Mutex;
use twohop_app::random_name;

use crate::{
    guards::text,
    reply::{Reply, Result},
};

const FORGOTTEN: &str = "twohop was restarted just then. Check whether that was done before you try again.";

pub struct Replies {
    /// Names this memory, which a restart empties.
    pub run: String,
    by_request: Mutex<LruCache<String, Arc<OnceLock<Reply>>>>,
}

impl Replies {
    pub fn new() -> Self {
        Self { run: random_name(), by_request: Mutex::new(LruCache::new(const { NonZeroUsize::new(64).unwrap() })) }
    }

    /// A repeat waits for the first, and gets its reply. It blocks.
    pub fn once(&self, headers: &HeaderMap, run: impl FnOnce() -> Result<Reply>) -> Result<Reply> {
        let Some(request) = text(headers, "x-twohop-once") else { return run() };
        let is_from_earlier_run = text(headers, "x-twohop-first-asked").is_some_and(|it| it != self.run);
        let reply = self.by_request.lock().get_or_insert(request.to_owned(), Arc::default).clone();
        let first = || if is_from_earlier_run { Err(FORGOTTEN.into()) } else { run() };
        Ok(reply.get_or_init(|| first().unwrap_or_else(Reply::from)).clone())
    }
}
