//! Telling whoever waits, in this process or another, that a home has changed.

use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use tokio::sync::watch;

use crate::{Home, net};

#[derive(Clone, Default)]
pub(crate) struct Bell {
    sender: watch::Sender<()>,
    /// This process has the home's network, so no other needs to be told.
    holds_network: Arc<AtomicBool>,
}

impl Bell {
    /// Wakes this process alone.
    pub fn ring(&self) {
        self.sender.send_replace(());
    }

    pub fn ring_everywhere(&self, home: &Path) {
        self.ring();
        if !self.holds_network.load(Ordering::Relaxed) {
            net::announce_change(home);
        }
    }

    pub fn set_holds_network(&self, holds: bool) {
        self.holds_network.store(holds, Ordering::Relaxed);
    }

    pub fn listen(&self) -> Changes {
        Changes(self.sender.subscribe())
    }
}

/// Wakes when a home's data or connections may have changed. It does not say what did.
pub struct Changes(watch::Receiver<()>);

impl Changes {
    /// Returns at once if anything has changed since it last returned.
    pub async fn next(&mut self) {
        if self.0.changed().await.is_err() {
            std::future::pending().await
        }
    }
}

impl Home {
    /// Changes made by other processes are heard while a [`Connector`](crate::Connector) or a network runs in this one.
    pub fn changes(&self) -> Changes {
        self.bell().listen()
    }
}
