//! What can be done with a tribe.

use twohop_app::{
    Action,
    compose::Destination,
    feed::Filter,
    wording::{audience, tribes},
};
use twohop_node::{Contact, Tribe, TribeId, TribeOffer, TribeRole, Who};

use crate::{
    App,
    state::{Choice, Composer, Dialog, MenuAction, PromptKind},
};

pub(super) fn composer(id: TribeId, name: &str) -> Composer {
    Composer::new(Destination::Tribe(id), format!("Post to {name}"), audience::tribe_readers(name))
}

pub(super) fn add_picker(tribe: &Tribe, contacts: &[Contact]) -> Dialog {
    let additions = twohop_app::tribes::outsiders(tribe, contacts).map(|who| {
        Choice::new(
            who,
            if tribe.asked.contains(who) { "asked already" } else { "" },
            Action::AddToTribe(tribe.id, who.clone()),
        )
    });
    Dialog::picker(format!("Ask whom into {}?", tribe.name), additions.collect(), "All your contacts are in it.")
}

fn founders_choices(tribe: &Tribe, contacts: &[Contact]) -> Vec<Choice> {
    let remove =
        |who: &Who| Dialog::confirm(tribes::confirm_remove(tribe, who), Action::RemoveFromTribe(tribe.id, who.clone()));
    let mut choices = Vec::new();
    for who in &tribe.requests {
        choices.push(Choice::new(format!("Let {who} in"), "", Action::ShowJoinRequest(tribe.id, who.clone())));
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
    choices
}

pub(super) fn confirm_offer(offer: &TribeOffer) -> Dialog {
    let mut confirmation = tribes::confirm_join(&offer.name);
    confirmation.detail = format!("{} {}", tribes::offer(offer), confirmation.detail);
    Dialog::confirm(confirmation, Action::AcceptTribeOffer(offer.clone()))
}

impl App {
    pub(super) fn tribe_offers(&self) -> &[TribeOffer] {
        self.views.overview.as_ref().map_or(&[], |overview| &overview.tribe_offers)
    }

    pub(super) fn tribe_menu(&self, tribe: Option<&Tribe>) -> Dialog {
        menu(tribe, self.contacts(), self.tribe_offers())
    }
}

fn menu(tribe: Option<&Tribe>, contacts: &[Contact], offers: &[TribeOffer]) -> Dialog {
    let join = |it: &TribeOffer| {
        Choice::new(format!("Join {}", it.name), format!("{} asks you in", it.founder), confirm_offer(it))
    };
    let mut choices = Vec::from_iter(offers.iter().map(join));
    if let Some(tribe) = tribe {
        let filter = Filter { tribe: Some((tribe.id, tribe.name.to_string())), ..Filter::default() };
        choices.push(Choice::new("See its posts", "", MenuAction::Filter(filter)));
        choices.extend((!tribe.members.is_empty()).then(|| {
            Choice::new("Write to it", "", MenuAction::Write(Box::new(composer(tribe.id, tribe.name.as_str()))))
        }));
        choices.extend(if tribe.role == TribeRole::Founder { founders_choices(tribe, contacts) } else { Vec::new() });
        let leave = Dialog::confirm(tribes::confirm_leave(tribe), Action::LeaveTribe(tribe.id));
        choices.extend((tribe.role != TribeRole::Left).then(|| Choice::new("Leave", "", leave)));
    }
    let newcomers = |history| format!("newcomers read {}", tribes::newcomers_read(history));
    let found = |history| Dialog::prompt("Name the tribe", "", "", PromptKind::NewTribe { history });
    let join = Dialog::prompt(
        "Join a tribe",
        format!("Paste its invite. {}", tribes::MEMBERS_SEE_YOU),
        "",
        PromptKind::JoinTribe,
    );
    choices.extend([
        Choice::new("Join a tribe…", "", join),
        Choice::new("Found a tribe…", newcomers(false), found(false)),
        Choice::new("Found one with history…", newcomers(true), found(true)),
    ]);
    Dialog::menu(tribe.map_or("Tribes", |tribe| tribe.name.as_str()), choices)
}
