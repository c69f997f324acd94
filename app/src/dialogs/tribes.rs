//! What can be done with a tribe.

use twohop_node::{Contact, OpenTerms, Tribe, TribeId, TribeMember, TribeOffer, TribeRole, Who};

use super::{Choice, Dialog, Place, PromptKind};
use crate::{
    Action,
    feed::Filter,
    wording::{Confirmation, organisers, tribes},
};

fn additions(tribe: &Tribe, contacts: &[Contact]) -> Vec<Choice> {
    let additions = crate::tribes::outsiders(tribe, contacts).map(|who| {
        Choice::new(
            who,
            if tribe.asked.contains(who) { "asked already" } else { "" },
            Action::AddToTribe(tribe.id, who.clone()),
        )
    });
    additions.collect()
}

fn whom_picker(tribe: &Tribe, choices: Vec<Choice>) -> Dialog {
    Dialog::picker(format!("Ask whom into {}?", tribe.label), choices, "All your contacts are in it.")
}

/// Right after founding it.
pub(crate) fn first_members(tribe: &Tribe, contacts: &[Contact]) -> Dialog {
    let usual = OpenTerms::default();
    let link =
        Choice::new("A link for a group chat", organisers::terms(usual), Action::ShowOpenTribeInvite(tribe.id, usual));
    whom_picker(tribe, [link].into_iter().chain(additions(tribe, contacts)).collect())
}

fn invite_menu(tribe: &Tribe) -> Dialog {
    let usual = OpenTerms::default();
    let link =
        |label, terms| Choice::new(label, organisers::terms(terms), Action::ShowOpenTribeInvite(tribe.id, terms));
    let mut choices = vec![
        link("A link for a group chat", usual),
        link("A link for one person", OpenTerms { uses: 1, ..usual }),
        link("A link for a large group", OpenTerms { uses: 1000, life: usual.life * 4 }),
        Choice::new("A link that needs approval", "anyone with it can ask to join", Action::ShowTribeInvite(tribe.id)),
    ];
    for it in &tribe.open_invites {
        let withdraw = Action::WithdrawTribeInvite(tribe.id, Some(it.id.clone()));
        choices.push(Choice::new(format!("Withdraw the link {}", it.id), organisers::open_invite(it), withdraw));
    }
    Dialog::menu(format!("Invite to {}", tribe.label), choices)
}

/// For its founder and its organisers.
fn leaders_choices(tribe: &Tribe, contacts: &[Contact]) -> Vec<Choice> {
    let remove = |who: &Who| Action::RemoveFromTribe(tribe.id, who.clone());
    let mut choices = Vec::new();
    for who in &tribe.requests {
        choices.push(Choice::new(format!("Let {who} in"), "", Action::Approve(tribe.id, who.clone())));
        choices.push(Choice::new(format!("Turn {who} down"), "", remove(who)));
    }
    let may_go = |it: &&TribeMember| it.who.id != tribe.founder.id && !(tribe.is_organiser && it.is_organiser);
    let removals = tribe.members.iter().filter(may_go).map(|it| Choice::new(&it.who, "", remove(&it.who)));
    let offers = tribe.asked.iter().map(|who| Choice::new(who, "take the offer back", remove(who)));
    choices.push(Choice::new("Add friends…", "", whom_picker(tribe, additions(tribe, contacts))));
    choices.push(Choice::new("Invite…", "with a link", invite_menu(tribe)));
    let picker = Dialog::picker("Remove", removals.chain(offers).collect(), "There is nobody whom you could remove.");
    choices.push(Choice::new("Remove a member…", "", picker));
    choices
}

