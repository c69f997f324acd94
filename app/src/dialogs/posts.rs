//! What can be done with a post or a comment.

use twohop_node::{
    Attached, Audience, Comment, CommentPolicy, PersonaId, Post, Reaction, RecordId, Seen, Target, Unsent, Who, fold,
};

use super::{Choice, Dialog, PromptKind};
use crate::{
    Action,
    wording::{Confirmation, excerpt, polls, posts},
};

/// A post, or one of its comments.
pub struct Selected<'a> {
    pub post: &'a Post,
    pub comment: Option<&'a Comment>,
}

impl Selected<'_> {
    pub fn target(&self) -> Target {
        self.comment.map_or(Target::Post(self.post.id), |comment| Target::Comment(comment.id))
    }

    pub fn author(&self) -> Who {
        self.comment.map_or_else(
            || Who::new(self.post.author, self.post.author_name.clone()),
            |it| Who::new(it.author, it.author_name.clone()),
        )
    }

    pub fn files(&self) -> (RecordId, &[Attached]) {
        self.comment.map_or((self.post.id, &self.post.attachments), |it| (RecordId(it.id.0), &it.attachments))
    }

    pub fn text(&self) -> &str {
        self.comment.map_or(&self.post.text, |comment| &comment.text).raw()
    }

    pub fn reaction_menu(&self) -> Dialog {
        react(self.target(), self.comment.map_or(&self.post.reactions, |it| &it.reactions))
    }

    pub fn is_by(&self, me: Option<PersonaId>) -> bool {
        me == Some(self.author().id)
    }

    pub fn may_delete(&self, me: Option<PersonaId>) -> bool {
        let is_host =
            if self.post.tribe.is_some() { self.post.in_tribe.is_led_by_me } else { me == Some(self.post.author) };
        self.is_by(me) || is_host
    }

    pub fn pin(&self) -> Option<Choice> {
        let (place, is_pinned) = (&self.post.in_tribe, self.post.in_tribe.is_pinned);
        let label = if is_pinned { "Unpin" } else { "Pin for all members" };
        (place.is_led_by_me && self.comment.is_none())
            .then(|| Choice::new(label, "", Action::Pin(self.post.id, !is_pinned)))
    }

    pub fn vote(&self) -> Option<Choice> {
        let poll = self.post.poll.as_ref().filter(|_| self.post.can_comment)?;
        let choices = poll.options.iter().enumerate().map(|(at, option)| {
            let detail = if option.mine { "yours; take back".to_owned() } else { polls::votes(option) };
            Choice::new(&option.text, detail, Action::Vote(self.post.id, at, !option.mine))
        });
        Some(Choice::new("Vote…", "", Dialog::menu("Vote", choices.collect())))
    }

    pub fn follow(&self) -> Option<Choice> {
        let Post { id, is_followed, is_unsent, .. } = *self.post;
        let (label, detail) = match is_followed {
            true => ("Unfollow", "stop hearing of comments and edits"),
            false => ("Follow", "hear of comments and edits"),
        };
        (self.comment.is_none() && !is_unsent).then(|| Choice::new(label, detail, Action::Follow(id, !is_followed)))
    }

    pub fn bookmark(&self) -> Option<Choice> {
        let Post { id, is_bookmarked, is_unsent, .. } = *self.post;
        let label = if is_bookmarked { "Remove the bookmark" } else { "Bookmark" };
        (self.comment.is_none() && !is_unsent).then(|| Choice::new(label, "", Action::Bookmark(id, !is_bookmarked)))
    }

    pub fn share(&self, me: Option<PersonaId>) -> Option<Choice> {
        let choice = match self.post.shared_by.iter().any(|who| Some(who.id) == me) {
            true => Choice::new("Take my share back", "", Action::Unshare(self.post.id)),
            false => Choice::new("Share", "pass it on to my circle", Action::Share(self.post.id)),
        };
        (self.comment.is_none() && self.post.audience == Audience::Public && !self.is_by(me) && !self.post.is_adrift)
            .then_some(choice)
    }

    /// Only a post of mine with a gate of its own has readers to change.
    pub fn change_readers(&self, me: Option<PersonaId>) -> Vec<Choice> {
        let has_gate = match self.post.audience {
            Audience::Public => matches!(self.post.comment_policy, CommentPolicy::Fof | CommentPolicy::Friends),
            audience => audience != Audience::Tribe,
        };
        let choices = [("Shut out former readers", false), ("Open to today's audience", true)]
            .map(|(label, widen)| Choice::new(label, "", Action::RotateGate { post: self.post.id, widen }));
        if has_gate && self.comment.is_none() && self.is_by(me) { choices.into() } else { Vec::new() }
    }
}

fn react(target: Target, reactions: &[Reaction]) -> Dialog {
    let mine = reactions.iter().filter(|reaction| reaction.mine).map(|reaction| reaction.emoji.raw());
    let undo = mine.clone().map(|emoji| Choice::new(emoji, "take back", Action::Unreact(target, emoji.to_owned())));
    let unused =
        posts::USUAL_REACTIONS.into_iter().filter(|(emoji, _)| !mine.clone().any(|used| fold(used) == fold(emoji)));
    let other = Dialog::prompt("React", "One emoji or symbol.", "", PromptKind::Reaction(target));
    let new = unused.map(|(emoji, meaning)| Choice::new(emoji, meaning, Action::React(target, emoji.to_owned())));
    Dialog::menu("React", new.chain(undo).chain([Choice::new("Another…", "", other)]).collect())
}

pub fn react_to_message(id: RecordId) -> Dialog {
    let choice =
        |(emoji, meaning): (&str, &str)| Choice::new(emoji, meaning, Action::ReactToMessage(id, emoji.to_owned()));
    Dialog::menu("React", posts::USUAL_REACTIONS.into_iter().map(choice).collect())
}

pub fn delete_unsent(comment: &Unsent) -> Choice {
    Choice::new("Delete held", excerpt(&comment.text), Action::DiscardHeld(RecordId(comment.id.0)))
}

pub fn mark_all_read() -> Dialog {
    let confirmation = Confirmation::new("Mark all as read?", "Every post in the feed loses its unread mark.", "mark");
    Dialog::Confirm(confirmation, Action::MarkRead(Seen::AllPosts))
}
