//! People: finding and adding a contact, and sorting everyone by how they stand to me.

use twohop_node::{Contact, Error, Node, PersonaId, Result, Voucher, Vouches, Who};

use crate::wording::people::{contact_status, voucher_status};

/// The contact that `who` is.
pub fn as_contact(node: &Node, who: Who) -> Result<Contact> {
    if who.id == node.id() {
        return Err(Error::Myself);
    }
    node.contacts()?.into_iter().find(|contact| contact.who.id == who.id).ok_or(Error::NotAContact(who.name))
}

/// The person or the keeper that `who` names.
pub fn find_peer(node: &Node, who: &str) -> Result<Who> {
    node.resolve(who).or_else(|_| node.resolve_keeper(who)).or_else(|_| node.resolve_start(who))
}

/// Fails unless I vouch for `who`, so that nobody is asked to confirm an un-vouch that cannot happen.
pub fn require_vouched(node: &Node, who: &Who) -> Result<()> {
    let is_vouched = node.contacts()?.iter().any(|contact| contact.vouched && contact.who.id == who.id);
    if is_vouched { Ok(()) } else { Err(Error::NotVouched(who.name.clone())) }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AddedBy {
    Card,
    /// No card backs the name, and there may be no address.
    Id,
}

/// Adds someone by their card, or by their id if a sync has made them known.
pub fn add_by_card_or_id(node: &Node, pasted: &str, name: Option<&str>) -> Result<(Contact, AddedBy)> {
    match node.add_contact(pasted, name) {
        Err(no_card @ Error::BadCard(_)) => {
            Ok((node.add_known_contact(known_by_id(node, pasted)?.ok_or(no_card)?, name)?, AddedBy::Id))
        }
        added => Ok((added?, AddedBy::Card)),
    }
}

/// The known persona whose id starts as `typed` does, alone or after `name#`. Nothing if `typed` is no id.
fn known_by_id(node: &Node, typed: &str) -> Result<Option<PersonaId>> {
    let hex = typed.trim().rsplit('#').next().unwrap_or_default().to_ascii_lowercase();
    if hex.is_empty() || !hex.chars().all(|c| c.is_ascii_hexdigit()) {
        return Ok(None);
    }
    // Anyone can take an id as their name.
    let id = Some(node.resolve(&hex)?.id).filter(|id| id.to_string().starts_with(&hex));
    Ok(Some(id.ok_or(Error::UnknownPerson(hex.into()))?))
}

/// What the contacts alone do not tell.
#[derive(Debug, Clone, Default)]
pub struct People {
    pub vouches: Vouches,
    pub blocked: Vec<Who>,
    pub muted: Vec<Who>,
}

/// People who stand to me in the same way.
#[derive(Debug)]
pub struct Section {
    pub title: &'static str,
    /// Shown in place of members. Without it, an empty section is left out.
    pub when_empty: Option<&'static str>,
    /// Each with a word or two on their vouch.
    pub members: Vec<(Who, String)>,
}

impl People {
    pub(crate) fn load(node: &Node) -> Result<Self> {
        Ok(Self { vouches: node.vouches()?, blocked: node.blocked()?, muted: node.muted()? })
    }

    pub fn sections(&self, contacts: &[Contact]) -> Vec<Section> {
        let vouchers = |wanted: fn(&Voucher) -> bool| {
            let vouchers = self.vouches.received.iter().filter(|it| wanted(it));
            vouchers.map(|it| (it.who.clone(), format!("epoch {} · {}", it.epoch, voucher_status(it).brief))).collect()
        };
        let among_contacts = |wanted: fn(&Contact) -> bool| {
            let contacts = contacts.iter().filter(|it| wanted(it));
            contacts.map(|it| (it.who.clone(), contact_status(it).brief.to_owned())).collect()
        };
        let listed = |people: &[Who]| people.iter().map(|who| (who.clone(), String::new())).collect();
        let section = |title, when_empty, members| Section { title, when_empty, members };
        vec![
            section("Requests from strangers", None, vouchers(|it| !it.is_contact && !it.lapsed)),
            section(
                "Who has vouched for me",
                Some("Nobody yet. Give a friend your card."),
                vouchers(|it| it.is_contact),
            ),
            section(
                "People I've vouched for",
                Some("Nobody yet. Add a card, then vouch."),
                among_contacts(|it| it.vouched),
            ),
            section("Other contacts", None, among_contacts(|it| !it.vouched && !it.vouches_for_me)),
            section("Muted", None, listed(&self.muted)),
            section("Blocked", None, listed(&self.blocked)),
        ]
    }
}
