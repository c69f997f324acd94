//! What can be done about a person.

use twohop_node::OpenInvite;
use twohop_node::{Contact, Gates, Guard, Hidden, PendingInvite, VouchMode, Who};

use super::{Choice, Dialog, Place, PromptKind, prompts::new_passphrase};
use crate::{
    Action, Overview,
    flows::people::TheirCircles,
    wording::{Confirmation, count, expiry, invites, keys, people},
};

pub fn card_prompt() -> Dialog {
    Dialog::prompt("Add a friend's invite or card", invites::PASTE_CARD_OR_INVITE, "", PromptKind::Card)
}

pub(crate) fn first_friend(guard: Guard) -> Dialog {
    let mut choices = vec![
        Choice::new("Invite a friend", "you send them a short message", Action::ShowInvite { is_fresh: false }),
        Choice::new("I have an invite", "paste it", card_prompt()),
    ];
    if guard == Guard::None {
        let why = "without one, whoever copies your files is you";
        choices.push(Choice::new("First set a passphrase", why, new_passphrase(None, None, "")));
    }
    let found = Dialog::menu("Found a tribe", super::tribes::found().into());
    choices.push(Choice::new("Found a tribe", "one link for a whole family or group", found));
    Dialog::menu("Your first friend", choices)
}

pub(crate) fn new_invite(earlier_posts: usize) -> Dialog {
    let invite = |is_fresh| Action::ShowInvite { is_fresh };
    if earlier_posts == 0 {
        return Dialog::Confirm(invites::confirm_new_invite(), invite(false));
    }
    how_far_back("What may the friend you invite read?", earlier_posts, invite)
}

pub(crate) fn accept_invite(inviter: &Who, invite: &str, earlier_posts: usize) -> Dialog {
    let accept = |is_fresh| Action::AcceptInvite { invite: invite.to_owned(), is_fresh };
    how_far_back(&format!("What may {inviter} read?"), earlier_posts, accept)
}

fn how_far_back(question: &str, earlier_posts: usize, action: impl Fn(bool) -> Action) -> Dialog {
    let earlier = format!("Also my {}", count(earlier_posts, "earlier post", "earlier posts"));
    Dialog::menu(
        question,
        vec![Choice::new(earlier, "", action(false)), Choice::new("Only what I post from now on", "", action(true))],
    )
}

pub fn withdraw(invite: &OpenInvite) -> Dialog {
    let confirmation = Confirmation::new("Withdraw this invite?", invites::open(invite), "withdraw");
    Dialog::Confirm(confirmation, Action::WithdrawInvite(invite.id.clone()))
}

pub(crate) fn open_invites(all: &[OpenInvite]) -> Dialog {
    let choices = all.iter().map(|it| Choice::new(invites::open(it), "", withdraw(it)));
    Dialog::picker(invites::OPEN, choices.collect(), invites::NONE_OPEN)
}

pub fn give_up(invite: &PendingInvite) -> Dialog {
    let confirmation = Confirmation::new("Give up on this invite?", invites::pending(invite), "give up");
    Dialog::Confirm(confirmation, Action::ForgetInvite(invite.who.clone()))
}

pub(crate) fn fingerprints(mine: &str, theirs: &str) -> Dialog {
    Dialog::note("Fingerprints", format!("Yours   {mine}\nTheirs  {theirs}\n\n{}", invites::COMPARE_FINGERPRINTS))
}

pub(crate) fn my_fingerprint(mine: &str) -> Dialog {
    Dialog::note(
        "My fingerprint",
        format!("{mine}\n\nAfter a recovery, read it to each friend so that they can accept your new keys at once."),
    )
}

/// It does not show the digits that it expects, so that they can only come from the friend.
fn accept_recovery(who: &Who) -> Choice {
    let about = format!("Type the twenty digits that their new device shows. {}", keys::ONLY_FROM_THEIR_MOUTH);
    let prompt = Dialog::prompt(format!("The new fingerprint of {who}"), about, "", PromptKind::Recovered(who.id));
    Choice::new("Accept their new keys…", "by their fingerprint", prompt)
}

fn towards_friendship(who: &Who, contact: Option<&Contact>) -> Vec<Choice> {
    match contact {
        Some(contact) if contact.vouched => Vec::new(),
        Some(contact) => vec![
            Choice::new(
                if contact.vouches_for_me { "Vouch back" } else { "Vouch" },
                "",
                Action::Vouch(who.clone(), VouchMode::Current),
            ),
            Choice::new("Vouch from now on", "no earlier posts", Action::Vouch(who.clone(), VouchMode::Fresh)),
            Choice::new("Vouch with history", "all earlier posts", Action::Vouch(who.clone(), VouchMode::History)),
        ],
        None => vec![Choice::new("Add as a contact", "", Action::AddKnownContact(who.id))],
    }
}

