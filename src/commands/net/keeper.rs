//! `keeper`: naming keepers, and running one.

use clap::Subcommand;
use twohop_app::{
    flows::network,
    wording::{invites, size, time},
};
use twohop_node::{Keepers, Member, input};

use crate::{
    commands::people::invite::QrOptions,
    context::{Context, text_or_stdin},
    error::Result,
};

#[derive(Subcommand)]
pub enum Command {
    /// Have a keeper carry your records while you are offline
    Add {
        /// The keeper's card, or - for standard input
        #[arg(required = true)]
        card: Vec<String>,
    },
    /// On a keeper: print a line with which one person can start to use it
    Invite {
        #[command(flatten)]
        qr_options: QrOptions,
        /// How much of the disk they may take [default: 2GiB]
        #[arg(long, value_name = "SIZE", value_parser = input::size)]
        quota: Option<u64>,
        /// How long it is good, such as 1h or 30d [default: 7d]
        #[arg(long, value_name = "TIME", value_parser = crate::args::life)]
        expires: Option<std::time::Duration>,
    },
    /// On a keeper: let someone use it, or change their quota
    Allow {
        /// Their card, - for standard input, or the name of a member
        #[arg(required = true)]
        card: Vec<String>,
        /// How much of the disk they may take [default: 2GiB]
        #[arg(long, value_name = "SIZE", value_parser = input::size)]
        quota: Option<u64>,
    },
    /// Stop using a keeper; on a keeper, stop carrying for a member
    Remove {
        /// Their name or id
        who: String,
    },
    /// List your keepers, and on a keeper its members
    List,
}

fn usage(Member { who, used, quota, .. }: &Member) -> String {
    format!("{}  {who}  ({} of {})", who.id.short(), size(*used), size(*quota))
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        match self {
            Self::Add { card } => {
                let done = network::add_keeper(&node, &text_or_stdin(card.join(" "))?)?;
                let hint = "Its operator must `twohop keeper allow` your card. Then run `twohop sync`.";
                context.out.report(&done.value, &done.said, &[hint])
            }
            Self::Invite { qr_options, quota, expires } => {
                let made = node.keeper_invite(quota, expires)?;
                let advice = format!(
                    "Send this privately to one person. It works once, until {}.\nThey use it with `twohop accept`, while `twohop serve --keeper` runs here.\n{}",
                    time(made.expires_at_ms),
                    invites::my_fingerprint(&node.fingerprint(node.id())?)
                );
                qr_options.present(context, &made, &made.invite, &advice)
            }
            Self::Allow { card, quota } => {
                let member = node.allow_member(&text_or_stdin(card.join(" "))?, quota)?;
                context.out.result(&member, |page| {
                    page.line(format!("Allowed {}.", usage(&member)));
                    page.hint("They add this node's `twohop card` with `twohop keeper add`, while `twohop serve --keeper` runs here.");
                })
            }
            Self::Remove { who } => {
                let who = node.resolve_keeper(&who)?;
                context.out.report(&who, &network::remove_keeper(context, &node, &who)?.said, &[])
            }
            Self::List => {
                let all = node.keepers()?;
                let Keepers { keepers, members, .. } = &all;
                context.out.result(&all, |page| {
                    keepers.iter().for_each(|who| page.line(format!("keeper  {}  {who}", who.id.short())));
                    members.iter().for_each(|member| page.line(format!("member  {}", usage(member))));
                    if keepers.is_empty() && members.is_empty() {
                        page.hint("No keepers. Use a keeper's invite with `twohop accept`, or its card with `twohop keeper add`.");
                    }
                })
            }
        }
    }
}
