//! Running a tribe: its open invites, its organisers, and a change of founder.

use twohop_node::{OpenTerms, OpenTribeInvite, Pending, Tribe, TribeRole, Who};

use super::{Confirmation, count, expiry::life, time};

pub const WHAT_ORGANISERS_DO: &str = "They can invite, remove members, delete and pin. They can also take the tribe over, which you can undo only within a week.";
pub const THROUGH_THE_FOUNDER: &str = "The founder's node does it by itself, the next time that it is online.";
pub const NO_OPEN_INVITE: &str = "No invite is open.";
pub const REMOVAL_ENDS_INVITES: &str = "Its open invites end, so that they cannot return under another name.";
pub(crate) const HISTORY_RESTARTS: &str = "People who join later do not get the posts from before the change.";

fn people(number: u32) -> String {
    count(number as usize, "person", "people")
}

pub fn terms(terms: OpenTerms) -> String {
    format!("lets {} in, within {}", people(terms.uses), life(terms.life.as_secs()))
}

pub fn confirm_open(tribe: &Tribe, OpenTerms { uses, life: time }: OpenTerms) -> Confirmation {
    let reads = match tribe.history {
        Some(true) if tribe.has_changed_founders => &format!("all posts since {} has run it", tribe.founder),
        Some(true) => "its earlier posts too",
        _ => "its posts from then on",
    };
    let detail = format!(
        "Up to {} can join with it within {}, and nobody checks who they are. They see who is in the tribe, and read {reads}.",
        people(uses),
        life(time.as_secs())
    );
    Confirmation::new(format!("Let anyone with the link into {}?", tribe.label), detail, "make the link")
}

/// The line comes last, so that nothing after it is taken for a part of it.
pub fn open_message(tribe: impl std::fmt::Display, invite: &str) -> String {
    format!(
        "Join {tribe} on twohop, a private social network. Start twohop and paste this whole message into it.\n\n{invite}"
    )
}

pub fn open_invite(OpenTribeInvite { uses, used, expires_at_ms, .. }: &OpenTribeInvite) -> String {
    let used = used.map(|used| format!(", used by {used}")).unwrap_or_default();
    format!("for {} until {}{used}", people(*uses), time(*expires_at_ms))
}

pub fn withdrawn(tribe: &Tribe, number: usize) -> String {
    let invites = count(number, "open invite", "open invites");
    match tribe.role {
        _ if number == 0 => NO_OPEN_INVITE.to_owned(),
        TribeRole::Founder => format!("Withdrew {invites}. Whoever uses one now needs your approval."),
        _ => format!("You asked to withdraw {invites}. {THROUGH_THE_FOUNDER}"),
    }
}

pub fn pending(it: &Pending) -> String {
    match it {
        Pending::Remove { who } => format!("remove {who}"),
        Pending::Delete { id } => format!("delete {}", id.short()),
        Pending::Invite { id } => format!("open the invite {id}"),
        Pending::Withdraw { id } => format!("withdraw the invite {id}"),
        _ => "a change".to_owned(),
    }
}

/// What is under way in a tribe, a sentence each.
pub fn under_way(tribe: &Tribe) -> Vec<String> {
    let waits = (!tribe.pending.is_empty()).then(|| {
        format!("Waiting for the node of {} to {}.", tribe.founder, super::list(tribe.pending.iter().map(pending)))
    });
    let asked =
        (!tribe.asked.is_empty()).then(|| format!("Asked in, with no answer yet: {}.", super::list(&tribe.asked)));
    let heir = tribe.heir.as_ref().map(|heir| format!("{heir} becomes the founder once their node hears of it."));
    [waits, asked, heir].into_iter().flatten().collect()
}

pub fn confirm_organiser(tribe: &Tribe, who: &Who) -> Confirmation {
    Confirmation::new(format!("Make {who} an organiser of {}?", tribe.label), WHAT_ORGANISERS_DO, "make them one")
}

pub fn appointed(who: &Who, is_organiser: bool) -> String {
    format!("{who} is {} organiser.", if is_organiser { "an" } else { "no" })
}

pub fn confirm_hand_over(tribe: &Tribe, who: &Who) -> Confirmation {
    let detail = format!(
        "They decide who is in from then on, and you stay a member. Once their node has heard of it, only they can hand it back. {HISTORY_RESTARTS}"
    );
    Confirmation::new(format!("Hand {} over to {who}?", tribe.label), detail, "hand it over")
}

pub fn handed_over(who: &Who) -> String {
    format!(
        "{who} becomes the founder once their node hears of it. Members follow by themselves, but your invites stop working."
    )
}

pub fn confirm_take_over(tribe: &Tribe) -> Confirmation {
    let founder = &tribe.founder;
    let detail = format!(
        "Do this only if {founder} is gone for good. You become the founder, {founder} is no longer a member, and everyone is told. {HISTORY_RESTARTS}"
    );
    Confirmation::new(format!("Take {} over?", tribe.label), detail, "take it over")
}

pub fn taken_over(tribe: &Tribe) -> String {
    format!(
        "You run {} now. Members follow by themselves as they hear of it. Earlier invites no longer work, and to reach those who are seldom online you need a keeper of your own.",
        tribe.label
    )
}

pub fn confirm_asking_to_remove(tribe: &Tribe, who: &Who) -> Confirmation {
    let detail = format!("{THROUGH_THE_FOUNDER} Until then they read on. {REMOVAL_ENDS_INVITES}");
    Confirmation::new(format!("Remove {who} from {}?", tribe.label), detail, "remove")
}

pub fn asked_to(deed: impl std::fmt::Display) -> String {
    format!("You asked to {deed}. {THROUGH_THE_FOUNDER}")
}
