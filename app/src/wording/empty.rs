//! What a list says while it has nothing in it.

use twohop_node::{Contact, TribeInBrief};

pub const FILTERED_FEED: &str = "No post passes this filter.";
pub const MESSAGES: &str = "No conversations to show.";
pub const NOTIFICATIONS: &str = "Nothing yet. Replies, messages and new vouches show here.";
pub const PEERS: &str = "No peers yet. Your node connects to your contacts by itself.";
pub const CIRCLE: &str = "Friends show here, and behind each the friends whom they bring.";
pub const TRIBES: &str = "No tribes yet.";

pub fn feed(contacts: &[Contact], tribes: &[TribeInBrief]) -> String {
    let why = match contacts {
        _ if !tribes.is_empty() => "What is written in your tribes shows here.",
        [] => "twohop starts with two people who vouch for each other.",
        _ if contacts.iter().any(|it| it.vouches_for_me) => "What your friends write from now on shows here.",
        _ => super::vouching::NO_VOUCH_NO_POSTS,
    };
    format!("No posts yet. {why}")
}
