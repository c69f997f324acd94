//! `contact`: the people whose cards a persona holds.

use clap::Subcommand;
use serde::Serialize;
use serde_json::json;
use twohop_node::{Contact, Error as NodeError, Gates, KeyState, Node, PersonaId, Rotation};

use super::vouch::explain_unvouch;
use crate::{
    context::{Context, text_or_stdin},
    error::Result,
    words::people,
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

/// The contact that `who` names.
pub fn find(node: &Node, who: &str) -> Result<Contact> {
    let who = node.resolve(who)?;
    if who.id == node.id() {
        return Err(NodeError::Myself.into());
    }
    let contact = node.contacts()?.into_iter().find(|contact| contact.who.id == who.id);
    Ok(contact.ok_or(NodeError::NotAContact(who.name))?)
}

/// The known persona whose id starts as `typed` does, alone or after `name#`. Nothing if `typed` is no id.
fn known_by_id(node: &Node, typed: &str) -> Result<Option<PersonaId>> {
    let hex = typed.trim().rsplit('#').next().unwrap_or_default().to_ascii_lowercase();
    if hex.is_empty() || !hex.chars().all(|c| c.is_ascii_hexdigit()) {
        return Ok(None);
    }
    // Anyone can take an id as their name.
    let id = Some(node.resolve(&hex)?.id).filter(|id| id.to_string().starts_with(&hex));
    Ok(Some(id.ok_or(NodeError::UnknownPerson(hex.into()))?))
}

fn add(context: &Context, node: &Node, pasted: &str, name: Option<&str>) -> Result<()> {
    if let Ok(Some(warning)) = node.card_warning(pasted) {
        context.confirm(&format!("{warning} Add it?"))?;
    }
    let (contact, by_card) = match node.add_contact(pasted, name) {
        Err(no_card @ NodeError::BadCard(_)) => {
            (node.add_known_contact(known_by_id(node, pasted)?.ok_or(no_card)?, name)?, false)
        }
        added => (added?, true),
    };
    let fingerprint = node.fingerprint(contact.who.id)?;
    context.out.result(&contact, |page| {
        let short_id = contact.who.id.short();
        page.line(format!("{} ({short_id}) is a contact.", contact.who));
        if !by_card {
            page.line("No card backs this, and anyone can claim a name. Check the id with them before you vouch:");
            page.field("id", contact.who.id);
        }
        if !by_card && contact.synced_at_ms.is_none() {
            page.line(
                "An id brings no address. What you send reaches them once they add you too, or you add their card.",
            );
        }
        page.line(format!("Their fingerprint, to compare aloud, is {fingerprint}."));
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
            let standing = match (contact.vouched, contact.vouches_for_me) {
                _ if contact.keys == KeyState::Revoked => "revoked",
                _ if contact.keys == KeyState::Contested => "contested: add a fresh card",
                _ if contact.keys != KeyState::Sound => "being recovered: see `twohop key log`",
                (true, true) => "you vouch for each other",
                (true, false) => "you vouch for them",
                (false, true) => "vouches for you",
                (false, false) => "no vouch yet",
            };
            page.line(format!("{}  {}  ({standing})", contact.who.id.short(), contact.who));
        }
        keys.iter().for_each(|key| page.line(format!("{}  {}  (key only)", key.id.short(), key.name)));
        if blocked > 0 {
            page.hint(format!("Not shown: {} whom you block; see `twohop block`.", people(blocked)));
        } else if all.is_empty() {
            page.hint(
                "No contacts yet. Send a friend `twohop invite`, or add their card with `twohop contact add CARD`.",
            );
        }
    })
}

fn rename(context: &Context, node: &Node, who: &str, name: &str) -> Result<()> {
    let before = node.resolve(who)?;
    let contact = node.rename_contact(before.id, name)?;
    context.out.result(&contact, |page| page.line(format!("{before} is now {}. Only you see this name.", contact.who)))
}

fn remove(context: &Context, node: &Node, who: &str) -> Result<()> {
    if let Some(key) = node.resolve_key_contact(who)?.filter(|_| find(node, who).is_err()) {
        node.remove_key_contact(key.id)?;
        return context.out.result(&key, |page| page.line(format!("The key of {} is removed.", key.name)));
    }
    let Contact { who, vouched, .. } = find(node, who)?;
    context.confirm(&format!("Remove {who}{}?", if vouched { " and stop vouching for them" } else { "" }))?;
    let (contact, rotation) = node.remove_contact(who.id)?;
    context.out.result(&Removed { contact: &contact, rotation }, |page| {
        page.line(format!("{who} is no longer a contact."));
        if let Some(rotation) = rotation {
            explain_unvouch(page, &who, rotation, Gates::Rotate);
        }
    })
}
