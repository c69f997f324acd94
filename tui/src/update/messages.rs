//! Acting on the selected message of a conversation.

use twohop_app::{Action, dialogs};
use twohop_node::Who;

use super::post_menus::link_choices;
use crate::{
    App,
    keys::KeyAction,
    state::{ChatPage, Choice, Dialog, MenuAction, Page, shared},
    text,
};

impl App {
    pub(super) fn act_on_message(&mut self, action: KeyAction) {
        let Some(Page::Chat(chat)) = self.views.pages.last() else { return };
        let messages = &chat.messages;
        match (action, messages.selected().map(|message| message.id)) {
            (KeyAction::More, _) => self.dialogs.push(self.chat_menu(chat)),
            (KeyAction::Reply, id) => {
                self.compose();
                self.composer().into_iter().for_each(|composer| composer.about = id)
            }
            (KeyAction::React, Some(id)) => self.ask(dialogs::posts::react_to_message(id)),
            (KeyAction::Delete, Some(id)) => self.begin(Action::DeleteMessage(id)),
            (KeyAction::Files | KeyAction::SaveAll, _) => {
                // The selected message, or else the nearest above it that has files.
                let mut above = messages.rows.iter().take(messages.cursor.selected + 1);
                match above.rfind(|it| !it.attachments.is_empty()) {
                    Some(it) if action == KeyAction::SaveAll => self.perform(Action::SaveAllFiles(it.id)),
                    Some(it) => self.dialogs.push(self.files_menu((it.id, &it.attachments))),
                    None => self.show_error("This has no files."),
                }
            }
            (KeyAction::Edit, Some(_)) => self.show_error("A message cannot be edited. Delete it, and write it again."),
            _ => {}
        }
    }

    /// What can be done with the selected message, and about the other person. They come first if they await a decision.
    pub(super) fn chat_menu(&self, ChatPage { with, name, messages, .. }: &ChatPage) -> Dialog {
        let by_key = |label, action| Choice::new(label, self.keymap.label(action), MenuAction::Press(action));
        let mut choices = Vec::new();
        if let Some(message) = messages.selected() {
            choices.extend([by_key("Quote", KeyAction::Reply), by_key("React", KeyAction::React)]);
            choices.extend((!message.attachments.is_empty()).then(|| by_key("Files", KeyAction::Files)));
            choices.push(by_key("Delete", KeyAction::Delete));
            choices.extend(link_choices(message.text.raw()));
            choices.push(Choice::new("Copy the text", "", MenuAction::Copy(text::safe(message.text.raw()))));
        }
        let who = Who::new(*with, name.as_str().into());
        if let Some(overview) = &self.views.overview {
            let awaits_me = overview.has_request_from(*with) || overview.being_recovered.contains(with);
            let at = if awaits_me { 0 } else { choices.len() };
            choices.splice(at..at, dialogs::people::choices_for(&who, overview).into_iter().map(shared));
        }
        Dialog::menu(who, choices)
    }
}
