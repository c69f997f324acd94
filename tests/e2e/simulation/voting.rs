//! Polls: a vote travels like a comment, is never shown as one, and counts once.

use twohop_node::{Comment, CommentPolicy, Draft, NewPoll, Post, Result};

use super::world::World;

const OPTIONS: usize = 3;

/// Every second post has a poll, if anyone could vote in it.
pub fn poll_for(number: usize, draft: &Draft) -> Option<NewPoll> {
    let options = Vec::from_iter((0..OPTIONS).map(|option| format!("option {option}")));
    let has_poll = number.is_multiple_of(2) && draft.comments != Some(CommentPolicy::Off);
    has_poll.then_some(NewPoll { options, is_multiple: false })
}

impl World {
    /// Does nothing if `post` has no poll. Sometimes it takes the vote back.
    pub fn vote(&mut self, device: usize, post: &Post) -> Result<()> {
        let Some(item) = self.item_of(&post.text).filter(|_| post.poll.is_some()) else { return Ok(()) };
        let option = Some(self.model.words.len() % (OPTIONS + 1)).filter(|&option| option < OPTIONS);
        let node = self.devices[device].node.clone();
        self.log(device, format!("votes for {option:?} under {item}"));
        node.vote(post.id, option.as_slice())?;
        self.items.get_mut(&item).unwrap().votes.extend(option.map(|option| (node.id(), option)));
        Ok(())
    }

    pub fn check_votes(&self, device: usize, post: &Post, comments: &[Comment]) {
        let item = self.item_of(&post.text).and_then(|item| self.items.get(&item));
        let Some((poll, item)) = post.poll.as_ref().zip(item) else { return };
        let options = poll.options.iter().enumerate();
        let shown = Vec::from_iter(options.flat_map(|(at, option)| option.by.iter().map(move |who| (who.id, at))));
        let fault = if shown.iter().any(|vote| !item.votes.contains(vote)) {
            "a vote that nobody cast"
        } else if shown.iter().any(|(voter, _)| shown.iter().filter(|(other, _)| other == voter).count() > 1) {
            "two votes of one person"
        } else if comments.len() != post.comments || comments.iter().any(|it| it.text.raw().is_empty()) {
            "a vote as a comment"
        } else {
            return;
        };
        self.fault(format!("{} shows {fault}, under {}", self.name_of(device), post.text));
    }
}
