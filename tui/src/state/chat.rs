//! A window onto a conversation, which slides with the selection.

use std::collections::HashMap;

use twohop_app::chat::{Chat, ChatBounds};
use twohop_node::{Message, PersonaId, RecordId, Who};

use super::Listing;

/// It slides once the selection is this close to an edge with more beyond it.
const MARGIN: usize = 15;
/// Messages that stay loaded above the selected one.
const KEPT_ABOVE: usize = 200;

#[derive(Debug)]
pub struct ChatPage {
    pub with: PersonaId,
    pub name: String,
    pub messages: Listing<Message>,
    pub answered: HashMap<RecordId, Message>,
    has_earlier: bool,
    has_later: bool,
}

impl ChatPage {
    pub fn new(with: &Who) -> Self {
        let (messages, answered) = Default::default();
        Self { with: with.id, name: with.to_string(), messages, answered, has_earlier: false, has_later: false }
    }

    fn is_at_end(&self) -> bool {
        self.messages.cursor.selected + 1 >= self.messages.rows.len()
    }

    fn needs_earlier(&self) -> bool {
        self.has_earlier && self.messages.cursor.selected < MARGIN
    }

    pub fn must_slide(&self) -> bool {
        self.needs_earlier() || (self.has_later && self.messages.cursor.selected + MARGIN >= self.messages.rows.len())
    }

    pub fn bounds(&self) -> ChatBounds {
        let Listing { rows, cursor, is_loaded } = &self.messages;
        let from = rows.iter().skip(cursor.selected.saturating_sub(KEPT_ABOVE)).take(MARGIN).map(|it| it.id);
        ChatBounds { from: from.collect(), goes_back: self.needs_earlier(), follows: *is_loaded && self.is_at_end() }
    }

    pub fn take(&mut self, Chat { messages: new, answered, has_earlier, later_from, .. }: Chat) {
        let (was_at_end, messages) = (self.is_at_end(), &mut self.messages);
        let first_unread = new.iter().position(|message| message.unread).filter(|_| !messages.is_loaded);
        messages.replace(new, |message| message.id);
        messages.cursor.rows_in_view.set(0);
        if was_at_end {
            messages.cursor.selected = first_unread.unwrap_or(messages.rows.len().saturating_sub(1));
            first_unread.into_iter().for_each(|row| messages.cursor.top.set(row));
        }
        (self.answered, self.has_earlier, self.has_later) = (answered, has_earlier, !later_from.is_empty());
    }
}
