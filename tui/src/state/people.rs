//! The rows of the persona screen.

use twohop_node::{Contact, KeyState, Voucher, Who};

use crate::messages::People;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shortcut {
    Vouch,
    Invite,
    AddContact,
    Card,
    Switch,
}

#[derive(Debug, Clone, PartialEq)]
pub enum PersonaRow {
    Shortcut(Shortcut),
    /// The first row of a section carries its heading.
    Person {
        section: &'static str,
        is_first: bool,
        who: Who,
        detail: String,
    },
    Empty {
        section: &'static str,
        advice: &'static str,
    },
}

fn describe(voucher: &Voucher) -> String {
    let state = match (voucher.lapsed, voucher.vouched_back) {
        (true, _) => "lapsed",
        (false, true) => "mutual",
        (false, false) => "vouch back?",
    };
    format!("epoch {} · {state}", voucher.epoch)
}

impl PersonaRow {
    pub fn all(people: &People, contacts: &[Contact]) -> Vec<Self> {
        let mut rows = [Shortcut::Vouch, Shortcut::Invite, Shortcut::AddContact, Shortcut::Card, Shortcut::Switch]
            .map(Self::Shortcut)
            .to_vec();
        let mut section = |section, advice, members: Vec<(&Who, String)>| {
            if let (Some(advice), true) = (advice, members.is_empty()) {
                rows.push(Self::Empty { section, advice });
            }
            let members = members.into_iter().enumerate();
            rows.extend(members.map(|(at, (who, detail))| Self::Person {
                section,
                is_first: at == 0,
                who: who.clone(),
                detail,
            }));
        };
        let vouchers = |wanted: fn(&Voucher) -> bool| {
            people.vouches.received.iter().filter(|it| wanted(it)).map(|it| (&it.who, describe(it))).collect()
        };
        let among_contacts = |wanted: fn(&Contact) -> bool| {
            let detail = |contact: &Contact| {
                if contact.keys != KeyState::Sound {
                    "keys in doubt"
                } else if contact.vouches_for_me {
                    "mutual"
                } else if contact.vouched {
                    "one way"
                } else {
                    "no vouch"
                }
            };
            contacts.iter().filter(|it| wanted(it)).map(|it| (&it.who, detail(it).to_owned())).collect()
        };
        section("Requests from strangers", None, vouchers(|it| !it.is_contact && !it.lapsed));
        section("Who has vouched for me", Some("Nobody yet. Give a friend your card."), vouchers(|it| it.is_contact));
        section(
            "People I've vouched for",
            Some("Nobody yet. Add a card, then vouch."),
            among_contacts(|it| it.vouched),
        );
        section("Other contacts", None, among_contacts(|it| !it.vouched && !it.vouches_for_me));
        section("Muted", None, people.muted.iter().map(|who| (who, String::new())).collect());
        section("Blocked", None, people.blocked.iter().map(|who| (who, String::new())).collect());
        rows
    }

    /// What stays the same about a row when the list is loaded again.
    pub fn key(&self) -> (Option<Shortcut>, &'static str, Option<twohop_node::PersonaId>) {
        match self {
            Self::Shortcut(task) => (Some(*task), "", None),
            Self::Person { section, who, .. } => (None, section, Some(who.id)),
            Self::Empty { section, .. } => (None, section, None),
        }
    }
}
