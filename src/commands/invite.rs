//! `card`, `invite`, `accept` and `fingerprint`: how two people first find each other.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use twohop_app::{
    invites::{ShareCode, ShareKind},
    wording::{count, invites, vouching},
};

use twohop_tui::qr;

use crate::{
    context::{Context, text_or_stdin, write_file},
    error::{Error, Result},
    output::Page,
    terminal,
};

#[derive(Args)]
pub struct QrOptions {
    /// Also draw it as a QR code
    #[arg(long)]
    qr: bool,
    /// Also save it as a QR code in this PNG file
    #[arg(long, value_name = "FILE")]
    png: Option<PathBuf>,
}

impl QrOptions {
    /// Standard output holds the line alone unless a code is asked for, so that it can be piped.
    fn present(&self, context: &Context, json: &impl serde::Serialize, line: &str, advice: &str) -> Result<()> {
        if let Some(path) = &self.png {
            let png = qr::png(line).ok_or(Error::TooLongForQr)?;
            context.confirm_replacing(path)?;
            write_file(path, |file| std::io::Write::write_all(file, &png).map_err(Error::unwritable(path)))?;
        }
        let code = self.qr.then(|| qr::lines(line).ok_or(Error::TooLongForQr)).transpose()?;
        context.out.result(json, |page| {
            code.iter().flatten().for_each(|row| page.white_on_black(row));
            page.line(line);
        })?;
        if terminal::is_interactive() && !context.out.is_json() {
            terminal::tell(format_args!("\n{advice}"));
            if let Some(rows) = code.map(|code| code.len()) {
                terminal::tell(format_args!("The code is {rows} rows high. If it does not fit, use --png FILE."));
            }
        }
        Ok(())
    }
}

pub fn card(context: &Context, who: Option<&str>, qr_options: &QrOptions) -> Result<()> {
    let node = context.node()?;
    if let Some(who) = who.map(|who| node.resolve_start(who)).transpose()?.filter(|who| who.id != node.id()) {
        let card = node.card_of(who.id)?;
        return qr_options.present(
            context,
            &json!({ "card": card }),
            &card,
            &format!("This is the card of {who}, as far as it is known here."),
        );
    }
    let ShareCode { text: card, fingerprint: digits, kind } = ShareCode::card(&node)?;
    let advice = format!(
        "{}\n{}\nThey add it with `twohop contact add`.",
        invites::caption(kind).advice,
        invites::my_fingerprint(&digits)
    );
    qr_options.present(context, &json!({ "card": card, "fingerprint": digits }), &card, &advice)
}

#[derive(Args)]
pub struct Invite {
    #[command(flatten)]
    qr_options: QrOptions,
    /// Void every unused invite instead
    #[arg(long, conflicts_with_all = ["qr", "png"])]
    withdraw: bool,
}

impl Invite {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        if self.withdraw {
            let withdrawn = node.withdraw_invites()?;
            let said = format!("Withdrew {}.", count(withdrawn, "invite", "invites"));
            let has_others = node.may_be_behind()?;
            return context.out.result(&json!({ "withdrawn": withdrawn }), |page| {
                page.line(said);
                if has_others {
                    page.hint("Run `twohop sync`: your other devices withdraw theirs once they hear of it, unless their twohop is older.");
                }
            });
        }
        let invite = node.invite()?;
        let advice = format!(
            "{}\n{}\n{}\nThey use it with `twohop accept`, and `twohop serve` keeps you online.",
            invites::caption(ShareKind::Invite).advice,
            invites::good_until(invite.expires_at_ms),
            invites::my_fingerprint(&node.fingerprint(node.id())?)
        );
        self.qr_options.present(context, &invite, &invite.invite, &advice)
    }
}

#[derive(Args)]
pub struct Accept {
    /// The invite, or - for standard input
    #[arg(required = true)]
    invite: Vec<String>,
    /// What to call them; only you see it
    #[arg(long)]
    name: Option<String>,
}

impl Accept {
    pub fn run(self, context: &Context) -> Result<()> {
        let home = context.home()?;
        let (node, pasted) = (context.node_in(&home)?, text_or_stdin(self.invite.join(" "))?);
        let accepting = home.accept_invite(&node, &pasted, self.name.as_deref());
        let contact = terminal::with_progress("Calling", || crate::signals::online(&home, accepting))?;
        let (mine, theirs) = (node.fingerprint(node.id())?, node.fingerprint(contact.who.id)?);
        context.out.result(&contact, |page| {
            page.heading(vouching::invite_accepted(&contact.who));
            page.line(vouching::MUTUAL_VOUCH);
            compare(page, &mine, &theirs);
        })
    }
}

fn compare(page: &mut Page, mine: &str, theirs: &str) {
    page.field("yours", mine);
    page.field("theirs", theirs);
    page.hint(invites::COMPARE_FINGERPRINTS);
}

pub fn show_fingerprint(context: &Context, who: Option<&str>) -> Result<()> {
    let node = context.node()?;
    let who = who.map(|who| node.resolve_start(who)).transpose()?;
    let (mine, theirs) = (node.fingerprint(node.id())?, who.as_ref().map(|who| node.fingerprint(who.id)).transpose()?);
    context.out.result(&json!({ "mine": mine, "theirs": theirs }), |page| match &theirs {
        Some(theirs) => compare(page, &mine, theirs),
        None => page.line(&mine),
    })
}
