//! `tribe invite`: making the links to a tribe, and listing or withdrawing the open ones.

use std::{io::IsTerminal, time::Duration};

use clap::Args;
use serde_json::json;
use twohop_app::{flows::organisers, invites::ShareKind, tribes, wording};
use twohop_node::{Node, OpenTerms};

use super::{invite::QrOptions, tribe::TRAVELS};
use crate::{context::Context, error::Result};

#[derive(Args)]
pub struct Command {
    /// The tribe's name, or the start of its id
    name: String,
    /// Let whoever uses it in, with no approval
    #[arg(long)]
    open: bool,
    /// How many people it lets in [default: 50]
    #[arg(long, value_name = "N", requires = "open")]
    uses: Option<u32>,
    /// How long it is good, such as 1h or 30d [default: 7d]
    #[arg(long, value_name = "TIME", requires = "open", value_parser = crate::args::life)]
    expires: Option<Duration>,
    #[command(flatten)]
    qr_options: QrOptions,
    /// List the open invites instead
    #[arg(long, conflicts_with_all = ["qr", "png", "open", "withdraw"])]
    list: bool,
    /// End the open invite with this id instead, or every one
    #[arg(long, value_name = "ID", conflicts_with_all = ["qr", "png", "open"])]
    withdraw: Option<Option<String>>,
}

impl Command {
    pub fn run(self, context: &Context, node: &Node) -> Result<()> {
        let tribe = tribes::find(node, &self.name)?;
        if self.list {
            return context.out.result(&tribe.open_invites, |page| {
                tribe
                    .open_invites
                    .iter()
                    .for_each(|it| page.line(format!("{}  {}", it.id, wording::organisers::open_invite(it))));
                if tribe.open_invites.is_empty() {
                    page.hint(wording::organisers::NO_OPEN_INVITE);
                }
            });
        }
        if let Some(which) = self.withdraw {
            let done = organisers::withdraw(node, tribe.id, which.as_deref())?;
            return context.out.report(&json!({ "withdrawn": done.value }), &done.said, &[TRAVELS]);
        }
        if !self.open {
            let (invite, advice) =
                (node.tribe_invite(tribe.id)?, wording::invites::caption(ShareKind::TribeInvite).advice);
            return self.qr_options.present(context, &json!({ "invite": invite }), &invite, &advice);
        }
        let usual = OpenTerms::default();
        let terms = OpenTerms { uses: self.uses.unwrap_or(usual.uses), life: self.expires.unwrap_or(usual.life) };
        let (invite, made) = organisers::open_invite(context, node, tribe.id, terms)?;
        let (message, mut result) = (wording::organisers::open_message(&tribe.name, &invite), json!(made));
        (result["invite"], result["message"]) = (json!(invite), json!(message));
        let shown = if std::io::stdout().is_terminal() { &message } else { &invite };
        let advice = wording::organisers::confirm_open(&tribe, terms).detail;
        self.qr_options.present_as(context, &result, [&invite, shown], &advice)
    }
}
