//! Who can read a post, a comment or a message, and who can answer.

use std::fmt::Display;

use twohop_node::{Audience, BarredCircle, CommentPolicy, Contact, DefaultAudience, Mention, Post, Tribe, Who};

use super::{count, count_people};

/// The counts that say how far a closed post goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AudienceSize {
    pub vouched: usize,
    /// Those of them whose circles it goes through.
    pub mutual: usize,
}

impl From<twohop_node::Reach> for AudienceSize {
    fn from(reach: twohop_node::Reach) -> Self {
        Self { vouched: reach.vouched, mutual: reach.mutual }
    }
}

pub const WHAT_TWOHOP_IS: &str = "twohop is a social network with no server. What you post to friends of friends is encrypted so that only they can open it.";
pub const CIRCLES_ARE_UNSEEN: &str = "You cannot see whom your friends vouch for.";
pub const PUBLIC_REACH: &str = "Anyone who gets this can read it. It can reach your contacts, their friends and whoever has your card, and they can share it further.";
pub const LEFT_OUT_BY_DEFAULT: &str = "left out of all your posts, in Settings";
pub const THROUGH_NO_CIRCLE: &str = "This post goes through no friend's circle.";
pub const LEFT_OUT_STILL_READS: &str = "still reads it: only their circle is left out";
pub const DEFAULT_IS_FOR_NEW_POSTS: &str = "That holds for new posts, and on your other devices once they have synced.";
pub const PUBLIC_REPLIES: &str = "readable by anyone";
pub const EDIT_READERS: &str = "those who can read it now, who will see that it was edited";
pub const MESSAGES_ARE_PRIVATE: &str = "only the two of you can read them";
pub const LOCKED_POSTS: &str =
    "You carry the posts that do not open for others. One opens by itself if its key arrives.";
pub const SEALED_COMMENTS: &str = "It has comments that you cannot read.";

pub fn label(audience: Audience) -> &'static str {
    match audience {
        Audience::Public => "public",
        Audience::Fof => "friends of friends",
        Audience::Friends => "friends",
        Audience::Tribe => "tribe",
    }
}

pub fn label_of(post: &Post) -> String {
    post.tribe.iter().fold(label(post.audience).to_owned(), |label, _| format!("{label} {}", post.in_tribe.label))
}

pub fn comment_policy_label(policy: CommentPolicy) -> &'static str {
    match policy {
        CommentPolicy::Anyone => "any reader",
        CommentPolicy::Fof => label(Audience::Fof),
        CommentPolicy::Friends => label(Audience::Friends),
        CommentPolicy::Off => "off",
    }
}

/// Introduces any of the `*_readers` phrases, or the node's `Post::comment_readers`.
pub fn readers_line(readers: impl Display) -> String {
    format!("Readers: {readers}")
}

pub fn post_readers(audience: Audience, AudienceSize { vouched, mutual }: AudienceSize) -> String {
    let friends = count_people(vouched);
    match (audience, vouched, mutual) {
        (Audience::Public, ..) => "anyone who gets it".to_owned(),
        (_, 0, _) => "only you, while you vouch for nobody".to_owned(),
        (Audience::Friends | Audience::Tribe, ..) | (_, _, 0) => format!("you and the {friends} you vouch for"),
        (_, 1, _) => format!("you, the {friends} you vouch for, and the people they vouch for"),
        (_, _, 1) => format!("you, the {friends} you vouch for, and the people 1 of them vouches for"),
        _ => format!("you, the {friends} you vouch for, and the people {mutual} of them vouch for"),
    }
}

/// What [`post_readers`] leaves unsaid about the second hop.
pub fn second_hop(audience: Audience, size: AudienceSize) -> Option<&'static str> {
    let note = if size.mutual == 0 { THROUGH_NO_CIRCLE } else { CIRCLES_ARE_UNSEEN };
    (audience == Audience::Fof && size.vouched > 0).then_some(note)
}

pub fn default_in_brief(DefaultAudience { to, not_via, barred, .. }: &DefaultAudience) -> String {
    let barred = barred.iter().filter(|it| *to == Audience::Fof && !not_via.contains(&it.friend));
    let left_out = Vec::from_iter(not_via.iter().map(ToString::to_string).chain(barred.map(barred_circle)));
    let without = (!left_out.is_empty()).then(|| format!(", but not through {}", super::list(left_out)));
    format!("{}{}", label(*to), without.unwrap_or_default())
}

