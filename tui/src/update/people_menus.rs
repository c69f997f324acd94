//! What can be done about a person, with the limits said before it is done.

use twohop_app::{
    Action,
    wording::{count, invites, keys, people, vouching},
};
use twohop_node::{Gates, PendingInvite, VouchMode, Who};

use crate::{
    App,
    keys::KeyAction,
    state::{Choice, Dialog, MenuAction, PromptKind},
};

pub(super) fn card_prompt() -> Dialog {
    Dialog::prompt("Add a friend's invite or card", invites::PASTE_CARD_OR_INVITE, "", PromptKind::Card)
}

pub(super) fn first_friend() -> Dialog {
    let choices = vec![
        Choice::new("Invite a friend", "you send them a short message", Action::ShowInvite { is_fresh: false }),
        Choice::new("I have an invite", "paste it", card_prompt()),
    ];
    Dialog::menu("Your first friend", choices)
}

pub(super) fn new_invite(earlier_posts: usize) -> Dialog {
    let invite = |is_fresh| Action::ShowInvite { is_fresh };
    if earlier_posts == 0 {
        return Dialog::confirm(invites::confirm_new_invite(), invite(false));
    }
    let earlier = format!("Also my {}", count(earlier_posts, "earlier post", "earlier posts"));
    let choices =
        vec![Choice::new(earlier, "", invite(false)), Choice::new("Only what I post from now on", "", invite(true))];
    Dialog::menu("What may the friend you invite read?", choices)
}

pub(super) fn fingerprints(mine: &str, theirs: &str) -> Dialog {
    let digits = format!("Yours   {mine}\nTheirs  {theirs}\n\n{}", invites::COMPARE_FINGERPRINTS);
    Dialog::picker("Fingerprints", Vec::new(), digits)
}

pub(super) fn confirm_vouch(who: &Who, mode: VouchMode) -> Dialog {
    Dialog::confirm(vouching::confirm_vouch(who, mode), Action::Vouch(who.clone(), mode))
}

fn confirm_unvouch(who: &Who, gates: Gates) -> Dialog {
    Dialog::confirm(vouching::confirm_unvouch(who, gates), Action::Unvouch(who.clone(), gates))
}

impl App {
    pub(super) fn advice_without_contacts(&self) -> String {
        format!(
            "{} Close this and press {} to add a friend's card.",
            if self.contacts().is_empty() {
                "You have no contacts yet."
            } else {
                "You vouch for all your contacts already."
            },
            self.keymap.label(KeyAction::AddContact)
        )
    }

    pub(super) fn pending_invite(&self, from: &Who) -> Option<&PendingInvite> {
        self.views.overview.as_ref()?.pending_invites.iter().find(|it| it.who == *from && self.contact(from).is_none())
    }

    pub(super) fn vouch_picker(&self) -> Dialog {
        let choices = self.contacts().iter().filter(|contact| !contact.vouched).map(|contact| {
            Choice::new(
                &contact.who,
                if contact.vouches_for_me { "vouches for you" } else { "" },
                confirm_vouch(&contact.who, VouchMode::Current),
            )
        });
        Dialog::picker("Vouch for someone", choices.collect(), self.advice_without_contacts())
    }

    pub(super) fn persona_menu(&self) -> Dialog {
        let personas = self.views.overview.iter().flat_map(|overview| &overview.personas);
        let mut choices: Vec<_> = personas
            .map(|it| Choice::new(&it.name, if self.is_me(it.id) { "in use" } else { "" }, MenuAction::Switch(it.id)))
            .collect();
        if self.is_demo {
            return Dialog::menu("Look through the eyes of", choices);
        }

        choices.push(Choice::new(
            "A new persona…",
            "",
            Dialog::prompt("Name the new persona", keys::PERSONAS_ARE_SEPARATE, "", PromptKind::NewPersona),
        ));
        Dialog::menu("Switch persona", choices)
    }

    pub(super) fn person_menu(&self, who: &Who) -> Dialog {
        let listed = |people: &[Who]| people.iter().any(|other| other.id == who.id);
        if listed(&self.views.people.blocked) {
            return Dialog::menu(
                who,
                vec![Choice::new("Unblock", "does not vouch again", Action::Unblock(who.clone()))],
            );
        }
        let mut choices = Vec::new();
        match self.contact(who) {
            Some(contact) if contact.vouched => {}
            Some(contact) => choices.extend([
                Choice::new(
                    if contact.vouches_for_me { "Vouch back" } else { "Vouch" },
                    "",
                    confirm_vouch(who, VouchMode::Current),
                ),
                Choice::new("Vouch from now on", "no earlier posts", confirm_vouch(who, VouchMode::Fresh)),
                Choice::new("Vouch with history", "all earlier posts", confirm_vouch(who, VouchMode::History)),
            ]),
            None => {
                let add = Dialog::confirm(people::confirm_add_by_id(who), Action::AddKnownContact(who.id));
                choices.push(Choice::new("Add as a contact", "", add));
            }
        }
        choices.extend(self.contact(who).map(|_| Choice::new("Write a message", "", MenuAction::Chat(who.clone()))));
        choices.push(Choice::new("See their page", "", MenuAction::Person(who.clone())));
        if let Some(contact) = self.contact(who) {
            let rename = Dialog::prompt(
                format!("Rename {who}"),
                people::NAME_IS_PRIVATE,
                who.name.as_str(),
                PromptKind::Rename(who.id),
            );
            choices.push(Choice::new("Rename", "", rename));
            if contact.vouched {
                choices.push(Choice::new("Stop vouching", "", confirm_unvouch(who, Gates::Rotate)));
                choices.push(Choice::new(
                    "Stop, for new posts only",
                    "they still answer old posts",
                    confirm_unvouch(who, Gates::Keep),
                ));
            }
            let remove = Dialog::confirm(people::confirm_remove(contact), Action::RemoveContact(who.clone()));
            choices.push(Choice::new("Remove contact", "", remove));
        }
        choices.push(Choice::new("Compare fingerprints", "", Action::ShowFingerprints(who.id)));
        choices.push(match listed(&self.views.people.muted) {
            true => Choice::new("Unmute", "only hides", Action::Unmute(who.clone())),
            false => Choice::new("Mute", "only hides", Action::Mute(who.clone())),
        });
        choices.push(Choice::new("Block", "", Dialog::confirm(people::confirm_block(who), Action::Block(who.clone()))));
        Dialog::menu(who, choices)
    }
}
