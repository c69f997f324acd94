//! Sharing a public post.

use twohop_node::{CommentPolicy, PersonaId, Post};

use super::{Confirmation, list};

pub const TAKEN_BACK: &str = "It leaves the feeds of those who had it only through you, as they hear of this.";

pub fn effects(post: &Post) -> [String; 2] {
    let author = &post.author_name;
    let comments = match post.comment_policy {
        CommentPolicy::Anyone => "They can read its comments, and answer.".to_owned(),
        CommentPolicy::Off => "Nobody can answer it.".to_owned(),
        _ if post.public_replies => {
            format!("They can read its comments, but only those whom {author} let in can answer.")
        }
        _ => format!("Only those whom {author} let in can read its comments or answer."),
    };
    let reach = "It goes to your contacts and your friends' friends, whatever your default audience, with your name as its sharer.";
    [reach.to_owned(), comments]
}

pub fn confirm(post: &Post) -> Confirmation {
    Confirmation::new(format!("Share this post by {}?", post.author_name), effects(post).join(" "), "share")
}

/// None if nobody has.
pub fn shared_by(post: &Post, me: Option<PersonaId>) -> Option<String> {
    const MOST_NAMED: usize = 2;
    let (mine, others): (Vec<_>, Vec<_>) = post.shared_by.iter().partition(|who| Some(who.id) == me);
    let names = mine.iter().map(|_| "you".to_owned()).chain(others.iter().map(ToString::to_string));
    let unnamed = post.shared_by.len().checked_sub(MOST_NAMED).filter(|&more| more > 0).map(|more| format!(" +{more}"));
    (!post.shared_by.is_empty())
        .then(|| format!("shared by {}{}", list(names.take(MOST_NAMED)), unnamed.unwrap_or_default()))
}
