//! What founding, joining and leaving a tribe means, and what its founder decides.

use twohop_node::{Name, Tribe, TribeMember, TribeOffer, TribeRole, Who};

use super::{
    Confirmation, invites::their_fingerprint, organisers, people::NAMES_ARE_CLAIMS, vouching::KEEP_WHAT_THEY_READ,
};

pub const WHAT_A_TRIBE_IS: &str = "In one, people talk who need not be each other's contacts.";
pub const MEMBERS_SEE_YOU: &str = "Its members will see your name and network address.";
pub const LEFT: &str = "You have left the tribe. Its key changes once the founder hears of it.";
pub const PINNED: &str = "pinned";
pub const WITHOUT_A_KEEPER: &str =
    "You have no keeper, so each newcomer gets in only while twohop runs for both of you at once.";
pub const CHANGE_OWED: &str = "a change of members waits for the next sync";
pub(crate) const REQUEST_WAITS: &str = "Your request waits until your node reaches them or their keeper.";

/// What newcomers to a tribe read.
pub fn newcomers_read(history: bool) -> &'static str {
    if history { "all earlier posts" } else { "no earlier posts" }
}

/// None from outside.
pub fn what_newcomers_read(tribe: &Tribe) -> Option<String> {
    let since = tribe.history? && tribe.has_changed_founders;
    Some(match since {
        true => format!("Newcomers read all posts since {} has run it.", tribe.founder),
        false => format!("Newcomers read {}.", newcomers_read(tribe.history?)),
    })
}

pub fn founded(name: &Name, history: bool) -> String {
    format!("You founded {name}. Newcomers read {}.", newcomers_read(history))
}

pub fn asked_to_join(Tribe { founder, name, .. }: &Tribe, is_open: bool) -> String {
    match is_open {
        true => {
            format!("You asked to join {name}. While the link has room, the node of {founder} lets you in by itself.")
        }
        false => format!("You asked {founder} to let you into {name}."),
    }
}

pub fn my_role(tribe: &Tribe) -> String {
    let owed = tribe.is_change_owed.then(|| format!(" · {CHANGE_OWED}"));
    let founder = (tribe.role != TribeRole::Founder).then(|| format!(" · run by {}", tribe.founder));
    let role = if tribe.is_organiser { "organiser".to_owned() } else { tribe.role.to_string() };
    format!("{role}{}{}", founder.unwrap_or_default(), owed.unwrap_or_default())
}

/// None for a plain member.
pub fn rank(tribe: &Tribe, member: &TribeMember) -> Option<&'static str> {
    if member.who.id == tribe.founder.id { Some("founder") } else { member.is_organiser.then_some("organiser") }
}

/// For someone who has asked to join. Their node learns nothing of the request until they are in.
pub fn awaited(Tribe { founder, role, .. }: &Tribe) -> Option<String> {
    (*role == TribeRole::Asked).then(|| {
        format!(
            "You are not in yet. You wait for {founder} to be online and get your request, directly or through their keeper. An offer, or a link that still has room, then lets you in by itself. Otherwise they decide, and you are not told of a no."
        )
    })
}

/// How it stands, a sentence each: what I wait for, what is under way, and its open links.
pub fn standing(tribe: &Tribe) -> Vec<String> {
    let links =
        tribe.open_invites.iter().map(|it| format!("The link {} is open {}.", it.id, organisers::open_invite(it)));
    awaited(tribe).into_iter().chain(organisers::under_way(tribe)).chain(links).collect()
}

pub fn offered(who: &Who) -> String {
    format!("You asked {who} in. They are a member once they agree and your node hears of it.")
}

pub fn offer(TribeOffer { founder, name, .. }: &TribeOffer) -> String {
    format!("{founder} asks you into the tribe {name}.")
}

pub fn offer_accepted(tribe: &Tribe) -> String {
    format!("You said yes to {}. The node of {} lets you in by itself.", tribe.name, tribe.founder)
}

pub fn confirm_join(tribe: impl std::fmt::Display) -> Confirmation {
    Confirmation::new(format!("Join {tribe}?"), MEMBERS_SEE_YOU, "join")
}

pub fn confirm_approve(who: &Who, fingerprint: &str) -> Confirmation {
    Confirmation::new(
        format!("Let {who} in?"),
        format!("{NAMES_ARE_CLAIMS} {}", their_fingerprint(fingerprint)),
        "approve",
    )
}

pub fn approved(who: &Who) -> String {
    format!("{who} is a member.")
}

pub fn approved_but_not_in(who: &Who, is_change_owed: bool) -> String {
    match is_change_owed {
        true => format!("{who} is approved, and becomes a member at the next sync with them or a member."),
        false => format!("{who} is approved, but is no member until their keys allow it."),
    }
}

/// For a member, or for someone who has only asked.
pub fn confirm_remove(tribe: &Tribe, who: &Who) -> Confirmation {
    if tribe.asked.contains(who) {
        return Confirmation::new(
            format!("Take your offer to {who} back?"),
            "It goes from their screen.",
            "take it back",
        );
    }
    if !tribe.members.iter().any(|member| member.who.id == who.id) {
        return Confirmation::new(format!("Turn {who} down?"), "They are not told.", "turn them down");
    }
    let invites = (!tribe.open_invites.is_empty()).then(|| format!(" {}", organisers::REMOVAL_ENDS_INVITES));
    let detail = format!("The tribe gets a new key. {KEEP_WHAT_THEY_READ}{}", invites.unwrap_or_default());
    Confirmation::new(format!("Remove {who} from {}?", tribe.label), detail, "remove")
}

pub fn removed(who: &Who) -> String {
    format!("{who} is not in the tribe. {KEEP_WHAT_THEY_READ}")
}

pub fn removal_owed(who: &Who) -> String {
    format!(
        "{who} is out once the tribe has its new key, at the next sync with a member who stays. Until then they read what the others write, and what you write is held."
    )
}

pub fn confirm_leave(tribe: &Tribe) -> Confirmation {
    Confirmation::new(format!("Leave {}?", tribe.label), "Its posts stay readable here.", "leave")
}
