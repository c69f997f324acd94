//! `status`: what a persona holds, and where.

use serde::Serialize;
use twohop_app::wording::{audience, devices, invites, keys, network, protection, size, tribes, vouching};
use twohop_node::{
    Guard, Name, NetMode, OutdatedPeer, PendingInvite, PersonaId, Protection, Status, TribeOffer, Uplink, Who,
};

use crate::{
    commands::identity::persona::CONFIRM_THE_PHRASE,
    context::{Context, block_on},
    error::Result,
};

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    counts: Status,
    id: PersonaId,
    name: Name,
    home: String,
    net: NetMode,
    port: u16,
    disk_bytes: u64,
    relay: Uplink,
    must_update: Vec<OutdatedPeer>,
    keys_awaited: Vec<Who>,
    pending_invites: Vec<PendingInvite>,
    tribe_offers: Vec<TribeOffer>,
    guard: Guard,
    has_unconfirmed_phrase: bool,
    #[serde(flatten)]
    protection: Protection,
}

pub fn run(context: &Context) -> Result<()> {
    let home = context.home()?;
    let node = context.node_in(&home)?;
    crate::terminal::warn_of_keys(&node)?;
    let report = Report {
        counts: node.status()?,
        id: node.id(),
        name: node.whoami()?.name,
        home: home.dir().display().to_string(),
        net: home.config().net,
        port: node.port()?,
        disk_bytes: node.disk_bytes()?,
        relay: block_on(async { Ok(home.uplink(&node).await) })?,
        must_update: node.outdated_peers()?,
        keys_awaited: node.keys_awaited()?,
        pending_invites: node.pending_invites()?,
        tribe_offers: node.tribe_offers()?,
        guard: home.guard()?,
        has_unconfirmed_phrase: node.unconfirmed_phrase()?.is_some(),
        protection: node.protection()?,
    };
    context.out.result(&report, |page| {
        let Status { records, posts, locked, unread, waiting, contacts, held, gates_owed, .. } = report.counts;
        page.heading(format!("{} ({})", report.name, report.id.short()));
        page.field("home", &report.home);
        page.field("network", format!("{}, UDP port {}", report.net, report.port));
        page.field("contacts", contacts);
        page.field("posts", format!("{posts} readable, {unread} unread, {locked} that do not open"));
        page.field("records", format!("{records} stored, {waiting} waiting for a key or a parent"));
        if held > 0 {
            page.field("held", format!("{held} written and not sent; see `twohop held`"));
        }
        page.field("disk", size(report.disk_bytes));
        page.line(devices::opened_by(report.guard, "A passphrase"));
        page.lines(protection::in_full(&report.protection));
        page.lines(network::uplink_line(&report.relay));
        page.lines(network::must_update(&report.must_update));
        page.lines(audience::keys_awaited(&report.keys_awaited));
        page.lines(report.pending_invites.iter().map(invites::pending));
        page.lines(report.tribe_offers.iter().map(tribes::offer));
        if report.has_unconfirmed_phrase {
            page.hint(format!("{} {CONFIRM_THE_PHRASE}", keys::PHRASE_IS_UNCONFIRMED));
        }
        if gates_owed > 0 {
            page.hint(vouching::GATES_OWED);
        }
        if report.protection.is_seed_exposed {
            page.hint("`twohop key rotate --heal` does that.");
        }
        if locked > 0 {
            page.hint(audience::LOCKED_POSTS);
        }
    })
}
