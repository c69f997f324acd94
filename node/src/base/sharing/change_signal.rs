//! Telling whoever waits, in this process or another, that a home has changed.

use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use tokio::sync::watch;

use super::control_socket::{ControlNotice, send_to_running_node};

#[derive(Clone, Default)]
pub(crate) struct ChangeSignal {
    sender: watch::Sender<()>,
    /// This process has the home's network, so no other needs to be told.
    holds_network: Arc<AtomicBool>,
}

impl ChangeSignal {
    /// Wakes this process alone.
    pub fn notify(&self) {
        self.sender.send_replace(());
    }

    pub fn notify_all_processes(&self, home: &Path) {
        self.notify();
        if !self.holds_network.load(Ordering::Relaxed) {
            send_to_running_node(home, &ControlNotice::Changed);
        }
    }

    pub fn set_holds_network(&self, holds: bool) {
        self.holds_network.store(holds, Ordering::Relaxed);
    }

    pub fn subscribe(&self) -> Changes {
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
