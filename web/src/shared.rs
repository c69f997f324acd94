//! What all requests share.

use std::num::NonZeroUsize;
use std::sync::Arc;
use twohop_app::search::Search;

use lru::LruCache;
use parking_lot::Mutex;
use tokio::sync::watch;
use twohop_app::{Overview, Reader, Session, alerts::Alert};
use twohop_node::PersonaId;

use crate::{Error, access::Access, fetches::Fetches, offers::Offer, reply::Result, uploads::Uploads};

pub struct Shared {
    pub session: Session,
    pub access: Access,
    /// The one that the link opens. None for the default.
    pub first_persona: Option<PersonaId>,
    /// Counts up whenever a page may be out of date.
    pub changes: watch::Sender<u64>,
    pub alert: Mutex<Alert>,
    pub uploads: Uploads,
    pub fetches: Fetches,
    /// What the open dialogs lead to, and for whom.
    pub offers: Recent<(Option<PersonaId>, Offer)>,
    /// A search has a number in its address, since its words would stay in the browser's history.
    pub searches: Recent<Arc<Mutex<Search>>>,
}

/// The values that were used last, each under a number.
pub struct Recent<T>(Mutex<(u64, LruCache<u64, T>)>);

impl<T: Clone> Recent<T> {
    pub fn new() -> Self {
        const MOST: NonZeroUsize = NonZeroUsize::new(256).unwrap();
        // An address from an earlier run must not lead to something else.
        Self(Mutex::new((u64::from(rand::random::<u32>()) << 16, LruCache::new(MOST))))
    }

    pub fn add(&self, value: T) -> u64 {
        let (last, values) = &mut *self.0.lock();
        *last += 1;
        values.put(*last, value);
        *last
    }

    pub fn get(&self, number: u64) -> Option<T> {
        self.0.lock().1.get(&number).cloned()
    }

    pub fn remove(&self, number: u64) {
        self.0.lock().1.pop(&number);
    }
}

impl Shared {
    pub fn new(session: Session, persona: Option<PersonaId>, access: Access) -> std::result::Result<Self, Error> {
        Ok(Self {
            alert: Mutex::new(Alert::of(&session.home())?),
            session,
            access,
            first_persona: persona,
            changes: watch::Sender::new(0),
            uploads: Uploads::new().map_err(Error::Uploads)?,
            fetches: Fetches::new(),
            offers: Recent::new(),
            searches: Recent::new(),
        })
    }

    /// The address that a persona's pages lie under. Each tab thus stays with its own.
    pub fn base(&self, persona: Option<PersonaId>) -> String {
        format!("/{}/{}/", self.access.path.as_str(), persona.map_or_else(|| "-".to_owned(), |id| id.to_string()))
    }

    pub fn reader(&self, persona: Option<PersonaId>) -> Result<Reader<'_>> {
        Ok(self.session.reader(persona)?)
    }

    pub fn overview(&self, persona: Option<PersonaId>) -> Result<Overview> {
        Ok(self.reader(persona)?.overview()?)
    }
}
