//! Voting.

use twohop_node::{Error as NodeError, Node, Poll, RecordId};

use super::Done;
use crate::{
    Result,
    wording::{list, polls},
};

/// `options` are counted from 0, and none takes my vote back. Returns the poll as it then stands.
pub fn vote(node: &Node, id: RecordId, options: &[usize]) -> Result<Done<Poll>> {
    let vote = node.vote(id, options)?;
    let held = vote.map(|vote| node.find_held(RecordId(vote.0))).transpose()?.flatten();
    let post = node.show(id)?;
    let who_sees = polls::who_sees_votes(&post, post.author == node.id());
    let poll = post.poll.ok_or(NodeError::NoPoll)?;
    if options.is_empty() {
        return Ok(Done::new(poll, "Took your vote back.").unless_held(held));
    }
    let chosen = list(poll.options.iter().filter(|it| it.mine).map(|it| format!("“{}”", it.text)));
    Ok(Done::new(poll, format!("Voted for {chosen}.")).unless_held(held).details([who_sees]))
}

/// For a press on one option. In a poll that takes several, my other choices stay.
pub fn set_chosen(node: &Node, id: RecordId, option: usize, is_chosen: bool) -> Result<Done<Poll>> {
    let poll = node.show(id)?.poll.ok_or(NodeError::NoPoll)?;
    let stays = |&at: &usize| at != option && poll.options[at].mine && (poll.is_multiple || !is_chosen);
    vote(node, id, &Vec::from_iter((0..poll.options.len()).filter(stays).chain(is_chosen.then_some(option))))
}
