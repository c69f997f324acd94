//! `vouch`, `unvouch`, `rotate` and `vouches`, each with its limits in plain words.

use clap::Args;
use serde_json::json;
use twohop_node::{Error as NodeError, Gates, Rotation, VouchMode, Voucher, Who};

use crate::{
    catching_up::SyncFlag,
    context::Context,
    error::Result,
    output::Page,
    terminal::with_progress,
    words::{count, people},
};

#[derive(Args)]
pub struct Vouch {
    /// The contact's name or id
    who: String,
    /// Rotate first, so that the vouch opens only what you write from now on
    #[arg(long, conflicts_with = "history")]
    fresh: bool,
    /// Also open what you wrote before your last rotation
    #[arg(long)]
    history: bool,
}

impl Vouch {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let who = node.resolve(&self.who)?;
        let (mode, opened) = match (self.fresh, self.history) {
            (true, _) => (VouchMode::Fresh, "the closed posts that you write from now on"),
            (_, true) => (VouchMode::History, "all your closed posts, past and future"),
            _ => (VouchMode::Current, "your closed posts since your last rotation, or all if you never rotated"),
        };
        let epoch = node.vouch(who.id, mode)?;
        context.out.result(&json!({ "epoch": epoch, "id": who.id, "name": who.name }), |page| {
            page.heading(format!("You vouch for {who} (epoch {epoch})."));
            page.line(format!("This opens {opened}."));
            page.line("It also opens the fof posts that your friends send through you.");
            page.line("While they vouch for you too, whoever they vouch for reads your fof posts.");
            page.line("You cannot see who that is, and a reader can always copy.");
            page.hint("Your key reaches them with the next `twohop sync`.");
        })
    }
}

#[derive(Args)]
pub struct Unvouch {
    /// The contact's name or id
    who: String,
    /// Leave the gates of your existing posts as they are, so that they can go on commenting there
    #[arg(long)]
    keep_gates: bool,
    #[command(flatten)]
    sync_flag: SyncFlag,
}

impl Unvouch {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let who = node.resolve(&self.who)?;
        if who.id != node.id() {
            if !node.contacts()?.iter().any(|contact| contact.vouched && contact.who.id == who.id) {
                return Err(NodeError::NotVouched(who.name).into());
            }
            context.confirm(&format!("Stop vouching for {who}? They keep what they could already read."))?;
        }
        let gates = if self.keep_gates { Gates::Keep } else { Gates::Rotate };
        let node = self.sync_flag.or_later(&node)?;
        let rotation = with_progress("Rotating", || node.unvouch(who.id, gates))?;
        context.out.result(&rotation, |page| explain_unvouch(page, &who, rotation, gates))
    }
}

pub fn explain_unvouch(page: &mut Page, who: &Who, rotation: Rotation, gates: Gates) {
    page.heading(format!("You no longer vouch for {who}."));
    page.line(describe(rotation));
    page.line("Your posts no longer go through their circle.");
    page.line("They keep what they could already read, because they hold your old key.");
    page.line(match gates {
        Gates::Keep => "Your existing posts keep their gates, so they still read and write comments there.".into(),
        Gates::Rotate if rotation.gates_owed > 0 => format!(
            "At the next sync, a new gate shuts them out of further comments and edits on {}. It waits for that so that no comment which your other devices have seen is lost.",
            count(rotation.gates_owed, "existing post", "existing posts")
        ),
        Gates::Rotate if rotation.gates_rotated == 0 => "No existing post got a new gate.".into(),
        Gates::Rotate => format!(
            "{} got a new gate, which shuts them out of further comments and edits.",
            count(rotation.gates_rotated, "existing post", "existing posts")
        ),
    });
    if rotation.gates_failed > 0 {
        let posts = count(rotation.gates_failed, "post", "posts");
        page.line(format!("{posts} kept the old gate. The keys on this device do not open them; another of yours will rotate them when it syncs."));
    }
    page.line("While a friend of yours vouches for them, that friend's key still opens your fof posts, old and new.");
    page.line("You cannot see whom your friends vouch for. `--to friends` leaves their circles out.");
    page.hint("Run `twohop sync` soon: friends write to your old key until they hear of the new one.");
}

fn describe(rotation: Rotation) -> String {
    format!("Your vouch key is now at epoch {}, re-granted to {}.", rotation.epoch, people(rotation.regranted))
}

pub fn rotate(context: &Context) -> Result<()> {
    let node = context.node()?;
    let vouchees = people(node.vouches()?.issued.len());
    context
        .out
        .text_only(|page| page.line(format!("Rotating your vouch key, which will be re-granted to {vouchees}.")))?;
    let rotation = with_progress("Rotating", || node.rotate())?;
    context.out.result(&rotation, |page| {
        page.line(describe(rotation));
        page.hint("It reaches them with the next `twohop sync`. Old keys still open old posts.");
    })
}

pub fn list(context: &Context) -> Result<()> {
    let vouches = context.node()?.vouches()?;
    context.out.result(&vouches, |page| {
        page.heading(format!("You vouch for (epoch {})", vouches.epoch));
        for who in &vouches.issued {
            page.line(format!("  {}  {who}", who.id.short()));
        }
        if vouches.issued.is_empty() {
            page.hint("  Nobody yet. Vouch for a contact with `twohop vouch WHO`.");
        }
        page.blank();
        page.heading("Vouching for you");
        vouches.received.iter().for_each(|voucher| describe_voucher(page, voucher));
        if vouches.received.is_empty() {
            page.hint("  Nobody yet. A friend's vouch arrives with `twohop sync`.");
        }
    })
}

fn describe_voucher(page: &mut Page, voucher: &Voucher) {
    let Voucher { who, epoch, .. } = voucher;
    let standing = match voucher {
        Voucher { lapsed: true, .. } => "lapsed: their key opens only older posts",
        Voucher { vouched_back: true, .. } => "mutual",
        Voucher { is_contact: true, .. } => "you do not vouch back",
        _ => "pending: not a contact",
    };
    page.line(format!("  {}  {who}  (epoch {epoch}, {standing})", who.id.short()));
    if !voucher.is_contact && !voucher.lapsed {
        page.hint("    Their vouch gives them none of your posts, and anyone can claim a name. If you know this id:");
        page.hint(format!("    twohop contact add {}", who.id));
    }
}
