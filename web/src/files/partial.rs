//! Uploads that have not all come, so that one which breaks off goes on where it was.

use std::{
    fs::{File, OpenOptions},
    io::{self, Seek, SeekFrom},
    num::NonZeroUsize,
    path::{Path, PathBuf},
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use lru::LruCache;
use parking_lot::Mutex;
use twohop_app::PrivateDir;

use crate::reply::Reply;

/// It is not encrypted yet, so it goes once nothing has come for about this long.
const PATIENCE: Duration = Duration::from_secs(60 * 60);

pub struct Partial {
    /// Taken when all has come.
    pub dir: Mutex<Option<PrivateDir>>,
    pub path: PathBuf,
    pub size: u64,
    /// From its start, with no gap.
    pub received: AtomicU64,
    /// For a page that has missed it.
    pub reply: OnceLock<Reply>,
}

impl Partial {
    /// On the home's own disk, since the system's temporary directory may be small.
    pub fn new(home: &Path, name: &str, size: u64) -> io::Result<Arc<Self>> {
        let dir = PrivateDir::inside(home)?;
        let path = dir.path().join(name);
        File::create(&path)?;
        Ok(Arc::new(Self {
            dir: Mutex::new(Some(dir)),
            path,
            size,
            received: AtomicU64::new(0),
            reply: OnceLock::new(),
        }))
    }

    pub fn received(&self) -> u64 {
        self.received.load(Ordering::SeqCst)
    }

    pub fn open_at(&self, offset: u64) -> io::Result<File> {
        let mut file = OpenOptions::new().write(true).open(&self.path)?;
        file.seek(SeekFrom::Start(offset)).map(|_| file)
    }
}

/// By the ids that the page has given them.
#[derive(Clone)]
pub struct Partials(Arc<Mutex<LruCache<String, Arc<Partial>>>>);

impl Partials {
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new(LruCache::new(const { NonZeroUsize::new(64).unwrap() }))))
    }

    pub fn find_or_begin(
        &self,
        id: &str,
        begin: impl FnOnce() -> io::Result<Arc<Partial>>,
    ) -> io::Result<Arc<Partial>> {
        let watched = || begin().inspect(|_| _ = tokio::spawn(self.clone().drop_once_idle(id.to_owned())));
        self.0.lock().try_get_or_insert(id.to_owned(), watched).cloned()
    }

    async fn drop_once_idle(self, id: String) {
        let mut received = 0;
        loop {
            tokio::time::sleep(PATIENCE).await;
            let now = self.0.lock().peek(&id).map(|it| it.received());
            match now {
                Some(more) if more > received => received = more,
                _ => return self.remove(&id),
            }
        }
    }

    pub fn remove(&self, id: &str) {
        self.0.lock().pop(id);
    }

    pub fn clear(&self) {
        self.0.lock().clear();
    }
}