pub fn barred_circle(BarredCircle { friend, blocked, .. }: &BarredCircle) -> String {
    format!("{friend} (while you block {blocked})")
}

pub fn default_in_full(default: &DefaultAudience) -> String {
    format!("Your posts go to {}.", default_in_brief(default))
}

pub fn message_readers(with: impl Display) -> String {
    format!("only you and {with}")
}

/// [`message_readers`], and how long my messages last.
pub fn chat_readers(with: impl Display, contact: Option<&Contact>) -> String {
    let life = contact.and_then(|it| it.messages_expire_after_s).map(|it| format!(", for {}", super::expiry::life(it)));
    message_readers(with) + &life.unwrap_or_default()
}

pub fn tribe_readers(tribe: &Tribe) -> String {
    let later = if tribe.history == Some(true) { ", and whoever joins later" } else { "" };
    format!("the members of the tribe {} ({}){later}", tribe.label, count(tribe.members.len(), "member", "members"))
}

/// What leaving out this contact's circle does.
pub fn left_out(Contact { who, vouched, .. }: &Contact) -> Vec<String> {
    if !vouched {
        return vec![format!("You do not vouch for {who}, so nothing goes through their circle anyway.")];
    }
    vec![
        format!("{who} {LEFT_OUT_STILL_READS}."),
        "Someone in that circle still reads it if you, or another friend, vouch for them.".to_owned(),
    ]
}

/// Whom a text will notify, and a warning for each who may never see it.
pub fn mentions(all: &[Mention]) -> (Option<String>, Vec<String>) {
    let (sure, unsure): (Vec<_>, Vec<_>) = all.iter().partition(|it| it.can_read && it.could_also_be.is_empty());
    let warn = |it: &&Mention| match it.could_also_be.as_slice() {
        [] => format!("{} may not be able to read this. A mention lets nobody in.", it.who),
        others => format!(
            "A name fits {} and {}, so none of them is notified. Write the whole name after the @.",
            super::list(others),
            it.who
        ),
    };
    let notified = (!sure.is_empty()).then(|| format!("Mentions {}.", super::list(sure.iter().map(|it| &it.who))));
    (notified, unsure.iter().map(warn).collect())
}

/// None if I can comment and react.
pub fn why_no_comments(post: &Post) -> Option<String> {
    if post.is_unsent {
        return Some("This post is not sent, so nobody can answer it.".to_owned());
    }
    match post.comment_policy {
        _ if post.can_comment => None,
        _ if post.is_adrift => Some(
            "Nobody shares this post with you any more. You get no edit or deletion, and cannot answer.".to_owned(),
        ),
        _ if post.audience == Audience::Tribe => {
            Some("Only the tribe's members of today may answer this post.".to_owned())
        }
        CommentPolicy::Off => Some("Its author has turned comments off.".to_owned()),
        _ => Some(format!("Only those whom {} let in may answer this post.", post.author_name)),
    }
}

/// The same in a few words, for a list of posts.
pub fn comment_access(post: &Post) -> Option<&'static str> {
    if post.is_unsent {
        return Some("only you see this");
    }
    if post.is_adrift {
        return Some("no longer shared");
    }
    let why = if post.comment_policy == CommentPolicy::Off { "comments off" } else { "you cannot answer" };
    (!post.can_comment).then_some(why)
}

/// For people from `Node::keys_awaited`.
pub fn keys_awaited(from: &[Who]) -> Option<String> {
    let who = super::list(from);
    (!from.is_empty()).then(|| format!("A new key from {who} may be on its way. Posts under it open once it arrives."))
}

pub const WHOSE_CIRCLE: &str = "Leave out whose circle?";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_hop_is_named_only_where_a_post_has_one() {
        for audience in Audience::ALL {
            for (vouched, mutual) in [(0, 0), (1, 0), (1, 1), (3, 0), (3, 1), (3, 2)] {
                let size = AudienceSize { vouched, mutual };
                let has_second_hop = audience == Audience::Fof && mutual > 0;
                assert_eq!(
                    post_readers(audience, size).contains("and the people"),
                    has_second_hop,
                    "{audience} {size:?}"
                );
                assert_eq!(
                    second_hop(audience, size) == Some(CIRCLES_ARE_UNSEEN),
                    has_second_hop,
                    "{audience} {size:?}"
                );
            }
        }
    }
}
