//! What can be done with a tribe.

use twohop_node::{Contact, Tribe, TribeOffer, TribeRole, Who};

use super::{Choice, Dialog, Place, PromptKind};
use crate::{Action, feed::Filter, wording::tribes};

pub(crate) fn add_picker(tribe: &Tribe, contacts: &[Contact]) -> Dialog {
    let additions = crate::tribes::outsiders(tribe, contacts).map(|who| {
        Choice::new(
            who,
            if tribe.asked.contains(who) { "asked already" } else { "" },
            Action::AddToTribe(tribe.id, who.clone()),
        )
    });
    Dialog::picker(format!("Ask whom into {}?", tribe.name), additions.collect(), "All your contacts are in it.")
}

fn founders_choices(tribe: &Tribe, contacts: &[Contact]) -> Vec<Choice> {
    let remove = |who: &Who| Action::RemoveFromTribe(tribe.id, who.clone());
    let mut choices = Vec::new();
    for who in &tribe.requests {
        choices.push(Choice::new(format!("Let {who} in"), "", Action::Approve(tribe.id, who.clone())));
        choices.push(Choice::new(format!("Turn {who} down"), "", remove(who)));
    }
    let others = tribe.members.iter().filter(|member| member.who.id != tribe.founder.id);
    let removals = others.map(|it| Choice::new(&it.who, "", remove(&it.who)));
    choices.push(Choice::new("Add friends…", "", add_picker(tribe, contacts)));
    choices.push(Choice::new("Invite", "anyone with it can ask to join", Action::ShowTribeInvite(tribe.id)));
    choices.push(Choice::new(
        "Remove a member…",
        "",
        Dialog::picker("Remove", removals.collect(), "There is nobody but you."),
    ));
    choices.extend(super::settings::portrait_choices(Some(tribe.id), tribe.picture.is_some()));
    choices
}

pub fn confirm_offer(offer: &TribeOffer) -> Dialog {
    let mut confirmation = tribes::confirm_join(&offer.name);
    confirmation.detail = format!("{} {}", tribes::offer(offer), confirmation.detail);
    Dialog::Confirm(confirmation, Action::AcceptTribeOffer(offer.clone()))
}

fn quieten(tribe: &Tribe) -> Choice {
    let label = if tribe.is_quiet { "Notify me of new posts" } else { "Quieten" };
    Choice::new(label, "", Action::Quieten(tribe.id, !tribe.is_quiet))
}

pub fn choices_for(tribe: &Tribe, contacts: &[Contact]) -> Vec<Choice> {
    let filter = Filter { tribe: Some((tribe.id, tribe.name.to_string())), ..Filter::default() };
    let mut choices = vec![Choice::new("See its posts", "", Place::Feed(filter))];
    let write = Place::WriteToTribe(tribe.id);
    choices.extend((!tribe.members.is_empty()).then(|| Choice::new("Write to it", "", write)));
    choices.extend(if tribe.role == TribeRole::Founder { founders_choices(tribe, contacts) } else { Vec::new() });
    choices.extend((!tribe.members.is_empty()).then(|| quieten(tribe)));
    choices.extend((tribe.role != TribeRole::Left).then(|| Choice::new("Leave", "", Action::LeaveTribe(tribe.id))));
    choices
}

pub fn answer_offer(offer: &TribeOffer) -> Choice {
    Choice::new(format!("Join {}", offer.name), format!("{} asks you in", offer.founder), confirm_offer(offer))
}

pub fn join_or_found() -> Vec<Choice> {
    let newcomers = |history| format!("newcomers read {}", tribes::newcomers_read(history));
    let found = |history| Dialog::prompt("Name the tribe", "", "", PromptKind::NewTribe { history });
    let about = format!("Paste its invite. {}", tribes::MEMBERS_SEE_YOU);
    vec![
        Choice::new("Join a tribe…", "", Dialog::prompt("Join a tribe", about, "", PromptKind::JoinTribe)),
        Choice::new("Found a tribe…", newcomers(false), found(false)),
        Choice::new("Found one with history…", newcomers(true), found(true)),
    ]
}
