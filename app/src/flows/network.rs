//! Syncing, and choosing keepers.

use twohop_node::{Cause, Home, Node, PeerReport, PersonaId, SyncReport, Who};

use super::{Done, Gravity, User};
use crate::{
    Result,
    wording::{count, network},
};

/// With one peer, or else with all.
pub fn sync(user: &impl User, home: &Home, node: &Node, with: Option<PersonaId>) -> Result<Done<SyncReport>> {
    let report = user.online("Syncing", home, home.sync(node, with))?;
    let reached = report.peers.iter().filter(|peer| peer.ok).count();
    let said = format!("Synced with {reached} of {}.", count(report.peers.len(), "peer", "peers"));
    Ok(Done::new(report, said))
}

/// For a peer who was missed.
pub fn failure(peer: &PeerReport, me: PersonaId) -> Cause {
    let who = if peer.id == me { "your other devices".to_owned() } else { peer.name.to_string() };
    let words = format!("could not sync with {who}: {}", peer.error.as_deref().unwrap_or("try again"));
    Cause::new(peer.error_code.as_deref().unwrap_or_default(), words)
}

pub fn add_keeper(node: &Node, card: &str) -> Result<Done<Who>> {
    let keeper = node.add_keeper(card)?;
    let said = network::keeper_added(&keeper);
    Ok(Done::new(keeper, said).details(network::KEEPER_LIMITS))
}

/// The keeper must be online.
pub fn accept_keeper(user: &impl User, home: &Home, node: &Node, pasted: &str) -> Result<Done<Who>> {
    let (keeper, fingerprint) = node.inviting_keeper(pasted)?;
    user.ask(Gravity::Usual, network::confirm_keeper(&keeper, &fingerprint))?;
    let keeper = user.online("Calling", home, home.accept_keeper_invite(node, pasted))?;
    let said = format!("{keeper} is your keeper.");
    Ok(Done::new(keeper, said).details(network::KEEPER_LIMITS))
}

/// On a keeper, `who` may be one of its members.
pub fn remove_keeper(user: &impl User, node: &Node, who: &Who) -> Result<Done> {
    match node.keepers()?.members.iter().any(|member| member.who.id == who.id) {
        true => user.ask(Gravity::Usual, network::confirm_remove_member(who))?,
        false => user.ask(Gravity::Explanation, network::confirm_remove_keeper(who))?,
    }
    node.remove_keeper(who.id)?;
    Ok(Done::new((), format!("Removed {who}.")))
}
