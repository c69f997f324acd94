//! Who is connected right now, and how the last dial to each peer ended.

use crate::net::link::meter;
use std::collections::{HashMap, HashSet};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use twohop_protocol::{PersonaId, policy::Standing, text::Name};

use super::report::tribes_left_out;
use crate::{
    Node, Result,
    base::{names::Who, standing::tier_of},
    net::link::{Link, PathKind, Peer, failure::Failure, outdated::OutdatedPeer, peer_policy::PeerPolicy},
};

/// How things stand with a peer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PeerState {
    /// Connected, and proven to be this contact.
    Verified,
    /// Connected, and not a contact.
    Unknown,
    /// Refused, until they have updated twohop.
    Outdated,
    /// A contact who has not been reached.
    Pending,
    /// Blocked, turned down, or someone else answered.
    Rejected,
}

/// One peer, as a running node sees it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PeerStatus {
    pub id: PersonaId,
    pub name: Name,
    pub tier: u8,
    /// It is my keeper or a contact's.
    pub is_keeper: bool,
    pub state: PeerState,
    /// None unless connected.
    pub path: Option<PathKind>,
    /// Records, over the open connections.
    pub sent: u64,
    pub received: u64,
    /// Records asked for that have yet to come.
    pub awaited: u64,
    pub synced_at_ms: Option<u64>,
    /// Why the last dial failed.
    pub error: Option<String>,
}

impl std::fmt::Display for PeerState {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Verified => "verified",
            Self::Unknown => "unknown",
            Self::Outdated => "outdated",
            Self::Pending => "pending",
            Self::Rejected => "rejected",
        })
    }
}

#[derive(Default)]
pub(crate) struct Peers {
    links: Mutex<HashMap<usize, Link>>,
    failures: Mutex<HashMap<PersonaId, (PeerState, String)>>,
}

/// A link's place among the peers. Dropping it closes the link.
pub(crate) struct Registration<'a> {
    peers: &'a Peers,
    link: Link,
}

impl Drop for Registration<'_> {
    fn drop(&mut self) {
        self.link.close(false);
        self.peers.links.lock().remove(&self.link.number());
        meter::close(&self.link);
        self.link.node.0.env.signal.notify();
    }
}

impl Peers {
    pub fn register(&self, link: &Link) -> Registration<'_> {
        self.failures.lock().remove(&link.peer.persona);
        self.links.lock().insert(link.number(), link.clone());
        meter::open(link);
        link.node.0.env.signal.notify();
        Registration { peers: self, link: link.clone() }
    }

    pub fn live_link(&self, peer: Peer) -> Option<Link> {
        self.links.lock().values().find(|link| link.peer == peer && link.is_live()).cloned()
    }

    pub fn has_another_live_link(&self, than: &Link) -> bool {
        self.links
            .lock()
            .values()
            .any(|link| link.peer == than.peer && link.number() != than.number() && link.is_live())
    }

    pub fn close_live_links(&self) {
        self.links.lock().values().filter(|link| link.is_live()).for_each(|link| link.close(false));
    }

    /// How many personas the last dial failed for.
    pub fn unreached(&self) -> usize {
        self.failures.lock().len()
    }

    /// Returns whether that is news.
    pub fn note_failure(&self, persona: PersonaId, failure: &Failure) -> bool {
        let state = if matches!(
            failure,
            Failure::Refused
                | Failure::WrongPersona
                | Failure::NotAMember
                | Failure::TheirKeyOutdated(_)
                | Failure::MyKeyUnknown
                | Failure::IMustUpdate
        ) {
            PeerState::Rejected
        } else {
            PeerState::Pending
        };
        let now = (state, failure.to_string());
        self.failures.lock().insert(persona, now.clone()) != Some(now)
    }

    /// Contacts, keepers, members, the blocked and whoever else is connected, the connected first.
    pub fn list(&self, node: &Node) -> Result<Vec<PeerStatus>> {
        let (links, failures) = (self.links.lock().values().cloned().collect::<Vec<_>>(), self.failures.lock().clone());
        let outdated = node.outdated_peers()?;
        let mut peers = node.read(|db| {
            let mut people: Vec<_> =
                [db.people(Standing::Contact, Standing::Mutual)?, db.people(Standing::Blocked, Standing::Blocked)?]
                    .concat()
                    .iter()
                    .map(Who::of)
                    .collect();
            let (stand_ins, members) = (db.stand_ins(None)?, db.members()?);
            people.extend(stand_ins.iter().map(Who::of_keeper));
            people.extend(members.iter().map(|member| Who::new(member.id, member.name.clone())));
            people.extend(links.iter().map(|link| Who::look_up(db, link.peer.persona)).collect::<Result<Vec<_>>>()?);
            for (_, fellow) in db.fellows(None)?.into_iter().filter(|(_, fellow)| *fellow != node.id()) {
                people.push(Who::look_up(db, fellow)?);
            }
            people.extend(outdated.iter().map(|peer| peer.who.clone()));
            let mut listed = HashSet::new();
            people.retain(|who| listed.insert(who.id));
            let status = |Who { id, name }: Who| {
                let open: Vec<_> = links.iter().filter(|link| link.peer.persona == id).collect();
                let policy = PeerPolicy::of(node, db, id)?;
                let failure = failures.get(&id).filter(|_| open.is_empty());
                let outdated = outdated.iter().find(|peer| peer.who.id == id);
                Ok(PeerStatus {
                    id,
                    name,
                    tier: tier_of(db, id)?,
                    is_keeper: stand_ins.iter().any(|it| it.keeper.id == id),
                    state: match policy.standing() {
                        Standing::Blocked => PeerState::Rejected,
                        _ if open.is_empty() && outdated.is_some() => PeerState::Outdated,
                        _ if open.is_empty() => failure.map_or(PeerState::Pending, |(state, _)| *state),
                        _ if policy.is_welcome() => PeerState::Verified,
                        _ => PeerState::Unknown,
                    },
                    path: open.iter().find_map(|link| link.path()),
                    sent: open.iter().map(|link| link.traffic.records_sent.get()).sum(),
                    received: open.iter().map(|link| link.traffic.records_received.get()).sum(),
                    awaited: open.iter().map(|link| link.traffic.records_awaited.get()).sum(),
                    synced_at_ms: db.devices(id)?.first().and_then(|device| device.synced_ms),
                    error: outdated
                        .map(OutdatedPeer::cause)
                        .or_else(|| failure.map(|(_, cause)| cause.clone()))
                        .or_else(|| {
                            open.iter()
                                .any(|link| link.told_keeper.lock().is_full)
                                .then(|| Failure::KeeperFull.to_string())
                        })
                        .or_else(|| open.iter().find_map(|link| tribes_left_out(&link.traffic))),
                })
            };
            people.into_iter().map(status).collect::<Result<Vec<_>>>()
        })?;
        peers.sort_by_key(|peer| peer.state);
        Ok(peers)
    }
}
