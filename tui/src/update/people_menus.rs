//! What can be done about a person, with the limits said before it is done.

use twohop_node::{Gates, VouchMode, Who};

use crate::{
    App,
    keys::KeyAction,
    messages::{Action, Filter},
    state::{Choice, Dialog, MenuAction, PromptKind},
};

pub(super) fn card_prompt() -> Dialog {
    let about = "Paste the card or the invite that your friend sent you over a channel you both trust. With a card, they need yours too.";
    Dialog::prompt("Add a friend's card or invite", about, "", PromptKind::Card)
}

pub(super) fn confirm_invite(by: &Who, fingerprint: &str, invite: String) -> Dialog {
    let body = format!(
        "You become contacts who vouch for each other: they will read your closed posts, and whoever they vouch for will read those to friends of friends. They must be online.\n\nTheir fingerprint is {fingerprint}."
    );
    Dialog::confirm(format!("Accept the invite of {by}?"), body, "accept", Action::AcceptInvite(invite))
}

pub(super) fn fingerprints(mine: &str, theirs: &str) -> Dialog {
    let digits = format!(
        "Yours   {mine}\nTheirs  {theirs}\n\nRead both aloud to each other. If either differs even after a sync, someone stands between you."
    );
    Dialog::picker("Fingerprints", Vec::new(), digits)
}

pub(super) fn confirm_vouch(who: &Who, mode: VouchMode) -> Dialog {
    let opens = match mode {
        VouchMode::Current => "your closed posts since your last key rotation",
        VouchMode::Fresh => "the closed posts that you write from now on",
        VouchMode::History => "every closed post that you have ever written",
    };
    let body = format!(
        "{who} will read {opens}, and your friends' posts to friends of friends. If they vouch for you too, whoever they vouch for will read yours; you cannot see who that is.\n\nYou can stop vouching later, but they keep what they could read."
    );
    Dialog::confirm(format!("Vouch for {who}?"), body, "vouch", Action::Vouch(who.clone(), mode))
}

fn confirm_unvouch(who: &Who, gates: Gates) -> Dialog {
    let old_posts = match gates {
        Gates::Rotate => "Your existing posts get new gates, which shut them out of new comments and edits.",
        Gates::Keep => "Your existing posts keep their gates, so they can still read and answer there.",
    };
    let body = format!(
        "Your vouch key is replaced, and sent to everyone else. {old_posts}\n\n{who} keeps what they could already read, and still reads your posts to friends of friends while a friend of yours vouches for them."
    );
    Dialog::confirm(format!("Stop vouching for {who}?"), body, "stop vouching", Action::Unvouch(who.clone(), gates))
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
        let about =
            "It gets keys and contacts of its own. Nothing but your network address links it to your other personas.";
        choices.push(Choice::new(
            "A new persona…",
            "",
            Dialog::prompt("Name the new persona", about, "", PromptKind::NewPersona),
        ));
        Dialog::menu("Switch persona", choices)
    }

    pub(super) fn person_menu(&self, who: &Who) -> Dialog {
        let listed = |people: &[Who]| people.iter().any(|other| other.id == who.id);
        if listed(&self.views.people.blocked) {
            return Dialog::menu(
                who,
                vec![Choice::new("Unblock", "does not vouch again", Action::Block(who.clone(), false))],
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
                let body = format!(
                    "Anyone can claim any name. Check with them, over a channel you trust, that their id is\n\n{}",
                    who.id
                );
                choices.push(Choice::new(
                    "Add as a contact",
                    "",
                    Dialog::confirm(format!("Add {who}?"), body, "add", Action::AddKnownContact(who.id)),
                ));
            }
        }
        choices.extend(self.contact(who).map(|_| Choice::new("Write a message", "", MenuAction::Chat(who.clone()))));
        choices.push(Choice::new(
            "See their posts",
            "",
            MenuAction::Filter(Filter { author: Some((who.id, who.to_string())), ..Filter::default() }),
        ));
        if let Some(contact) = self.contact(who) {
            let rename = Dialog::prompt(
                format!("Rename {who}"),
                "Only you see this name.",
                who.name.as_str(),
                PromptKind::Rename(who.id),
            );
            choices.push(Choice::new("Rename", "", rename));
            if contact.vouched {
                choices.push(Choice::new("Stop vouching", "", confirm_unvouch(who, Gates::Rotate)));
                choices.push(Choice::new(
                    "Stop vouching, keep gates",
                    "they still answer old posts",
                    confirm_unvouch(who, Gates::Keep),
                ));
            }
            let body =
                "You stop syncing with them, and stop vouching for them. They keep what they could already read.";
            choices.push(Choice::new(
                "Remove contact",
                "",
                Dialog::confirm(format!("Remove {who}?"), body, "remove", Action::RemoveContact(who.clone())),
            ));
        }
        choices.push(Choice::new("Compare fingerprints", "", Action::ShowFingerprints(who.id)));
        let is_muted = listed(&self.views.people.muted);
        choices.push(Choice::new(
            if is_muted { "Unmute" } else { "Mute" },
            "only hides",
            Action::Mute(who.clone(), !is_muted),
        ));
        let body = "You stop vouching for them, and their posts, comments and messages leave this device. They keep what they could already read, and still read your posts to friends of friends while a friend of yours vouches for them.";
        choices.push(Choice::new(
            "Block",
            "",
            Dialog::confirm(format!("Block {who}?"), body, "block", Action::Block(who.clone(), true)),
        ));
        Dialog::menu(who, choices)
    }
}
