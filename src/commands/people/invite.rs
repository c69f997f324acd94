//! `card`, `invite`, `accept` and `fingerprint`: how two people first find each other.

use std::{io::IsTerminal, path::PathBuf};

use clap::Args;
use serde_json::json;
use twohop_app::{
    flows::{self, Done, invites::Accepted},
    invites::ShareKind,
    wording::{count, invites, people, tribes},
};
use twohop_node::{LineKind, PendingInvite, is_called};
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
    pub fn present(&self, context: &Context, json: &impl serde::Serialize, line: &str, advice: &str) -> Result<()> {
        self.present_as(context, json, [line, line], advice)
    }

    pub fn present_as(
        &self,
        context: &Context,
        json: &impl serde::Serialize,
        [line, shown]: [&str; 2],
        advice: &str,
    ) -> Result<()> {
        if let Some(path) = &self.png {
            let png = qr::png(line).ok_or(Error::TooLongForQr)?;
            context.confirm_replacing(path)?;
            write_file(path, |file| std::io::Write::write_all(file, &png).map_err(Error::unwritable(path)))?;
        }
        let code = self.qr.then(|| qr::lines(line).ok_or(Error::TooLongForQr)).transpose()?;
        context.out.result(json, |page| {
            code.iter().flatten().for_each(|row| page.white_on_black(row));
            page.line(shown);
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
    let (card, digits) = (node.card()?, node.fingerprint(node.id())?);
    let advice = format!(
        "{}\n{}\nThey add it with `twohop contact add`.",
        invites::caption(ShareKind::Card).advice,
        invites::my_fingerprint(&digits)
    );
    qr_options.present(context, &json!({ "card": card, "fingerprint": digits }), &card, &advice)
}

#[derive(Args)]
pub struct Invite {
    #[command(flatten)]
    qr_options: QrOptions,
    /// Open only what you write from now on
    #[arg(long)]
    fresh: bool,
    /// How long it is good, such as 1h or 30d [default: 7d]
    #[arg(long, value_name = "TIME", value_parser = crate::args::life)]
    expires: Option<std::time::Duration>,
    /// List the open invites instead
    #[arg(long, conflicts_with_all = ["qr", "png", "fresh", "expires", "withdraw"])]
    list: bool,
    /// Void the invite with this id instead, or every unused one
    #[arg(long, value_name = "ID", conflicts_with_all = ["qr", "png", "fresh", "expires"])]
    withdraw: Option<Option<String>>,
}

impl Invite {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        if self.list {
            let all = node.open_invites()?;
            return context.out.result(&all, |page| {
                all.iter().for_each(|it| page.line(format!("{}  {}", it.id, invites::open(it))));
                page.hint(if all.is_empty() { invites::NONE_OPEN } else { "`twohop invite --withdraw ID` voids one." });
            });
        }
        if let Some(Some(id)) = &self.withdraw {
            return context.out.report(&json!({ "withdrawn": 1 }), &flows::invites::withdraw(&node, id)?.said, &[]);
        }
        if self.withdraw.is_some() {
            let withdrawn = node.withdraw_invites()?;
            let said = format!("Withdrew {}.", count(withdrawn, "invite", "invites"));
            let has_others = node.may_be_behind()?;
            return context.out.result(&json!({ "withdrawn": withdrawn }), |page| {
                page.line(said);
                if has_others {
                    page.hint("Run `twohop sync`: your other devices withdraw theirs once they hear of it.");
                }
            });
        }
        let (invite, earlier_posts) =
            (flows::invites::make(&node, self.fresh, self.expires)?, node.posts_opened_by_vouch()?);
        let mut opens = invites::earlier_posts(earlier_posts);
        if earlier_posts > 0 {
            opens += " To keep those closed, run `twohop invite --withdraw`, and then `twohop invite --fresh`.";
        }
        let advice = format!(
            "{} {opens}\n{}\n{}",
            invites::caption(ShareKind::Invite).advice,
            invites::good_until(invite.expires_at_ms),
            invites::my_fingerprint(&node.fingerprint(node.id())?)
        );
        let (message, mut result) = (invites::message(&invite.invite, self.expires), json!(invite));
        (result["message"], result["earlier_posts"]) = (json!(message), json!(earlier_posts));
        if !terminal::is_interactive() && !context.out.is_json() && earlier_posts > 0 {
            terminal::tell(&opens);
        }
        let shown = if std::io::stdout().is_terminal() { &message } else { &invite.invite };
        self.qr_options.present_as(context, &result, [&invite.invite, shown], &advice)
    }
}

#[derive(Args)]
pub struct Accept {
    /// An invite of any kind or a card, or - for standard input; with --cancel, also its sender's name
    #[arg(required = true)]
    invite: Vec<String>,
    /// What to call them or the tribe; only you see it
    #[arg(long)]
    name: Option<String>,
    /// If they are offline, complete it by itself once they are back
    #[arg(long)]
    later: bool,
    /// Let them read only what you write from now on
    #[arg(long)]
    fresh: bool,
    /// Give up on this invite, which was left for later
    #[arg(long, conflicts_with_all = ["later", "name", "fresh"])]
    cancel: bool,
}

impl Accept {
    pub fn run(self, context: &Context) -> Result<()> {
        let home = context.home()?;
        let (node, pasted) = (context.node_in(&home)?, text_or_stdin(self.invite.join(" "))?);
        if self.cancel {
            let is_meant = |it: &PendingInvite| {
                is_called(it.who.name.as_str(), &pasted)
                    || node.inviter(&pasted).is_ok_and(|(who, _)| who.id == it.who.id)
            };
            let meant = node.pending_invites()?.into_iter().find(is_meant).ok_or(Error::NotPending)?;
            return context.out.report(&meant, &flows::invites::give_up(&node, &meant.who)?.said, &[]);
        }
        let name = self.name.as_deref();
        match flows::invites::kind_to_accept(&node, &pasted) {
            LineKind::Card => {
                context.confirm(people::confirm_pasted_card())?;
                return super::contact::add(context, &node, &pasted, name);
            }
            LineKind::TribeInvite => {
                context.confirm(tribes::confirm_join("the tribe of this invite"))?;
                let done = flows::tribes::ask_to_join(&node, &pasted, name)?;
                return context.out.written(&done.value, &done, &[super::tribe::AFTER_ASKING]);
            }
            LineKind::KeeperInvite => {
                let done = flows::network::accept_keeper(context, &home, &node, &pasted)?;
                return context.out.report(&done.value, &done.said, &[]);
            }
            _ => {}
        }
        let (inviter, _) = node.inviter(&pasted)?;
        let earlier = if self.fresh { 0 } else { node.posts_opened_by_vouch()? };
        let question = format!("May {inviter} also read your {}?", count(earlier, "earlier post", "earlier posts"));
        let is_fresh = self.fresh || (earlier > 0 && context.can_ask() && !terminal::ask(&question));
        let terms = flows::invites::Terms { name, may_wait: self.later, is_fresh };
        let Done { value, said, .. } = flows::invites::accept(context, &home, &node, &pasted, terms)?;
        match value {
            Accepted::Later(waiting) => {
                let mut result = json!(waiting);
                result["pending"] = true.into();
                context.out.report(
                    &result,
                    &said,
                    &["Your node tries again while twohop runs, and at each `twohop sync`."],
                )
            }
            Accepted::Now(contact) => {
                let (mine, theirs) = (node.fingerprint(node.id())?, node.fingerprint(contact.who.id)?);
                context.out.result(&contact, |page| {
                    page.said(&said);
                    compare(page, &mine, &theirs);
                })
            }
        }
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
