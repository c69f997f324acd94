//! Being online for as long as a front end runs: by itself, or through a node that is already running.

use std::time::Duration;

use tokio::{sync::watch, task::JoinHandle};
use tokio_util::sync::CancellationToken;

use super::{LOCK_RETRY, Network, NetworkOptions, control};
use crate::{Error, error::Cause, home::Home};

const RETRY: Duration = Duration::from_secs(5);

/// Whether a home is online, and through which process.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Connectivity {
    #[default]
    Starting,
    /// The node runs in this process.
    Inside,
    /// The node runs in another process.
    Beside,
    /// With the cause. It keeps trying.
    Offline(Cause),
}

/// Keeps a home online and its [`Changes`](crate::Changes) ringing. It takes over if the other process stops.
pub struct Connector {
    connectivity: watch::Receiver<Connectivity>,
    stopping: CancellationToken,
    task: JoinHandle<()>,
}

impl Connector {
    /// Must be called inside a tokio runtime.
    pub fn start(home: &Home) -> Self {
        let (sender, connectivity) = watch::channel(Connectivity::Starting);
        let stopping = CancellationToken::new();
        Self { connectivity, task: tokio::spawn(stay_online(home.clone(), sender, stopping.clone())), stopping }
    }

    /// As it is right now.
    pub fn connectivity(&self) -> Connectivity {
        self.connectivity.borrow().clone()
    }

    /// Goes offline, if the node runs in this process.
    pub async fn stop(self) {
        self.stopping.cancel();
        self.task.await.ok();
    }
}

async fn stay_online(home: Home, connectivity: watch::Sender<Connectivity>, stopping: CancellationToken) {
    let report = |now| {
        connectivity.send_replace(now);
        home.signal().notify();
    };
    while let Some(started) = stopping.run_until_cancelled(Network::start(&home, NetworkOptions::live())).await {
        let pause = match started {
            Ok(network) => {
                report(Connectivity::Inside);
                stopping.cancelled().await;
                return network.stop().await;
            }
            Err(Error::AlreadyServing) => {
                report(Connectivity::Beside);
                stopping.run_until_cancelled(control::follow(home.dir(), || home.signal().notify())).await;
                LOCK_RETRY
            }
            Err(error) => {
                report(Connectivity::Offline(error.into()));
                RETRY
            }
        };
        stopping.run_until_cancelled(tokio::time::sleep(pause)).await;
    }
}
