//! The rows of the people screen.

use twohop_app::people::{People, Section};
use twohop_node::{Contact, PendingInvite, Who};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shortcut {
    Vouch,
    Invite,
    AddContact,
    Card,
    Switch,
}

#[derive(Debug, Clone, PartialEq)]
pub enum PeopleRow {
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

impl PeopleRow {
    pub fn all(people: &People, contacts: &[Contact], pending: &[PendingInvite]) -> Vec<Self> {
        let mut rows = [Shortcut::Vouch, Shortcut::Invite, Shortcut::AddContact, Shortcut::Card, Shortcut::Switch]
            .map(Self::Shortcut)
            .to_vec();
        rows.extend(pending.iter().enumerate().map(|(at, it)| Self::Person {
            section: twohop_app::wording::invites::PENDING,
            is_first: at == 0,
            who: it.who.clone(),
            detail: if it.error.is_some() { "failed" } else { "waiting" }.to_owned(),
        }));
        for Section { title: section, when_empty, members } in people.sections(contacts) {
            rows.extend(when_empty.filter(|_| members.is_empty()).map(|advice| Self::Empty { section, advice }));
            let members = members.into_iter().enumerate();
            rows.extend(members.map(|(at, (who, detail))| Self::Person { section, is_first: at == 0, who, detail }));
        }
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
