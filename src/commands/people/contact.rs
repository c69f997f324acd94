//! `contact`: the people whose cards a persona holds.

use clap::Subcommand;
use serde::Serialize;
use serde_json::json;
use twohop_app::{
    people::{self, AddedBy},
    wording::{
        self, count_people, invites,
        people::{CHECK_THE_ID, ID_HAS_NO_ADDRESS, NAMES_ARE_CLAIMS},
    },
};
use twohop_node::{Contact, Gates, KeyState, Node, Rotation};

use super::vouch::explain_unvouch;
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

fn add(context: &Context, node: &Node, pasted: &str, name: Option<&str>) -> Result<()> {
    if let Ok(Some(warning)) = node.card_warning(pasted) {
        context.confirm(wording::people::confirm_disputed_card(warning))?;
    }
    let (contact, added_by) = people::add_by_card_or_id(node, pasted, name)?;
    let fingerprint = node.fingerprint(contact.who.id)?;
    context.out.result(&contact, |page| {
        let short_id = contact.who.id.short();
        page.line(wording::people::added(&contact.who));
        if added_by == AddedBy::Id {
            page.line(format!("No card backs this. {NAMES_ARE_CLAIMS} {CHECK_THE_ID}"));
            page.field("id", contact.who.id);
            page.lines(contact.synced_at_ms.is_none().then_some(ID_HAS_NO_ADDRESS));
        }
        page.line(invites::their_fingerprint(&fingerprint));
        if !contact.vouched {
            page.hint(format!("To let them read your closed posts, run `twohop vouch {short_id}`."));
        }
    })
}

fn list(context: &Context, node: &Node) -> Result<()> {
    let (contacts, keys) = (node.contacts()?, node.key_contacts()?);
    let blocked = node.blocked()?.len();
    let all: Vec<_> = contacts.iter().map(|it| json!(it)).chain(keys.iter().map(|it| json!(it))).collect();
    context.out.result(&all, |page| {
        for contact in &contacts {
            let status = wording::people::contact_status(contact).full;
            let next_step =
                if matches!(contact.keys, KeyState::Recovering { .. }) { ": see `twohop key log`" } else { "" };
            let old = if contact.post_quantum { "" } else { "; not post-quantum" };
            page.line(format!("{}  {}  ({status}{next_step}{old})", contact.who.id.short(), contact.who));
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
    let contact = node.rename_contact(context.person(node, who)?.id, name)?;
    context.out.result(&contact, |page| page.line(wording::people::renamed(&contact.who)))
}

fn remove(context: &Context, node: &Node, who: &str) -> Result<()> {
    let is_contact = node.resolve(who).and_then(|who| people::as_contact(node, who)).is_ok();
    if let Some(key) = node.resolve_key_contact(who)?.filter(|_| !is_contact) {
        node.remove_key_contact(key.id)?;
        return context.out.result(&key, |page| page.line(format!("The key of {} is removed.", key.name)));
    }
    let contact = people::as_contact(node, context.person(node, who)?)?;
    context.confirm(wording::people::confirm_remove(&contact))?;
    let who = contact.who;
    let (contact, rotation) = node.remove_contact(who.id)?;
    context.out.result(&Removed { contact: &contact, rotation }, |page| {
        page.line(wording::people::removed(&who));
        if let Some(rotation) = rotation {
            explain_unvouch(page, &who, rotation, Gates::Rotate);
        }
    })
}