fn founders_menu(tribe: &Tribe) -> Dialog {
    let others = || tribe.members.iter().filter(|it| it.who.id != tribe.founder.id);
    let appoint = |it: &TribeMember| {
        let detail = if it.is_organiser { "is an organiser: end that" } else { "make them an organiser" };
        Choice::new(&it.who, detail, Action::SetOrganiser(tribe.id, it.who.clone(), !it.is_organiser))
    };
    let hand_over = |it: &TribeMember| Choice::new(&it.who, "", Action::HandOver(tribe.id, it.who.clone()));
    let picker = |title, choices| Dialog::picker(title, choices, "There is nobody but you.");
    let rename = Dialog::prompt("Rename the tribe", "", tribe.name.as_str(), PromptKind::TribeName(tribe.id));
    let (about, kind) = ("Only its members see this.", PromptKind::TribeDescription(tribe.id));
    let mut choices = vec![
        Choice::new("Rename…", "", rename),
        Choice::new("Describe…", "", Dialog::prompt("Describe the tribe", about, tribe.description.raw(), kind)),
    ];
    choices.extend(super::settings::portrait_choices(Some(tribe.id), tribe.picture.is_some()));
    choices.push(Choice::new(
        "Organisers…",
        "they help you run it",
        picker("Organisers", others().map(appoint).collect()),
    ));
    choices.push(Choice::new(
        "Hand it over…",
        "and step down",
        picker("Hand it over to", others().map(hand_over).collect()),
    ));
    Dialog::menu(&tribe.label, choices)
}

pub fn confirm_offer(offer: &TribeOffer) -> Dialog {
    let mut confirmation = tribes::confirm_join(&offer.name);
    confirmation.detail = format!("{} {}", tribes::offer(offer), confirmation.detail);
    Dialog::Confirm(confirmation, Action::AcceptTribeOffer(offer.clone()))
}

pub fn mark_read(id: TribeId, name: &str) -> Dialog {
    let detail = "Its posts lose their unread marks. Other posts keep theirs.";
    Dialog::Confirm(Confirmation::new(format!("Mark {name} as read?"), detail, "mark"), Action::MarkTribeRead(id))
}

fn quieten(tribe: &Tribe) -> Choice {
    let label = if tribe.is_quiet { "Notify me of new posts" } else { "Quieten" };
    Choice::new(label, "", Action::Quieten(tribe.id, !tribe.is_quiet))
}

pub fn choices_for(tribe: &Tribe, contacts: &[Contact]) -> Vec<Choice> {
    let filter = Filter { tribe: Some((tribe.id, tribe.label.to_string())), ..Filter::default() };
    let mut choices = vec![Choice::new("See its posts", "", Place::Feed(filter))];
    if !tribe.members.is_empty() {
        choices.push(Choice::new("Write to it", "", Place::WriteToTribe(tribe.id)));
    }
    choices.extend(if tribe.is_led_by_me() { leaders_choices(tribe, contacts) } else { Vec::new() });
    choices.extend((tribe.role == TribeRole::Founder).then(|| Choice::new("Settings…", "", founders_menu(tribe))));
    let take_over = Choice::new("Take it over", "if its founder is gone for good", Action::TakeOver(tribe.id));
    choices.extend(tribe.is_organiser.then_some(take_over));
    choices.extend((!tribe.members.is_empty()).then(|| quieten(tribe)));
    choices.push(match tribe.role {
        _ if tribe.is_put_away => Choice::new("Bring it back", "", Action::PutTribeAway(tribe.id, false)),
        TribeRole::Left | TribeRole::Removed => Choice::new("Put it away", "", Action::PutTribeAway(tribe.id, true)),
        _ => Choice::new("Leave", "", Action::LeaveTribe(tribe.id)),
    });
    choices
}

pub fn answer_offer(offer: &TribeOffer) -> [Choice; 2] {
    let asks = format!("{} asks you in", offer.founder);
    [
        Choice::new(format!("Join {}", offer.name), asks, confirm_offer(offer)),
        Choice::new(format!("Say no to {}", offer.name), "", Action::DeclineTribeOffer(offer.clone())),
    ]
}

pub(super) fn found() -> [Choice; 2] {
    let newcomers = |history| format!("newcomers read {}", tribes::newcomers_read(history));
    let name = |history| Dialog::prompt("Name the tribe", "", "", PromptKind::NewTribe { history });
    [
        Choice::new("Found a tribe…", newcomers(false), name(false)),
        Choice::new("Found one with history…", newcomers(true), name(true)),
    ]
}

pub fn join_or_found() -> Vec<Choice> {
    let about = format!("Paste its invite. {}", tribes::MEMBERS_SEE_YOU);
    let join = Choice::new("Join a tribe…", "", Dialog::prompt("Join a tribe", about, "", PromptKind::JoinTribe));
    [join].into_iter().chain(found()).collect()
}
