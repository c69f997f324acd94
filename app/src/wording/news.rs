//! What a notification says.

use twohop_node::{News, Text};

/// What its sender did, to follow their name, and the words to quote. News of keys and tribes has its own sentence.
pub fn deed(news: &News) -> (&'static str, Option<&Text>) {
    match news {
        News::Reply { text, .. } => ("replied", Some(text)),
        News::Reaction { emoji, .. } => ("reacted", Some(emoji)),
        News::Thread { text, .. } => ("also commented", Some(text)),
        News::Mention { text, .. } => ("mentioned you", Some(text)),
        News::Message { text, is_reaction: true, .. } => ("reacted to a message", Some(text)),
        News::Message { text, .. } => ("wrote to you", Some(text)),
        _ => ("vouched for you", None),
    }
}
