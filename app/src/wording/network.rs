//! What the network modes, keepers and bundles reveal, and to whom.

use twohop_node::{Connectivity, NetMode, OutdatedPeer, PeerState, PeerStatus, RelayState, Uplink, Who};

use super::{Confirmation, age};

pub const DEMO_STAYS_ON_LOOPBACK: &str = "The demo always stays on loopback.";
pub const PUBLIC_RELAYS: &str =
    "The default relays are run by n0, for development and hobby use and with no guarantee. You can name your own.";
pub const WHAT_KEEPERS_ARE: &str = "Always-on nodes that carry your ciphertext while you are offline.";
pub const KEEPER_ROLE: &str = "a keeper, which carries ciphertext for you or a contact";
pub const KEEPER_LIMITS: [&str; 2] = [
    "It gets no key, and opens nothing closed. It does learn whom you know and vouch for.",
    "Its address goes on your wall and your card, for your contacts to use.",
];
pub const BUNDLE_HOLDS: &str = "Closed ones stay closed; attached files are not included.";
pub const REFUSED_RECORDS: &str =
    "Refused records are damaged, forged, deleted or by someone blocked. The others were kept.";
pub const BUNDLE_REVEALS: &str = "It shows whom you know.";

/// How far packets go, in a few words.
pub fn mode_label(mode: NetMode) -> &'static str {
    match mode {
        NetMode::Public => "anywhere, with relays",
        NetMode::Lan => "this network only",
        NetMode::Loopback => "this machine only",
    }
}

pub fn confirm_mode(mode: NetMode) -> Confirmation {
    let detail = match mode {
        NetMode::Public => "Your node talks to relays and an address lookup, which see your IP address but no content.",
        NetMode::Lan => "Your node announces itself on the local network, and reaches nobody beyond it.",
        NetMode::Loopback => "Your node reaches nobody on another machine.",
    };
    let terms = if mode == NetMode::Public { PUBLIC_RELAYS } else { "" };
    Confirmation::new(format!("Switch to {mode}?"), format!("{detail} {terms}").trim_end(), "switch")
}

pub fn connectivity(connectivity: &Connectivity, mode: NetMode) -> String {
    match connectivity {
        Connectivity::Inside => format!("{mode} mode"),
        Connectivity::Beside => "through the node that is already running".to_owned(),
        Connectivity::Offline(_) => "offline".to_owned(),
        _ => "starting…".to_owned(),
    }
}

pub fn peer_state(state: PeerState) -> &'static str {
    match state {
        PeerState::Verified => "online",
        PeerState::Rejected => "refused",
        PeerState::Outdated => "outdated",
        PeerState::Pending => "away",
        _ => "stranger",
    }
}

pub fn peer_progress(peer: &PeerStatus, now_ms: u64) -> String {
    match peer.synced_at_ms {
        _ if peer.awaited > 0 => format!("{}/{}", peer.received, peer.received.saturating_add(peer.awaited)),
        _ if peer.path.is_some() => format!("in step · ↑{} ↓{}", peer.sent, peer.received),
        Some(then) => format!("last synced: {}", age(then, now_ms)),
        None => "never synced".to_owned(),
    }
}

pub fn peer_role(peer: &PeerStatus) -> Option<String> {
    let role = if peer.is_keeper { Some(KEEPER_ROLE) } else { super::people::tier(peer.tier) };
    role.map(|role| format!("This is {role}."))
}

/// Nothing in a mode without a relay, while all is well.
pub fn uplink_line(Uplink { state, url, error, .. }: &Uplink) -> Option<String> {
    match (error, state) {
        (Some(cause), _) => Some(format!("Friends may be out of reach: {cause}.")),
        (None, RelayState::Connected) => Some(format!("Connected to the relay {}", url.as_ref()?)),
        (None, RelayState::Connecting) => Some("Connecting to a relay…".to_owned()),
        (None, _) => None,
    }
}

/// Names who must update, if anyone must.
pub fn must_update(outdated: &[OutdatedPeer]) -> Option<String> {
    let mut names: Vec<_> = outdated.iter().map(ToString::to_string).collect();
    // A friend's devices all go by one name.
    names.dedup();
    (!names.is_empty()).then(|| {
        format!("Must update twohop: {}. Nothing is lost, and syncing then resumes by itself.", names.join(", "))
    })
}

/// The same for every page of a client. A device that has been silent for a week may be gone, and is left out.
pub fn must_update_warning(mut outdated: Vec<OutdatedPeer>, now_ms: u64) -> Option<String> {
    const WEEK_MS: u64 = 7 * 24 * 60 * 60 * 1000;
    outdated.retain(|peer| now_ms.saturating_sub(peer.refused_at_ms) < WEEK_MS);
    must_update(&outdated)
}

pub(crate) fn mode_needs_restart(mode: NetMode) -> String {
    format!("Saved. Restart the twohop that keeps you online, to put the {mode} mode in force.")
}

pub fn keeper_added(keeper: &Who) -> String {
    format!("{keeper} is your keeper, once its operator has allowed your card.")
}

pub fn confirm_keeper(keeper: &Who, fingerprint: &str) -> Confirmation {
    let detail = format!(
        "It carries what you write while you are offline, and sees when you connect and from where. {}\n\nIts fingerprint is {fingerprint}.",
        KEEPER_LIMITS.join(" ")
    );
    Confirmation::new(format!("Use {keeper} as your keeper?"), detail, "use it")
}

pub fn confirm_remove_keeper(keeper: &Who) -> Confirmation {
    Confirmation::new(format!("Remove {keeper}?"), "You and your contacts stop syncing with it.", "remove")
}

/// Asked on the keeper.
pub fn confirm_remove_member(member: &Who) -> Confirmation {
    Confirmation::new(format!("Stop carrying for {member}?"), "What is kept for them alone is deleted.", "remove")
}

pub const WHY_AT_LOGIN: &str = "Posts and messages travel only while twohop runs.";

pub fn at_login(is_on: bool) -> &'static str {
    match is_on {
        true => "twohop will start when you log in. Leave its window open, or minimise it.",
        false => "twohop will not start by itself.",
    }
}
