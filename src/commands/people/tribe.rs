//! `tribe`: private groups.

use std::{io::Write, path::PathBuf};

use clap::{ArgGroup, Subcommand};
use serde_json::json;
use twohop_app::{
    flows::{
        self, Done,
        catch_up::{CatchUp, sync_first},
    },
    tribes,
    wording::{self, count, people::NAMES_ARE_CLAIMS},
};
use twohop_node::{Home, Node, Tribe, TribeId, TribeRole, Who};

use crate::{
    context::{Context, text_or_stdin, write_file},
    error::{Error, Result},
    output::Page,
    sync_flag::SyncFlag,
};

/// Anything longer is meant as an invite.
const MOST_NAME_CHARS: usize = 64;

pub(super) const AFTER_ASKING: &str =
    "Run `twohop sync` while the founder is online, and again once they have approved.";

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
    /// Ask a contact into your tribe
    Add {
        /// The tribe's name, or the start of its id
        name: String,
        /// The contact's name or id
        who: String,
    },
    /// Join a tribe that you were asked into, or ask to join one
    Join {
        /// The tribe's name or its invite, or - for standard input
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
    /// Change what your tribe says about itself, which only its members see
    #[command(group(ArgGroup::new("change").required(true).multiple(true)))]
    Set {
        /// The tribe's name, or the start of its id
        name: String,
        /// A photo to stand for it
        #[arg(long, group = "change", value_name = "FILE")]
        picture: Option<PathBuf>,
        /// Remove its picture
        #[arg(long, group = "change", conflicts_with = "picture")]
        no_picture: bool,
    },
    /// Stop a tribe's new posts from notifying you, unless they mention you
    Quieten {
        /// The tribe's name, or the start of its id
        name: String,
        /// Be notified of them again
        #[arg(long)]
        undo: bool,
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

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        let home = context.home()?;
        let node = context.node_in(&home)?;
        let named = |name: &str| tribes::find(&node, name);
        let report = |done: Done<Tribe>, hint: &str| context.out.written(&done.value, &done, &[hint]);
        match self {
            Self::Create { name, history } => report(
                flows::tribes::create(&node, &name, history)?,
                "Ask friends in with `twohop tribe add NAME WHO`, and write with `twohop post --to tribe:NAME`.",
            ),
            Self::Invite { name } => {
                let invite = node.tribe_invite(named(&name)?.id)?;
                context.out.result(&json!({ "invite": invite }), |page| page.line(&invite))
            }
            Self::Add { name, who } => report(
                flows::tribes::ask_in(&node, named(&name)?.id, &context.person(&node, &who)?)?,
                "They agree with `twohop tribe join NAME`.",
            ),
            Self::Join { invite, name } => {
                let pasted = text_or_stdin(invite.join(" "))?;
                if let Some(offer) = node.resolve_tribe_offer(&pasted)? {
                    let done = flows::tribes::accept_offer(&node, &offer, name.as_deref())?;
                    return report(done, "That happens while twohop runs, or with `twohop sync`.");
                }
                if pasted.chars().count() <= MOST_NAME_CHARS && !pasted.contains("twohop") {
                    return Err(Error::NoOffer(pasted.into()));
                }
                report(flows::tribes::ask_to_join(&node, &pasted, name.as_deref())?, AFTER_ASKING)
            }
            Self::Approve { name, who, sync_flag } => {
                let catch_up = sync_flag.catch_up();
                let has_asked = |tribe: &Tribe, who: &Who| tribe.requests.contains(who);
                let (tribe, who) = find_in_tribe(context, (&home, &node), (&name, &who), catch_up, has_asked)?;
                report(
                    flows::tribes::approve(context, &home, &node, tribe, &who, catch_up)?,
                    "They and the others hear of it with the next sync.",
                )
            }
            Self::Remove { name, who, sync_flag } => {
                let catch_up = sync_flag.catch_up();
                let is_listed = |tribe: &Tribe, who: &Who| {
                    let members = tribe.members.iter().map(|member| &member.who);
                    members.chain(&tribe.requests).chain(&tribe.asked).any(|it| it == who)
                };
                let (tribe, who) = find_in_tribe(context, (&home, &node), (&name, &who), catch_up, is_listed)?;
                report(
                    flows::tribes::remove(context, &home, &node, tribe, &who, catch_up)?,
                    "Run `twohop sync` soon: members write to the old key until they hear of the new one.",
                )
            }
            Self::Set { name, picture, .. } => {
                let id = named(&name)?.id;
                let done = flows::portraits::set_tribes(context, &node, id, picture.as_deref())?;
                context.out.written(&node.tribe(id)?, &done, &["The change travels with the next sync."])
            }
            Self::Quieten { name, undo } => {
                let done = flows::news::quieten(&node, named(&name)?.id, !undo)?;
                context.out.written(&done.value, &done, &[])
            }
            Self::Leave { name } => {
                report(flows::tribes::leave(context, &node, named(&name)?.id)?, "Run `twohop sync` to tell them.")
            }
            Self::List => {
                let (tribes, offers) = (node.tribes()?, node.tribe_offers()?);
                context.out.result(&tribes, |page| {
                    list(page, &tribes);
                    for offer in &offers {
                        page.line(wording::tribes::offer(offer));
                        page.hint(format!("    twohop tribe join {}", offer.id.short()));
                    }
                })
            }
            Self::Roster { name, out } => {
                let tribe = tribes::find_by_start(&node, &name)?;
                let markdown = tribes::roster(&tribe)?;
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

/// Unless the person `is_expected` in the tribe, another device may know more of the two, so it syncs and looks again.
fn find_in_tribe(
    context: &Context,
    (home, node): (&Home, &Node),
    (name, who): (&str, &str),
    catch_up: CatchUp,
    is_expected: impl Fn(&Tribe, &Who) -> bool,
) -> Result<(TribeId, Who)> {
    let look = || -> Result<_> {
        let tribe = tribes::find(node, name)?;
        Ok((tribes::find_person(node, &tribe, who)?, tribe))
    };
    if !look().is_ok_and(|(who, tribe)| is_expected(&tribe, &who)) {
        sync_first(context, home, node, catch_up)?;
    }
    look().map(|(who, tribe)| (tribe.id, who))
}

fn list(page: &mut Page, tribes: &[Tribe]) {
    for tribe @ Tribe { id, name, role, members, requests, is_change_owed, .. } in tribes {
        let size = matches!(role, TribeRole::Founder | TribeRole::Member)
            .then(|| format!(", {}", count(members.len(), "member", "members")));
        let news = String::from_iter(wording::news::of_tribe(tribe).map(|note| format!(", {note}")));
        page.line(format!("{}  {name}  ({role}{}{news})", id.short(), size.unwrap_or_default()));
        if *is_change_owed {
            page.hint(format!("  {}", wording::tribes::CHANGE_OWED));
        }
        requests.iter().for_each(|who| {
            let (tribe, asker) = (id.short(), who.id.short());
            page.hint(format!("  {who} asks to join. {NAMES_ARE_CLAIMS} Compare `twohop fingerprint {asker}` aloud."));
            page.hint(format!("    twohop tribe approve {tribe} {asker}"));
        });
    }
    if tribes.is_empty() {
        page.hint("No tribes. Found one with `twohop tribe create NAME`, or `twohop tribe join` with an invite.");
    }
}
