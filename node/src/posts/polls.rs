//! Polls: asking, voting and counting. A vote is a remark, so whoever reads the comments sees it.

use crate::base::{stored_post::open_in_any, tribes::with_kindred};
use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use twohop_protocol::{
    CommentId, PersonaId, RecordId,
    comment::Remark,
    extras::{Extras, More, Role},
    limits,
    poll::{self, Vote},
    text::{Text, is_direction_mark},
    wire::List,
};
use twohop_storage::{Db, Shown, Words};

use super::thread::Target;
use crate::{
    Error, Node, Result,
    base::{names::Who, stored_post::OpenComment, tribes::thread_to_write},
    publish::remarks::NewRemark,
    upkeep::tend_if_held,
};

const MOST_NAMED: usize = 100;

/// A poll that is yet to be posted. The post's text is its question.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct NewPoll {
    pub options: Vec<String>,
    /// Each person may choose several.
    pub is_multiple: bool,
}

/// A post's poll, with the votes that this persona can read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Poll {
    pub options: Vec<PollOption>,
    pub is_multiple: bool,
    /// How many people have chosen anything.
    pub voters: usize,
}

/// One answer in a poll, and how many people have chosen it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PollOption {
    pub text: Text,
    pub votes: usize,
    pub mine: bool,
    /// The first hundred of them.
    pub by: Vec<Who>,
}

impl NewPoll {
    pub(super) fn checked(&self) -> Result<poll::Poll> {
        let unmarked = Vec::from_iter(self.options.iter().map(|option| option.replace(is_direction_mark, "")));
        let options = Vec::from_iter(unmarked.iter().map(|option| option.trim()));
        let fault = if !(2..=limits::POLL_OPTIONS).contains(&options.len()) {
            format!("a poll has 2 to {} options", limits::POLL_OPTIONS)
        } else if !options.iter().all(|option| poll::Poll::is_option(option)) {
            format!("each option of a poll is one line of 1 to {} characters", limits::POLL_OPTION_CHARS)
        } else if HashSet::<_>::from_iter(&options).len() < options.len() {
            "two options of the poll are the same".to_owned()
        } else {
            let options = List(options.into_iter().map(Text::new).collect());
            return Ok(poll::Poll { options, is_multiple: self.is_multiple });
        };
        Err(Error::BadPoll(fault))
    }
}

fn poll_in(extras: Option<&Extras>) -> Option<poll::Poll> {
    match Extras::more(extras).role {
        Role::Poll(poll) if poll.is_sound() => Some(poll),
        _ => None,
    }
}

/// `post` is how remarks name the post: by its id in a tribe, and not at all on a wall.
fn vote_in(remark: &Remark, post: Option<CommentId>) -> Option<Vote> {
    match remark.role() {
        Role::Vote(vote) if remark.origin.reply_to == post => Some(vote),
        _ => None,
    }
}

/// The poll in a post's `extras`, counted from its `remarks`, which are oldest first.
pub(super) fn tally_poll(
    db: &Db<'_>,
    extras: Option<&Extras>,
    (post, remarks): (Option<CommentId>, &[OpenComment]),
    me: PersonaId,
) -> Result<Option<Poll>> {
    let Some(poll) = poll_in(extras) else { return Ok(None) };
    let unchosen = |text: &Text| PollOption { text: text.clone(), votes: 0, mine: false, by: Vec::new() };
    let mut options = Vec::from_iter(poll.options.0.iter().map(unchosen));
    let mut counted = HashSet::new();
    let mut voters = 0;
    for OpenComment { writer, inside, .. } in remarks.iter().rev() {
        let Some(vote) = vote_in(&inside.remark, post) else { continue };
        if !counted.insert(*writer) || vote == Vote::default() || !poll.admits(vote) {
            continue;
        }
        voters += 1;
        for chosen in vote.options() {
            let option = &mut options[chosen];
            option.votes += 1;
            option.mine |= *writer == me;
            if option.by.len() < MOST_NAMED {
                option.by.push(Who::of_commenter(db, *writer, &inside.name)?);
            }
        }
    }
    options.iter_mut().for_each(|option| option.by.reverse());
    Ok(Some(Poll { options, is_multiple: poll.is_multiple, voters }))
}

impl Node {
    /// Chooses `options`, counted from 0, in place of my earlier choice. With none, it takes my vote back.
    /// Returns the vote's id, unless nothing had to be written.
    pub fn vote(&self, post: RecordId, options: &[usize]) -> Result<Option<CommentId>> {
        self.write(|door| {
            let (thread, in_tribe) = self.locate(door.db, Target::Post(post))?;
            let (extras, rows) = match &in_tribe {
                Some(post) => (post.inside.remark.extras.as_deref(), door.db.comments_under(post.id, Shown::All)?),
                None => (
                    thread.body.as_ref().and_then(|body| body.extras.as_deref()),
                    door.db.shown_comments(thread.row.seq, Shown::Reactions)?,
                ),
            };
            let poll = poll_in(extras).ok_or(Error::NoPoll)?;
            let vote = Vote::of(options).filter(|&vote| poll.admits(vote));
            let vote = vote.ok_or(Error::BadVote { options: poll.options.0.len(), is_multiple: poll.is_multiple })?;
            let under = in_tribe.as_ref().map(|post| post.id);

            let thread = if in_tribe.is_some() { thread_to_write(door.tx(), thread.thread.topic)? } else { thread };
            let (threads, mut had_held) = (with_kindred(door.tx(), thread)?, false);
            let thread = &threads[0];
            for held in door.db.held_at(thread.thread.post.0)? {
                if matches!(&held.words, Words::Remark { remark, .. } if vote_in(remark, under).is_some()) {
                    door.discard_held(&held)?;
                    had_held = true;
                }
            }
            let mine = Vec::from_iter(rows.into_iter().filter(|row| row.writer == Some(self.id())));
            let last = open_in_any(&threads, &mine).into_iter().rfind(|it| vote_in(&it.inside.remark, under).is_some());
            if vote == Vote::default() && last.is_none() && had_held {
                return Ok(None);
            }
            // The same vote is written again, since another device of mine may have made a newer one.
            // It comes after my last, even if that was written by a clock that is ahead.
            let created_at_ms = last.map(|last| (last.inside.remark.origin.created_at_ms + 1).max(door.now_ms));
            let more = More { role: Role::Vote(vote), ..More::default() };
            let extras = Extras::new(Vec::new(), Vec::new(), &more, &[], &mut self.rng());
            let new = NewRemark { reply_to: under, under, extras, created_at_ms, ..NewRemark::default() };
            let id = door.remark(thread, vec![new])?.pop();
            tend_if_held(door).map(|()| id)
        })
    }
}
