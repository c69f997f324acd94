//! What can be done with a post, a comment or a message that exists.

use std::time::Duration;

use twohop_node::{CommentId, Home, Node, RecordId, Target, Text, Who};

use super::{
    Done, Gravity, User,
    catch_up::{self, CatchUp},
};
use crate::{
    Result,
    wording::{expiry, posts},
};

pub fn react(node: &Node, target: Target, emoji: &str) -> Result<Done<CommentId>> {
    let id = node.react(target, emoji)?;
    // A client shows the reaction itself.
    Ok(Done::new(id, format!("Reacted to the {} with {}.", posts::noun(target), emoji.trim())).in_brief(""))
}

/// Returns whether there was one.
pub fn unreact(node: &Node, target: Target, emoji: &str) -> Result<Done<bool>> {
    let removed = node.unreact(target, emoji)?;
    let said = if removed { "Took your reaction back." } else { "You had no such reaction there." };
    Ok(Done::new(removed, said).in_brief(""))
}

/// None for what does not open here, which can be deleted all the same.
fn text_of(node: &Node, target: Target) -> Option<Text> {
    match target {
        Target::Post(id) => Some(node.show(id).ok()?.text),
        Target::Comment(id) => {
            let conversation = node.conversation(node.resolve_post(&id.to_string()).ok()?).ok()?;
            let sent = conversation.thread.into_iter().find(|it| it.id == id).map(|it| it.text);
            sent.or(conversation.unsent.into_iter().find(|it| it.id == id).map(|it| it.text))
        }
    }
}

pub fn delete(user: &impl User, node: &Node, target: Target) -> Result<Done> {
    user.ask(Gravity::Usual, posts::confirm_delete(target).quoting(text_of(node, target).as_ref()))?;
    node.delete(target)?;
    Ok(Done::new((), posts::deleted(target)).details([posts::DELETION_LIMITS]))
}

pub fn delete_message(user: &impl User, node: &Node, id: RecordId) -> Result<Done> {
    let message = node.message(id)?;
    let is_mine = message.from == node.id();
    user.ask(Gravity::Usual, posts::confirm_delete_message(is_mine).quoting(Some(&message.text)))?;
    node.delete_message(id)?;
    Ok(Done::new((), posts::MESSAGE_DELETED).details([posts::message_deletion(is_mine)]))
}

/// None is for ever.
pub fn set_message_life(node: &Node, to: &Who, life: Option<Duration>) -> Result<Done> {
    node.set_message_life(to.id, life)?;
    Ok(Done::new((), expiry::of_messages(to, life.map(|life| life.as_secs()))))
}

pub fn rotate_gate(
    user: &impl User,
    home: &Home,
    node: &Node,
    post: RecordId,
    widen: bool,
    catch_up: CatchUp,
) -> Result<Done> {
    user.ask(if widen { Gravity::Usual } else { Gravity::Explanation }, posts::confirm_gate_rotation(widen))?;
    catch_up::to_rotate(user, home, node, catch_up)?.rotate_gate(post, widen)?;
    Ok(Done::new((), posts::gate_rotated(post)).details([posts::gate_admits(widen), posts::LEAVERS_KEEP_OLD_COMMENTS]))
}
