//! A stretch of a conversation, which grows upwards as it is read.

use std::collections::HashMap;

use twohop_node::{Around, Message, Node, PersonaId, RecordId, Result};

const PAGE: usize = 100;
const MOST: usize = 500;
/// Shown above the message at which it opens.
const CONTEXT: usize = 3;
/// One more on each side than can be shown, to tell whether there are more.
const NEAR: Around = Around { before: (2 * PAGE + CONTEXT + 1) as u32, onward: MOST as u32 + 1 };

#[derive(Debug, Clone, Default, PartialEq)]
pub struct ChatBounds {
    /// It starts at the first of these that is still there. Without any, at what is unread or recent.
    pub from: Vec<RecordId>,
    pub goes_back: bool,
    /// The reader is at the end, so it keeps the newest rather than its start.
    pub follows: bool,
}

#[derive(Debug)]
pub struct Chat {
    pub messages: Vec<Message>,
    /// Those that they quote or react to, if they are still there.
    pub answered: HashMap<RecordId, Message>,
    pub has_earlier: bool,
    /// The first unread message, if it comes before these.
    pub earlier_unread: Option<RecordId>,
    /// The last few that it has, if more follow.
    pub later_from: Vec<RecordId>,
}

impl Chat {
    pub(crate) fn load(node: &Node, with: PersonaId, bounds: &ChatBounds) -> Result<Self> {
        let (mut ids, unread) = node.message_ids(with, &bounds.from, NEAR)?;
        let place = |id: &RecordId| ids.iter().position(|it| it == id);
        let recent = ids.len().saturating_sub(PAGE);
        let wanted = bounds.from.iter().find_map(place).or_else(|| Some(place(&unread?)?.saturating_sub(CONTEXT)));
        let start = match wanted.unwrap_or(recent).min(recent) {
            start if bounds.goes_back => start.saturating_sub(PAGE),
            start if bounds.follows && ids.len() - start > MOST => {
                ids = node.last_message_ids(with, MOST as u32 + 1)?;
                ids.len().saturating_sub(MOST)
            }
            start => start,
        };
        let end = ids.len().min(start + MOST);
        let messages = Vec::from_iter(ids[start..end].iter().filter_map(|&id| node.message(id).ok()));
        // Its sender may name a message of any other conversation.
        let answered = messages.iter().filter_map(|it| node.message(it.reply_to?).ok());
        Ok(Self {
            answered: answered.filter(|it| it.from == with || it.to == with).map(|it| (it.id, it)).collect(),
            messages,
            has_earlier: start > 0,
            earlier_unread: unread.filter(|it| start > 0 && end == ids.len() && !ids[start..].contains(it)),
            later_from: if end < ids.len() { ids[end - CONTEXT..end].to_vec() } else { Vec::new() },
        })
    }
}
