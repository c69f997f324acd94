//! `tribe`: private groups.

use std::{io::Write, path::PathBuf};

use clap::Subcommand;
use serde_json::json;
use twohop_node::{Node, Tribe, TribeRole, Who, escape_markdown};

use crate::{
    catching_up::SyncFlag,
    context::{Context, text_or_stdin, write_file},
    error::{Error, Result},
    output::Page,
    words::{self, count},
};

#[derive(Subcommand)]
pub enum Command {
    /// Found a private group
    Create {
        /// Whoever sees an invite learns it
        name: String,
        /// Let newcomers read what was posted before they came; this cannot be changed later
        #[arg(long)]
        history: bool,
    },
    /// Print a line with which anyone can ask to join your tribe
    Invite {
        /// The tribe's name, or the start of its id
        name: String,
    },
    /// Ask to join a tribe
    Join {
        /// The invite, or - for standard input
        #[arg(required = true)]
        invite: Vec<String>,
        /// What to call the tribe; only you see it
        #[arg(long)]
        name: Option<String>,
    },
    /// Let someone in who has asked
    Approve {
        /// The tribe's name, or the start of its id
        name: String,
        /// A name or an id
        who: String,
        #[command(flatten)]
        sync_flag: SyncFlag,
    },
    /// Take a member out and change the key, or turn a request down
    Remove {
        /// The tribe's name, or the start of its id
        name: String,
        /// A name or an id
        who: String,
        #[command(flatten)]
        sync_flag: SyncFlag,
    },
    /// Leave a tribe; its posts stay readable
    Leave {
        /// The tribe's name, or the start of its id
        name: String,
    },
    /// List your tribes, and who has asked to join
    List,
    /// Print a tribe's members as Markdown
    Roster {
        /// The tribe's name, or the start of its id
        name: String,
        /// Write it to this file instead
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
}

/// Among the tribe's own people first, so that a namesake elsewhere is not in the way.
fn find(node: &Node, tribe: &Tribe, who: &str) -> Result<Who> {
    let people = tribe.requests.iter().chain(tribe.members.iter().map(|member| &member.who));
    let is_meant = |it: &&Who| {
        it.name.as_str().split('#').next().is_some_and(|name| name.to_lowercase() == who.trim().to_lowercase())
    };
    match people.filter(is_meant).collect::<Vec<_>>()[..] {
        [only] => Ok(only.clone()),
        _ => Ok(node.resolve(who)?),
    }
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        let home = context.home()?;
        let node = context.node_in(&home)?;
        let named = |name: &str| Result::Ok(node.tribe(node.resolve_tribe(name)?)?);
        let report = |tribe: &Tribe, said: String, hint: &str| {
            context.out.result(&node.tribe(tribe.id)?, |page| {
                page.line(said);
                page.hint(hint);
            })
        };
        match self {
            Self::Create { name, history } => {
                let tribe = node.create_tribe(&name, history)?;
                let said = format!(
                    "You founded {}. Newcomers {} earlier posts.",
                    tribe.name,
                    if history { "read its" } else { "do not read its" }
                );
                report(
                    &tribe,
                    said,
                    "Hand out `twohop tribe invite NAME`, and write with `twohop post --to tribe:NAME`.",
                )
            }
            Self::Invite { name } => {
                let invite = node.tribe_invite(named(&name)?.id)?;
                context.out.result(&json!({ "invite": invite }), |page| page.line(&invite))
            }
            Self::Join { invite, name } => {
                let tribe = node.join_tribe(&text_or_stdin(invite.join(" "))?, name.as_deref())?;
                let said = format!(
                    "You asked {} to let you into {}. Its members will see your name and address.",
                    tribe.founder, tribe.name
                );
                report(
                    &tribe,
                    said,
                    "Run `twohop sync` while the founder is online, and again once they have approved.",
                )
            }
            Self::Approve { name, who, sync_flag } => {
                let node = sync_flag.after_sync(&home, &node)?;
                let tribe = named(&name)?;
                let who = find(&node, &tribe, &who)?;
                let digits = node.fingerprint(who.id)?;
                if !tribe.members.iter().any(|member| member.who.id == who.id) || tribe.requests.contains(&who) {
                    context.confirm(&format!(
                        "Let {who} into {}? Anyone can claim a name; their fingerprint is {digits}.",
                        tribe.name
                    ))?;
                    node.approve(tribe.id, who.id)?;
                }
                report(
                    &tribe,
                    format!("{who}, whose fingerprint is {digits}, is a member of {}.", tribe.name),
                    "They and the others hear of it with the next sync.",
                )
            }
            Self::Remove { name, who, sync_flag } => {
                let node = sync_flag.after_sync(&home, &node)?;
                let tribe = named(&name)?;
                let who = find(&node, &tribe, &who)?;
                context.confirm(&format!("Remove {who} from {}?", tribe.name))?;
                node.remove_from_tribe(tribe.id, who.id)?;
                report(
                    &tribe,
                    format!("{who} is not in {}. They keep what they could already read.", tribe.name),
                    "Run `twohop sync` soon: members write to the old key until they hear of the new one.",
                )
            }
            Self::Leave { name } => {
                let tribe = named(&name)?;
                context.confirm(&format!("Leave {}?", tribe.name))?;
                node.leave_tribe(tribe.id)?;
                report(
                    &tribe,
                    format!("You have left {}.", tribe.name),
                    "Its key changes once the founder hears of it, with a sync.",
                )
            }
            Self::List => {
                let tribes = node.tribes()?;
                context.out.result(&tribes, |page| list(page, &tribes))
            }
            Self::Roster { name, out } => {
                let tribe = Some(named(&name)?)
                    .filter(|tribe| !tribe.members.is_empty())
                    .ok_or(twohop_node::Error::OutsideTribe)?;
                let markdown = roster(&tribe);
                if let Some(path) = &out {
                    context.confirm_replacing(path)?;
                    write_file(path, |file| file.write_all(markdown.as_bytes()).map_err(Error::unwritable(path)))?;
                }
                context.out.result(&tribe, |page| {
                    page.line(out.map_or(markdown.trim_end().to_owned(), |path| format!("Wrote {}.", path.display())))
                })
            }
        }
    }
}

