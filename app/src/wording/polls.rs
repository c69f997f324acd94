//! Polls, and who sees a vote.

use twohop_node::{Poll, PollOption, Post};

use super::{count, count_people, list};

/// Such as "Choose one. 3 people have voted."
pub fn summary(post: &Post, poll: &Poll) -> String {
    // Then there may be votes that I cannot read.
    if !post.can_comment {
        return format!(
            "You cannot vote. Only the votes that you can see are counted, from {}.",
            count_people(poll.voters)
        );
    }
    let how = if poll.is_multiple { "Choose any." } else { "Choose one." };
    match poll.voters {
        0 => format!("{how} No votes yet."),
        voters => format!("{how} {} voted.", count(voters, "person has", "people have")),
    }
}

pub fn votes(option: &PollOption) -> String {
    count(option.votes, "vote", "votes")
}

/// Empty if nobody has chosen it.
pub fn who_chose(option: &PollOption) -> String {
    let others = option.votes.saturating_sub(option.by.len());
    list(option.by.iter().map(ToString::to_string).chain((others > 0).then(|| count(others, "other", "others"))))
}

pub fn who_sees_votes(post: &Post, is_mine: bool) -> String {
    format!("Votes show by name to {}.", post.comment_readers(is_mine))
}

pub const ALLOW_SEVERAL: &str = "Let each person choose several";
/// Beside a poll that is being written.
pub const VOTES_ARE_LIKE_COMMENTS: &str =
    "Whoever may comment can vote, and whoever reads the comments sees who chose what.";
