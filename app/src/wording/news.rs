//! What a notification says.

use twohop_node::{Name, News, Text, Tribe};

/// What its sender did, to follow their name, and the words to quote. News of keys and tribes has its own sentence.
pub fn deed(news: &News) -> (String, Option<&Text>) {
    let (deed, text) = match news {
        News::TribePost { tribe_name, text, .. } => return (format!("posted in {tribe_name}"), Some(text)),
        News::Edit { text, .. } => ("edited a post", Some(text)),
        News::Reply { text, .. } => ("replied", Some(text)),
        News::Reaction { emoji, .. } => ("reacted", Some(emoji)),
        News::Thread { text, .. } => ("commented", Some(text)),
        News::Mention { text, .. } => ("mentioned you", Some(text)),
        News::Message { text, is_reaction: true, .. } => ("reacted to a message", Some(text)),
        News::Message { text, .. } => ("wrote to you", Some(text)),
        _ => ("vouched for you", None),
    };
    (deed.to_owned(), text)
}

pub const ALL_NOTIFIES: &str = "@all notifies every member.";

pub fn following(is_followed: bool) -> &'static str {
    match is_followed {
        true => "Its comments and edits notify you.",
        false => "It notifies you only of mentions, and of replies to your comments.",
    }
}

pub fn quietened(tribe: &Name, is_quiet: bool) -> String {
    match is_quiet {
        true => format!("New posts in {tribe} notify you only if they mention you or @all."),
        false => format!("Every new post in {tribe} notifies you."),
    }
}

/// Such as "3 unread" and "quiet", beside a tribe's name in a list.
pub fn of_tribe(tribe: &Tribe) -> impl Iterator<Item = String> {
    let unread = (tribe.unread > 0).then(|| format!("{} unread", tribe.unread));
    unread.into_iter().chain(tribe.is_quiet.then(|| "quiet".to_owned()))
}
