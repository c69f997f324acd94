//! `contact`: the people whose cards a persona holds.

use clap::Subcommand;
use serde::Serialize;
use serde_json::json;
use twohop_app::{
    flows::{self, Done},
    people,
    wording::{self, count_people},
};
use twohop_node::{Contact, Node, Rotation, StillReads};

use super::vouch::after_unvouch;
use crate::{
    context::{Context, text_or_stdin},
    error::Result,
};

#[derive(Subcommand)]
pub enum Command {
    /// Add someone by their card, or by their id if a sync has made them known
    Add {
        /// The card or the id, or - for standard input
        #[arg(required = true)]
        card: Vec<String>,
        /// What to call them; only you see it
        #[arg(long)]
        name: Option<String>,
    },
    /// List your contacts
    List,
    /// Change what you call a contact
    Rename {
        /// The contact's name or id
        who: String,
        /// The new name; only you see it
        name: String,
    },
    /// Remove a contact, and stop vouching for them
    Remove {
        /// The contact's name or id
        who: String,
    },
}

#[derive(Serialize)]
struct Removed<'a> {
    #[serde(flatten)]
    contact: &'a Contact,
    #[serde(flatten)]
    rotation: Option<Rotation>,
    still_reads: StillReads,
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        match self {
            // A card that was wrapped and then pasted without quotes arrives in pieces.
            Self::Add { card, name } => add(context, &node, &text_or_stdin(card.join(" "))?, name.as_deref()),
            Self::List => list(context, &node),
            Self::Rename { who, name } => rename(context, &node, &who, &name),
            Self::Remove { who } => remove(context, &node, &who),
        }
    }
}

pub(super) fn add(context: &Context, node: &Node, pasted: &str, name: Option<&str>) -> Result<()> {
    let Done { value: contact, said, .. } = flows::people::add(context, node, pasted, name)?;
    let hint = format!("To let them read your closed posts, run `twohop vouch {}`.", contact.who.id.short());
    context.out.report(&contact, &said, (!contact.vouched).then_some(hint.as_str()).as_slice())
}

fn list(context: &Context, node: &Node) -> Result<()> {
    let (contacts, keys) = (node.contacts()?, node.key_contacts()?);
    let being_recovered = node.all_being_recovered()?;
    let blocked = node.blocked()?.len();
    let all: Vec<_> = contacts.iter().map(|it| json!(it)).chain(keys.iter().map(|it| json!(it))).collect();
    context.out.result(&all, |page| {
        for contact in &contacts {
            let status = wording::people::contact_status(contact).full;
            let next_step = if being_recovered.contains(&contact.who.id) {
                "; see `twohop key log` and `twohop key accept`"
            } else {
                ""
            };
            let awaited = if contact.post_quantum { "" } else { "; their post-quantum key is awaited" };
            let own_name =
                wording::people::own_name(contact).map(|name| format!("; goes by {name}")).unwrap_or_default();
            page.line(format!("{}  {}  ({status}{next_step}{awaited}{own_name})", contact.who.id.short(), contact.who));
        }
        keys.iter().for_each(|key| page.line(format!("{}  {}  (key only)", key.id.short(), key.name)));
        if blocked > 0 {
            page.hint(format!("Not shown: {} whom you block; see `twohop block`.", count_people(blocked)));
        } else if all.is_empty() {
            page.hint(
                "No contacts yet. Send a friend `twohop invite`, or add their card with `twohop contact add CARD`.",
            );
        }
    })
}

fn rename(context: &Context, node: &Node, who: &str, name: &str) -> Result<()> {
    let done = flows::people::rename(node, context.person(node, who)?.id, name)?;
    context.out.report(&done.value, &done.said, &[])
}

fn remove(context: &Context, node: &Node, who: &str) -> Result<()> {
    let is_contact = node.resolve(who).and_then(|who| people::as_contact(node, who)).is_ok();
    if let Some(key) = node.resolve_key_contact(who)?.filter(|_| !is_contact) {
        node.remove_key_contact(key.id)?;
        return context.out.result(&key, |page| page.line(format!("The key of {} is removed.", key.name)));
    }
    let Done { value: (contact, rotation), said, .. } =
        flows::people::remove(context, node, &context.person(node, who)?)?;
    context.out.result(
        &Removed { contact: &contact, rotation, still_reads: node.still_reads(contact.who.id)? },
        |page| {
            page.said(&said);
            if rotation.is_some() {
                after_unvouch(page);
            }
        },
    )
}
