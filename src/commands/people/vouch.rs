//! `vouch`, `unvouch`, `rotate` and `vouches`, each with its limits in plain words.

use clap::Args;
use serde_json::json;
use twohop_app::{
    flows,
    wording::{people, vouching},
};
use twohop_node::{Gates, VouchMode, Voucher};

use crate::{context::Context, error::Result, output::Page, sync_flag::SyncFlag};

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
        let who = context.person(&node, &self.who)?;
        let mode = match (self.fresh, self.history) {
            (true, _) => VouchMode::Fresh,
            (_, true) => VouchMode::History,
            _ => VouchMode::Current,
        };
        let done = flows::vouching::vouch(context, &node, &who, mode)?;
        let result = json!({ "epoch": done.value, "id": who.id, "name": who.name });
        context.out.report(&result, &done.said, &["Your key reaches them with the next `twohop sync`."])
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
        let who = context.person(&node, &self.who)?;
        let gates = if self.keep_gates { Gates::Keep } else { Gates::Rotate };
        let done = flows::vouching::unvouch(context, &node, &who, gates, self.sync_flag.catch_up())?;
        let mut result = json!(done.value);
        result["still_reads"] = json!(node.still_reads(who.id)?);
        result["through"] = result["still_reads"]["through"].clone();
        context.out.result(&result, |page| {
            page.said(&done.said);
            after_unvouch(page);
        })
    }
}

pub const SYNC_SOON: &str = "Run `twohop sync` soon: friends write to your old key until they hear of the new one.";

pub fn after_unvouch(page: &mut Page) {
    page.hint("A post with `--to friends` goes through no circle.");
    page.hint(SYNC_SOON);
}

pub fn rotate(context: &Context) -> Result<()> {
    let done = flows::vouching::rotate(context, &context.node()?)?;
    context.out.report(&done.value, &done.said, &["It reaches them with the next `twohop sync`."])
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
    let status = people::voucher_status(voucher).full;
    page.line(format!("  {}  {who}  (epoch {epoch}, {status})", who.id.short()));
    if !voucher.is_contact && !voucher.lapsed {
        page.hint(format!("    {} {} If you know this id:", vouching::STRANGERS_VOUCH, people::NAMES_ARE_CLAIMS));
        page.hint(format!("    twohop contact add {}", who.id));
    }
}
