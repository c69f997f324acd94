//! Whether this node's own way out works, so that no friend is blamed when it does not.

use std::time::Duration;

use iroh::Watcher;
use serde::{Deserialize, Serialize};

use super::super::PersonaEndpoint;
use crate::base::{input::one_line, settings::config::NetMode};

/// Choosing a relay and connecting to it takes a few seconds.
pub(crate) const RELAY_PATIENCE: Duration = Duration::from_secs(8);
const NO_NETWORK: &str = "this computer is on no network";

/// How things stand with the relay through which others can reach this node.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RelayState {
    /// The network mode has no relay.
    #[default]
    Unused,
    /// No running node could say.
    Unknown,
    Connecting,
    Connected,
    Down,
}

/// This node's own side of every connection.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Uplink {
    pub state: RelayState,
    /// The relay, once one has been chosen.
    pub url: Option<String>,
    /// What is wrong on this side, in any mode.
    pub error: Option<String>,
}

impl Uplink {
    /// As far as it can be told without a packet.
    pub(crate) fn at_rest(mode: NetMode) -> Self {
        let has_network =
            || if_addrs::get_if_addrs().map_or(true, |all| all.iter().any(|it| !it.is_loopback() && it.is_oper_up()));
        Self {
            state: if mode == NetMode::Public { RelayState::Unknown } else { RelayState::Unused },
            url: None,
            error: (mode != NetMode::Loopback && !has_network()).then(|| NO_NETWORK.to_owned()),
        }
    }

    pub(crate) fn of(endpoint: &iroh::Endpoint, mode: NetMode, age: Duration) -> Self {
        let at_rest = Self::at_rest(mode);
        let relay = endpoint.home_relay_status().get().into_iter().max_by_key(|relay| relay.is_connected());
        let (url, cause) =
            (relay.as_ref().map(|it| it.url().to_string()), relay.as_ref().and_then(|it| it.last_error()));
        let error = match cause {
            _ if mode != NetMode::Public => return at_rest,
            _ if relay.as_ref().is_some_and(|it| it.is_connected()) => {
                return Self { state: RelayState::Connected, url, error: None };
            }
            _ if at_rest.error.is_some() => at_rest.error,
            Some(cause) => Some(format!("your relay cannot be reached ({})", one_line(&format!("{cause:#}")))),
            None if age < RELAY_PATIENCE => return Self { state: RelayState::Connecting, url, error: None },
            None => Some("no relay of yours answers".to_owned()),
        };
        Self { state: RelayState::Down, url, error }
    }
}

impl PersonaEndpoint {
    pub fn uplink(&self) -> Uplink {
        Uplink::of(&self.quic, self.node.0.env.config.net, self.started.elapsed())
    }

    /// Tells the front ends of each change.
    pub(crate) async fn follow_relay(&self) {
        let mut relays = self.quic.home_relay_status();
        loop {
            let is_starting = self.started.elapsed() < RELAY_PATIENCE;
            tokio::select! {
                updated = relays.updated() => if updated.is_err() { return },
                () = tokio::time::sleep_until(self.started + RELAY_PATIENCE), if is_starting => {}
            }
            self.node.0.env.signal.notify();
        }
    }
}
