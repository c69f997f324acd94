//! What can be done with a post, a comment or a message that exists.

use std::time::Duration;
use twohop_node::{About, Around, Message, NewMessage};

use twohop_node::{CommentId, Delivery, HeldKind, Home, Node, RecordId, Target, Text, Who};

use super::{
    Done, Gravity, User,
    catch_up::{self, CatchUp},
    held,
};
use crate::{
    Result,
    wording::{expiry, posts},
};

pub fn react(node: &Node, target: Target, emoji: &str) -> Result<Done<CommentId>> {
    let id = node.react(target, emoji)?;
    // A client shows the reaction itself.
    Ok(Done::new(id, format!("Reacted to the {} with {}.", posts::noun(target), emoji.trim()))
        .in_brief("")
        .unless_held(node.find_held(RecordId(id.0))?))
}

/// It is a message itself, which its writer can delete.
pub fn react_to_message(node: &Node, id: RecordId, emoji: &str) -> Result<Done> {
    let message = node.message(id)?;
    let other = if message.from == node.id() { message.to } else { message.from };
    let is_same = |it: &Message| {
        it.is_reaction && it.from == node.id() && it.reply_to == Some(message.id) && it.text.raw() == emoji
    };
    let (ids, _) = node.message_ids(other, &[message.id], Around { before: 0, onward: u32::MAX })?;
    if ids.iter().skip_while(|&&it| it != message.id).any(|&it| node.message(it).is_ok_and(|it| is_same(&it))) {
        return Ok(Done::new((), ""));
    }
    let about = Some(About { message: message.id, is_reaction: true });
    let sent = node.send_message(other, NewMessage { about, ..emoji.into() })?;
    Ok(Done::new((), "").unless_held(node.find_held(sent)?))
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

/// Returns whether anyone can be told.
pub fn delete(user: &impl User, node: &Node, target: Target) -> Result<Done<bool>> {
    user.ask(Gravity::Usual, posts::confirm_delete(target).quoting(text_of(node, target).as_ref()))?;
    let can_travel = node.can_deletion_travel(target)?;
    node.delete(target)?;
    if text_of(node, target).is_some() {
        return Ok(Done::new(true, crate::wording::organisers::asked_to("delete it")));
    }
    Ok(match can_travel {
        true => Done::new(true, posts::deleted(target)).details([posts::DELETION_LIMITS]),
        false => Done::new(false, posts::DELETION_CANNOT_TRAVEL),
    })
}

pub fn delete_message(user: &impl User, node: &Node, id: RecordId) -> Result<Done> {
    let message = node.message(id)?;
    if message.state == Some(Delivery::Held) {
        return held::discard(user, node, message.id);
    }
    let is_mine = message.from == node.id();
    if is_mine && message.is_reaction {
        node.delete_message(id)?;
        return Ok(Done::new((), "Took your reaction back.").in_brief(""));
    }
    user.ask(Gravity::Usual, posts::confirm_delete_message(is_mine).quoting(Some(&message.text)))?;
    let (_, held) = held::noticing(node, HeldKind::Deletion, || node.delete_message(id))?;
    let meanwhile = held.is_some().then_some(posts::DELETED_ONLY_HERE);
    Ok(Done::new((), posts::MESSAGE_DELETED)
        .details([posts::message_deletion(is_mine)])
        .unless_held(held)
        .briefly_also(meanwhile)
        .details(meanwhile))
}

pub fn refuse_messages(node: &Node, who: &Who) -> Result<Done> {
    node.refuse_messages(who.id)?;
    Ok(Done::new((), format!("You no longer see what {who} writes to you. They are not told.")))
}

/// None is for ever.
pub fn set_message_life(node: &Node, to: &Who, life: Option<Duration>) -> Result<Done> {
    node.set_message_life(to.id, life)?;
    Ok(Done::new((), expiry::of_messages(to, life.map(|life| life.as_secs()))))
}

/// Returns whether the new gate is still owed, since nobody who stays in could be reached.
pub fn rotate_gate(
    user: &impl User,
    home: &Home,
    node: &Node,
    post: RecordId,
    widen: bool,
    catch_up: CatchUp,
) -> Result<Done<bool>> {
    user.ask(if widen { Gravity::Usual } else { Gravity::Explanation }, posts::confirm_gate_rotation(widen))?;
    if !catch_up::or_later(user, node, catch_up)?.rotate_gate(post, widen)? {
        catch_up::sync_after(user, home, node, catch_up)?;
    }
    let is_owed = node.is_gate_owed(post)?;
    let said = if is_owed { posts::gate_owed(post) } else { posts::gate_rotated(post) };
    Ok(Done::new(is_owed, said).details([posts::gate_admits(widen), posts::LEAVERS_KEEP_OLD_COMMENTS]))
}