fn message_life(Contact { who, messages_expire_after_s, .. }: &Contact) -> Dialog {
    let mut choices =
        Vec::from(expiry::USUAL.map(|it| Choice::new(expiry::choice(it), "", Action::SetMessageLife(who.clone(), it))));
    // One that was set on the command line may be none of these.
    if !expiry::USUAL.contains(messages_expire_after_s) {
        let action = Action::SetMessageLife(who.clone(), *messages_expire_after_s);
        choices.push(Choice::new(expiry::choice(*messages_expire_after_s), "", action));
    }
    Dialog::setting(&format!("My messages to {who} expire"), choices, expiry::choice(*messages_expire_after_s))
}

pub(crate) fn hidden(who: &Who, words: Vec<Hidden>) -> Dialog {
    let choice = |Hidden { id, is_mine, text, .. }| {
        let line = text.to_string().lines().next().unwrap_or_default().to_owned();
        Choice::new(line, if is_mine { "yours" } else { "theirs" }, Action::Delete(id))
    };
    let none = format!("{who} has nothing on your posts, and you have nothing on theirs.");
    Dialog::picker("Delete for everyone", words.into_iter().map(choice).collect(), none)
}

pub fn refuse(who: &Who) -> Choice {
    Choice::new("Refuse their messages", "they are not told", Action::RefuseMessages(who.clone()))
}

/// The likeliest comes first.
pub fn choices_for(who: &Who, overview: &Overview) -> Vec<Choice> {
    let listed = |people: &[Who]| people.iter().any(|other| other.id == who.id);
    if listed(&overview.blocked) {
        return vec![
            Choice::new("Unblock", "does not vouch again", Action::Unblock(who.clone())),
            Choice::new(
                "Delete comments…",
                "theirs on your posts, and yours on theirs",
                Action::ShowHidden(who.clone()),
            ),
            Choice::new("Read our messages", "", Place::Chat(who.clone())),
        ];
    }
    let contact = overview.contact(who.id);
    let mut choices = Vec::from_iter(overview.being_recovered.contains(&who.id).then(|| accept_recovery(who)));
    let write = || Choice::new("Write a message", "", Place::Chat(who.clone()));
    let is_request = overview.has_request_from(who.id);
    choices.extend((is_request || overview.is_fellow(who.id)).then(write));
    choices.extend(is_request.then(|| refuse(who)));
    choices.extend(towards_friendship(who, contact));
    choices.extend(contact.map(|_| write()));
    choices.push(Choice::new("See their page", "", Place::Person(who.clone())));
    if let Some(contact) = contact {
        let title = format!("Rename {who}");
        let rename = Dialog::prompt(title, people::NAME_IS_PRIVATE, who.name.as_str(), PromptKind::Rename(who.id));
        choices.push(Choice::new("Rename", "", rename));
        if contact.vouched {
            choices.push(Choice::new("Stop vouching", "", Action::Unvouch(who.clone(), Gates::Rotate)));
            let keep = Action::Unvouch(who.clone(), Gates::Keep);
            choices.push(Choice::new("Stop, for new posts only", "they still answer old posts", keep));
        }
        choices.push(Choice::new("Remove contact", "", Action::RemoveContact(who.clone())));
    }
    choices
        .extend(contact.map(|it| {
            Choice::new("My messages expire…", expiry::choice(it.messages_expire_after_s), message_life(it))
        }));
    choices.push(Choice::new("Compare fingerprints", "", Action::ShowFingerprints(who.id)));
    choices.extend(
        contact.map(|_| Choice::new("Give them their card", "after a lost device", Action::ShowCardOf(who.clone()))),
    );
    choices.push(match listed(&overview.muted) {
        true => Choice::new("Unmute", "only hides", Action::Unmute(who.clone())),
        false => Choice::new("Mute", "only hides", Action::Mute(who.clone())),
    });
    choices.push(Choice::new("Block", "", Action::Block(who.clone(), TheirCircles::LeaveOut)));
    let keep = Action::Block(who.clone(), TheirCircles::Keep);
    choices.push(Choice::new("Block, but keep their circles", "they read on through friends", keep));
    choices
}
