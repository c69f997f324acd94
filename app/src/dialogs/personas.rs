//! Choosing, adding, recovering and removing the personas of a home.

use twohop_node::Identity;

use super::{Choice, Dialog, Place, PromptKind};
use crate::{
    Action, Overview,
    wording::{devices, keys},
};

/// A recovered persona may have no name until its profile has come back.
pub fn called(persona: &Identity) -> String {
    if persona.name.as_str().is_empty() { persona.id.short() } else { persona.name.to_string() }
}

pub fn link() -> Dialog {
    Dialog::prompt("Link this device", devices::WHERE_THE_LINK_IS, "", PromptKind::JoinLink)
}

pub fn recover() -> Dialog {
    let about = "Ask a friend to open your page in their twohop, and to send you your card. Paste it here.";
    Dialog::prompt("Your card, from a friend", about, "", PromptKind::RecoveryCard)
}

pub(crate) fn recovery_started(fingerprint: &str) -> Dialog {
    let words = [
        keys::RECOVERY_STARTED,
        &keys::read_out(fingerprint),
        keys::RECOVERY_BRINGS_BACK,
        keys::RECOVERY_NARROWS,
        "Now add a friend's card.",
    ];
    Dialog::note("Recovery", words.join("\n\n"))
}

/// For a home that has no persona yet.
pub fn returning() -> Dialog {
    let restore = Dialog::prompt("Restore a backup", "Type its path, or drop it here.", "", PromptKind::RestoreFile);
    let choices = vec![
        Choice::new("Link this device", "to one that you still have", link()),
        Choice::new("Restore a backup", "from its file", restore),
        Choice::new("Use my recovery phrase", "if every device is lost", recover()),
    ];
    Dialog::menu("Already on twohop?", choices)
}

pub fn menu(overview: &Overview) -> Dialog {
    let Overview { me, personas, default_persona, is_demo, .. } = overview;
    let switch = |it: &Identity| {
        let detail = match overview.news_elsewhere.get(&it.id) {
            _ if it.id == me.id => "in use".to_owned(),
            Some(news) => format!("● {news} new"),
            None => String::new(),
        };
        Choice::new(called(it), detail, Place::Persona(it.id))
    };
    let mut choices = Vec::from_iter(personas.iter().map(switch));
    if *is_demo {
        return Dialog::menu("Look through the eyes of", choices);
    }
    let new = Dialog::prompt("Name the new persona", keys::PERSONAS_ARE_SEPARATE, "", PromptKind::NewPersona);
    choices.push(Choice::new("A new persona…", "", new));
    choices.push(Choice::new("Recover a persona…", "from its recovery phrase", recover()));
    if personas.len() > 1 {
        let choice = |it: &Identity| {
            let detail = if Some(it.id) == *default_persona { "the default" } else { "" };
            Choice::new(called(it), detail, Action::MakeDefault(it.id))
        };
        let picker = Dialog::menu("Start as", personas.iter().map(choice).collect());
        choices.push(Choice::new("The default persona…", "the one that twohop starts as", picker));
    }
    let removals = personas.iter().map(|it| Choice::new(called(it), "", Action::RemovePersona(it.id)));
    choices.push(Choice::new(
        "Remove a persona…",
        "delete it here",
        Dialog::menu("Remove for good", removals.collect()),
    ));
    Dialog::menu("Switch persona", choices)
}
