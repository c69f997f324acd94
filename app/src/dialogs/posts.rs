//! What can be done with a post or a comment.

use twohop_node::{Message, Reaction, RecordId, Seen, Target, Text, Unsent, fold};

use super::{Choice, Dialog, PromptKind};
use crate::{
    Action,
    wording::{Confirmation, posts},
};

fn excerpt(text: &Text) -> String {
    const MOST_CHARS: usize = 100;
    let line = text.raw().split_whitespace().collect::<Vec<_>>().join(" ");
    line.char_indices().nth(MOST_CHARS).map_or_else(|| line.clone(), |(end, _)| format!("{}…", &line[..end]))
}

pub fn react(target: Target, reactions: &[Reaction]) -> Dialog {
    let mine = reactions.iter().filter(|reaction| reaction.mine).map(|reaction| reaction.emoji.raw());
    let undo = mine.clone().map(|emoji| Choice::new(emoji, "take back", Action::Unreact(target, emoji.to_owned())));
    let unused =
        posts::USUAL_REACTIONS.into_iter().filter(|(emoji, _)| !mine.clone().any(|used| fold(used) == fold(emoji)));
    let other = Dialog::prompt("React", "One emoji or symbol.", "", PromptKind::Reaction(target));
    let new = unused.map(|(emoji, meaning)| Choice::new(emoji, meaning, Action::React(target, emoji.to_owned())));
    Dialog::menu("React", new.chain(undo).chain([Choice::new("Another…", "", other)]).collect())
}

pub fn confirm_delete(target: Target, text: &Text) -> Dialog {
    let mut confirmation = posts::confirm_delete(target);
    if !text.raw().is_empty() {
        confirmation.detail = format!("“{}”\n\n{}", excerpt(text), confirmation.detail);
    }
    Dialog::Confirm(confirmation, Action::Delete(target))
}

pub fn confirm_delete_message(message: &Message) -> Dialog {
    let mut confirmation = posts::confirm_delete_message(message.state.is_some());
    confirmation.detail = format!("“{}”\n\n{}", excerpt(&message.text), confirmation.detail);
    Dialog::Confirm(confirmation, Action::DeleteMessage(message.id))
}

pub fn delete_unsent(comment: &Unsent) -> Choice {
    let (quote, action) = (excerpt(&comment.text), Action::Delete(Target::Comment(comment.id)));
    let confirm = Dialog::Confirm(Confirmation::new("Never send this comment?", &quote, "delete"), action);
    Choice::new("Delete unsent", quote, confirm)
}

/// For a post of mine.
pub fn change_readers(post: RecordId) -> [Choice; 2] {
    [("Shut out former readers", false), ("Open to today's audience", true)].map(|(label, widen)| {
        Choice::new(label, "", Dialog::Confirm(posts::confirm_gate_rotation(widen), Action::RotateGate { post, widen }))
    })
}

pub fn mark_all_read() -> Dialog {
    let confirmation = Confirmation::new("Mark all as read?", "Every post in the feed loses its unread mark.", "mark");
    Dialog::Confirm(confirmation, Action::MarkRead(Seen::AllPosts))
}
