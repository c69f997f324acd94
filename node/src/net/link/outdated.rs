//! Peers that are refused because they run an older twohop.

use std::fmt;

use serde::Serialize;
use twohop_protocol::{DeviceId, PersonaId, text::Name};
use twohop_storage::Db;

use super::peer_policy::PeerPolicy;
use crate::{Node, Result, base::names::Who};

/// A device that nothing is synced with until its twohop has been updated. It displays as who must update.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OutdatedPeer {
    #[serde(flatten)]
    pub who: Who,
    pub device: DeviceId,
    pub is_my_device: bool,
    /// Only my own devices have one.
    pub device_name: Option<Name>,
    /// When it last greeted this device.
    pub refused_at_ms: u64,
}

impl OutdatedPeer {
    pub(crate) fn look_up(
        node: &Node,
        db: &Db<'_>,
        persona: PersonaId,
        device: DeviceId,
        refused_at_ms: u64,
    ) -> Result<Self> {
        let is_my_device = persona == node.id();
        let device_name = db.device_name(device)?.filter(|_| is_my_device);
        Ok(Self { who: name_of(db, persona)?, device, is_my_device, device_name, refused_at_ms })
    }

    /// The whole cause, for a report or a list of peers.
    pub(crate) fn cause(&self) -> String {
        format!("{self} must update twohop; nothing is lost, and syncing then resumes by itself")
    }
}

impl fmt::Display for OutdatedPeer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.device_name {
            Some(name) => write!(f, "your device {name}"),
            None if self.is_my_device => write!(f, "your device {}", self.device.short()),
            None => self.who.fmt(f),
        }
    }
}

/// A keeper or a keeper's member need not be a contact, and then goes by the name on their card.
fn name_of(db: &Db<'_>, persona: PersonaId) -> Result<Who> {
    if !db.standing(persona)?.is_known() {
        if let Some(stand_in) = db.stand_ins(Some(persona))?.first() {
            return Ok(Who::of_keeper(stand_in));
        }
        if let Some(member) = db.members()?.into_iter().find(|member| member.id == persona) {
            return Ok(Who::new(persona, member.name));
        }
    }
    Who::look_up(db, persona)
}

impl Node {
    /// My devices, and those of the people and keepers that I sync with, that must update twohop. Mine come first.
    /// A device leaves the list when it greets this one with the current version, or is retired.
    pub fn outdated_peers(&self) -> Result<Vec<OutdatedPeer>> {
        let inviters = self.pending_invites()?;
        self.read(|db| {
            let mut outdated = Vec::new();
            for persona in db.personas_with_refused_devices()? {
                let inviter = inviters.iter().find(|invite| invite.who.id == persona);
                if inviter.is_none() && !PeerPolicy::of(self, db, persona)?.is_welcome() {
                    continue;
                }
                for device in db.devices(persona)?.into_iter().filter(|it| it.address.device != self.device()) {
                    let Some(refused_at_ms) = device.refused_ms else { continue };
                    let mut peer = OutdatedPeer::look_up(self, db, persona, device.address.device, refused_at_ms)?;
                    if let Some(invite) = inviter {
                        peer.who = invite.who.clone();
                    }
                    outdated.push(peer);
                }
            }
            outdated.sort_by_key(|peer| !peer.is_my_device);
            Ok(outdated)
        })
    }
}
