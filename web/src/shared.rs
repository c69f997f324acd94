//! What the requests of one paired browser share, or those of all browsers on this computer.

use std::{num::NonZeroUsize, path::PathBuf, sync::Arc};

use lru::LruCache;
use parking_lot::Mutex;
use tokio::sync::watch;
use twohop_app::{Overview, Reader, Session, alerts::Alert, search::Search};
use twohop_node::{PairedBrowser, PersonaId};

use crate::{
    Error,
    files::{fetches::Fetches, uploads::Uploads},
    guards::{PageSecrets, Secret},
    offers::Offer,
    once::Replies,
    reply::Result,
};

/// A paired browser's cookie says whose pages these are.
pub const PAIRED_PATH: &str = "app";

pub struct Shared {
    pub session: Arc<Session>,
    pub secrets: PageSecrets,
    pub replies: Replies,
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
    fn new(
        session: Arc<Session>,
        secrets: PageSecrets,
        changes: watch::Sender<u64>,
        alert: Alert,
        uploads: Uploads,
    ) -> Self {
        let (replies, fetches, alert) = (Replies::new(), Fetches::new(), Mutex::new(alert));
        Self {
            session,
            secrets,
            replies,
            changes,
            alert,
            uploads,
            fetches,
            offers: Recent::new(),
            searches: Recent::new(),
        }
    }

    pub fn local(
        session: Arc<Session>,
        secrets: PageSecrets,
        changes: watch::Sender<u64>,
    ) -> std::result::Result<Self, Error> {
        let alert = Alert::of(&session.home())?;
        Ok(Self::new(session, secrets, changes, alert, Uploads::with_outbox().map_err(Error::Uploads)?))
    }

    /// Its secrets outlast a restart, so that an open page carries on.
    pub fn paired(session: &Session, browser: PairedBrowser, changes: watch::Sender<u64>) -> Self {
        let [token, proof] = ["token", "proof"].map(|purpose| Secret::from_key(browser.key_for(purpose)));
        let secrets = PageSecrets { path: PAIRED_PATH.to_owned(), token, proof };
        Self::new(Arc::new(session.confined_to(browser)), secrets, changes, Alert::Off, Uploads::new())
    }

    pub fn is_paired(&self) -> bool {
        self.session.browser().is_some()
    }

    pub fn is_removed(&self) -> bool {
        self.session.browser().is_some_and(PairedBrowser::is_removed)
    }

    /// The address that a persona's pages lie under. Each tab thus stays with its own.
    pub fn base(&self, persona: Option<PersonaId>) -> String {
        match persona {
            _ if self.is_paired() => format!("/{}/", self.secrets.path),
            Some(id) => format!("/{}/{id}/", self.secrets.path),
            None => format!("/{}/-/", self.secrets.path),
        }
    }

    /// Of the file that the page knows by `number`.
    pub fn draft_path(&self, persona: Option<PersonaId>, number: &str) -> Result<PathBuf> {
        self.uploads.path(&self.session, persona, number)
    }

    pub fn reader(&self, persona: Option<PersonaId>) -> Result<Reader<'_>> {
        Ok(self.session.reader(persona)?)
    }

    pub fn overview(&self, persona: Option<PersonaId>) -> Result<Overview> {
        Ok(self.reader(persona)?.overview()?)
    }
}
