//! What a sync did.

use serde::{Deserialize, Serialize};
use twohop_protocol::{PersonaId, text::Name};

use crate::net::link::frames::Traffic;

/// What a sync did, peer by peer.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SyncReport {
    pub peers: Vec<PeerReport>,
}

/// What moved between me and one persona's devices.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PeerReport {
    pub id: PersonaId,
    pub name: Name,
    pub ok: bool,
    /// Records.
    pub sent: u64,
    pub received: u64,
    /// Of sync frames, without what QUIC adds.
    pub bytes_sent: u64,
    pub bytes_received: u64,
    /// The hello is the first.
    pub round_trips: u64,
    /// The cause, unless `ok`. Without an `error_code`, it holds the next step too.
    pub error: Option<String>,
    /// See [`Error::code`](crate::Error::code).
    pub error_code: Option<String>,
    /// What was left undone, although `ok`.
    pub warning: Option<String>,
    /// A device of theirs was refused, since it runs an older twohop. `error` or `warning` names it.
    pub must_update: bool,
}

pub(super) fn tribes_left_out(traffic: &Traffic) -> Option<String> {
    let count = traffic.tribes_left_out.get();
    (count > 0).then(|| format!("that keeper does not carry {count} of your tribes; leave some tribes"))
}

impl PeerReport {
    pub(super) fn missed(id: PersonaId, name: Name, cause: String) -> Self {
        let (error, warning) = (Some(cause), None);
        Self {
            id,
            name,
            ok: false,
            sent: 0,
            received: 0,
            bytes_sent: 0,
            bytes_received: 0,
            round_trips: 0,
            error,
            error_code: None,
            warning,
            must_update: false,
        }
    }
}

impl SyncReport {
    /// Adds a later sync, so that each peer is listed once.
    pub(super) fn include(&mut self, later: Self) {
        for new in later.peers {
            match self.peers.iter_mut().find(|old| old.id == new.id) {
                None => self.peers.push(new),
                Some(old) if old.ok && !new.ok => {}
                Some(old) => {
                    *old = PeerReport {
                        sent: old.sent + new.sent,
                        received: old.received + new.received,
                        bytes_sent: old.bytes_sent + new.bytes_sent,
                        bytes_received: old.bytes_received + new.bytes_received,
                        round_trips: old.round_trips + new.round_trips,
                        ..new
                    }
                }
            }
        }
    }

    /// Whether the sync with any peer succeeded.
    pub fn reached_anyone(&self) -> bool {
        self.peers.iter().any(|peer| peer.ok)
    }
}
