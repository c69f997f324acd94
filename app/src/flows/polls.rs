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

/// For a press on one option: chooses it, or takes it back if it is mine.
pub fn toggle(node: &Node, id: RecordId, option: usize) -> Result<Done<Poll>> {
    let poll = node.show(id)?.poll.ok_or(NodeError::NoPoll)?;
    let mine = Vec::from_iter((0..poll.options.len()).filter(|&at| poll.options[at].mine));
    let others = mine.iter().copied().filter(|&at| poll.is_multiple && at != option);
    vote(node, id, &Vec::from_iter(others.chain((!mine.contains(&option)).then_some(option))))
}
