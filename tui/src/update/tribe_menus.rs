//! What can be done with a tribe.

use twohop_node::{Tribe, TribeId, TribeRole, Who};

use crate::{
    messages::{Action, Destination, Filter},
    state::{Choice, Composer, Dialog, MenuAction, PromptKind},
};

pub(super) fn composer(id: TribeId, name: &str) -> Composer {
    Composer::new(Destination::Tribe(id), format!("Post to {name}"), format!("the members of the tribe {name}"))
}

pub(super) fn confirm_request(tribe: TribeId, who: Who, fingerprint: &str) -> Dialog {
    let body = format!("Anyone can claim a name. Their fingerprint is {fingerprint}.");
    Dialog::confirm(format!("Let {who} in?"), body, "approve", Action::Approve(tribe, who))
}

fn founders_choices(tribe: &Tribe) -> Vec<Choice> {
    let remove = |who: &Who, body| {
        Dialog::confirm(format!("Remove {who}?"), body, "remove", Action::RemoveFromTribe(tribe.id, who.clone()))
    };
    let mut choices = Vec::new();
    for who in &tribe.requests {
        choices.push(Choice::new(format!("Let {who} in"), "", Action::ShowRequest(tribe.id, who.clone())));
        choices.push(Choice::new(format!("Turn {who} down"), "", remove(who, "They are not told.")));
    }
    let others = tribe.members.iter().filter(|member| member.who.id != tribe.founder.id);
    let removals = others.map(|it| {
        Choice::new(&it.who, "", remove(&it.who, "The tribe gets a new key. They keep what they could already read."))
    });
    choices.push(Choice::new("Invite", "anyone with it can ask to join", Action::ShowTribeInvite(tribe.id)));
    choices.push(Choice::new(
        "Remove a member…",
        "",
        Dialog::picker("Remove", removals.collect(), "There is nobody but you."),
    ));
    choices
}

pub(super) fn menu(tribe: Option<&Tribe>) -> Dialog {
    let mut choices = Vec::new();
    if let Some(tribe) = tribe {
        let filter = Filter { tribe: Some((tribe.id, tribe.name.to_string())), ..Filter::default() };
        choices.push(Choice::new("See its posts", "", MenuAction::Filter(filter)));
        choices.extend((!tribe.members.is_empty()).then(|| {
            Choice::new("Write to it", "", MenuAction::Write(Box::new(composer(tribe.id, tribe.name.as_str()))))
        }));
        choices.extend(if tribe.role == TribeRole::Founder { founders_choices(tribe) } else { Vec::new() });
        let leave = Dialog::confirm(
            format!("Leave {}?", tribe.name),
            "Its posts stay readable here.",
            "leave",
            Action::LeaveTribe(tribe.id),
        );
        choices.extend((tribe.role != TribeRole::Left).then(|| Choice::new("Leave", "", leave)));
    }
    let found = |history| Dialog::prompt("Name the tribe", "", "", PromptKind::NewTribe { history });
    let join = Dialog::prompt(
        "Join a tribe",
        "Paste its invite. Its members will see your name and address.",
        "",
        PromptKind::JoinTribe,
    );
    choices.extend([
        Choice::new("Join a tribe…", "", join),
        Choice::new("Found a tribe…", "newcomers see no earlier posts", found(false)),
        Choice::new("Found one with history…", "newcomers see all", found(true)),
    ]);
    Dialog::menu(tribe.map_or("Tribes", |tribe| tribe.name.as_str()), choices)
}