fn list(page: &mut Page, tribes: &[Tribe]) {
    for Tribe { id, name, role, members, requests, .. } in tribes {
        let size = matches!(role, TribeRole::Founder | TribeRole::Member)
            .then(|| format!(", {}", count(members.len(), "member", "members")));
        page.line(format!("{}  {name}  ({role}{})", id.short(), size.unwrap_or_default()));
        requests.iter().for_each(|who| {
            let (tribe, asker) = (id.short(), who.id.short());
            page.hint(format!(
                "  {who} asks to join. Anyone can claim a name, so compare `twohop fingerprint {asker}` aloud."
            ));
            page.hint(format!("    twohop tribe approve {tribe} {asker}"));
        });
    }
    if tribes.is_empty() {
        page.hint("No tribes. Found one with `twohop tribe create NAME`, or `twohop tribe join` with an invite.");
    }
}

fn roster(tribe: &Tribe) -> String {
    let rows = tribe.members.iter().map(|it| {
        let role = if it.who.id == tribe.founder.id { "founder" } else { "member" };
        format!(
            "| {} | {role} | {} | {} | `{}` | `{}` |\n",
            escape_markdown(&it.who),
            it.tier,
            words::time(it.added_at_ms),
            it.who.id,
            it.did
        )
    });
    format!(
        "# {}\n\nTiers as seen from here: 4 myself, 3 vouched for or in a tribe with me, 2 a contact or a friend's friend, 1 a stranger, 0 blocked.\n\
         Members are added by {}. A name with `#` is only its owner's claim.\n\n| Name | Role | Tier | Added | Persona id | Key |\n|---|---|---|---|---|---|\n{}",
        escape_markdown(&tribe.name),
        escape_markdown(&tribe.founder),
        rows.collect::<String>()
    )
}
