//! `tribe`: private groups.

use std::{io::Write, path::PathBuf};

use clap::{ArgGroup, Subcommand, ValueEnum};
use serde_json::json;
use twohop_app::{
    flows::{
        self, Done,
        catch_up::{CatchUp, sync_first},
        organisers,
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
pub const TRAVELS: &str = "The change travels with the next sync.";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Change {
    Add,
    Remove,
}

pub(super) const AFTER_ASKING: &str = "Run `twohop sync` to send it, and again once the founder has been online.";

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
    /// Print a line with which anyone can ask to join your tribe, or with --open get in
    Invite(super::tribe_invite::Command),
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
    /// Say no to a tribe that you were asked into
    Decline {
        /// The tribe's name, or the start of its id
        name: String,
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
        /// What it is for; an empty one removes it
        #[arg(long, group = "change", value_name = "TEXT")]
        description: Option<String>,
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
    /// Give your tribe another name, for all its members
    Rename {
        /// The tribe's name, or the start of its id
        name: String,
        /// Its new name
        new_name: String,
    },
    /// Let a member invite, remove, delete and pin, and take the tribe over; or end that
    Organiser {
        /// Whether they are to be one
        change: Change,
        /// The tribe's name, or the start of its id
        name: String,
        /// A member's name or id
        who: String,
    },
    /// Step down, and make a member the founder
    HandOver {
        /// The tribe's name, or the start of its id
        name: String,
        /// A member's name or id
        who: String,
    },
    /// As an organiser, carry a tribe on whose founder is gone for good
    TakeOver {
        /// The tribe's name, or the start of its id
        name: String,
    },
    /// Take a tribe that you are no longer in out of your lists and your feed
    PutAway {
        /// The tribe's name, or the start of its id
        name: String,
        /// Bring it back
        #[arg(long)]
        undo: bool,
    },
    /// Leave a tribe; its posts stay readable
    Leave {
        /// The tribe's name, or the start of its id
        name: String,
    },
    /// List your tribes, and who has asked to join
    List {
        /// Also those that are put away
        #[arg(long)]
        all: bool,
    },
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
        let member = |name: &str, who: &str| -> Result<_> {
            let tribe = named(name)?;
            Ok((tribe.id, tribes::find_person(&node, &tribe, who)?))
        };
        let report = |done: Done<Tribe>, hint: &str| context.out.written(&done.value, &done, &[hint]);
        match self {
            Self::Create { name, history } => report(
                flows::tribes::create(&node, &name, history)?,
                "Make a link for your group with `twohop tribe invite NAME --open`, and write with `twohop post --to tribe:NAME`.",
            ),
            Self::Invite(command) => command.run(context, &node),
            Self::Decline { name } => {
                let offer = node.resolve_tribe_offer(&name)?.ok_or(Error::NoOffer(name.into()))?;
                let done = flows::tribes::decline_offer(&node, &offer)?;
                context.out.written(&json!({ "id": offer.id, "name": offer.name }), &done, &[TRAVELS])
            }
            Self::Rename { name, new_name } => report(organisers::rename(&node, named(&name)?.id, &new_name)?, TRAVELS),
            Self::Organiser { change, name, who } => {
                let (id, who) = member(&name, &who)?;
                report(organisers::appoint(context, &node, id, &who, change == Change::Add)?, TRAVELS)
            }
            Self::HandOver { name, who } => {
                let (id, who) = member(&name, &who)?;
                report(organisers::hand_over(context, &node, id, &who)?, TRAVELS)
            }
            Self::TakeOver { name } => report(organisers::take_over(context, &node, named(&name)?.id)?, TRAVELS),
            Self::PutAway { name, undo } => report(
                organisers::put_away(&node, named(&name)?.id, !undo)?,
                "`twohop tribe list --all` shows every tribe.",
            ),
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
            Self::Set { name, description, picture, no_picture } => {
                let id = named(&name)?.id;
                let is_pictured = picture.is_some() || no_picture;
                let pictured =
                    is_pictured.then(|| flows::portraits::set_tribes(context, &node, id, picture.as_deref()));
                match (pictured.transpose()?, description) {
                    (Some(done), None) => context.out.written(&node.tribe(id)?, &done, &[TRAVELS]),
                    (_, text) => report(organisers::describe(&node, id, &text.unwrap_or_default())?, TRAVELS),
                }
            }
            Self::Quieten { name, undo } => {
                let done = flows::news::quieten(&node, named(&name)?.id, !undo)?;
                context.out.written(&done.value, &done, &[])
            }
            Self::Leave { name } => {
                report(flows::tribes::leave(context, &node, named(&name)?.id)?, "Run `twohop sync` to tell them.")
            }
            Self::List { all } => {
                let (mut tribes, offers) = (node.tribes()?, node.tribe_offers()?);
                tribes.retain(|tribe| all || !tribe.is_put_away);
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
    for tribe @ Tribe { id, label, role, members, requests, is_change_owed, description, .. } in tribes {
        let size = matches!(role, TribeRole::Founder | TribeRole::Member)
            .then(|| format!(", {}", count(members.len(), "member", "members")));
        let role = if tribe.is_organiser { "organiser".to_owned() } else { role.to_string() };
        let news = String::from_iter(wording::news::of_tribe(tribe).map(|note| format!(", {note}")));
        page.line(format!("{}  {label}  ({role}{}{news})", id.short(), size.unwrap_or_default()));
        if !description.raw().is_empty() {
            page.quote(description);
        }
        wording::organisers::under_way(tribe).iter().for_each(|words| page.hint(format!("  {words}")));
        tribe.pinned.iter().for_each(|post| page.hint(format!("  pinned: twohop show {}", post.short())));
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
