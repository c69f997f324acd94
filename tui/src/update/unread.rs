//! Going to the next unread thing.

use twohop_app::{Action, unread::Unread};
use twohop_node::Seen;

use crate::{
    App,
    keys::KeyAction,
    state::{Listing, Screen},
};

impl App {
    pub(super) fn go_to_unread(&mut self, unread: Option<Unread>) {
        let Some(unread) = unread else { return self.end_of_unread() };
        // Not by `show`, which would mark the notifications in view, and so pass over their threads.
        self.views.pages.clear();
        match unread {
            Unread::Chat(who) => {
                self.screen = Screen::Messages;
                self.open_chat(&who);
            }
            Unread::Thread { post, comment, notification } => {
                self.screen = Screen::Feed;
                self.perform(Action::MarkRead(Seen::EachNotice(Vec::from_iter(notification))));
                self.open_thread(post, comment);
            }
            Unread::Notification(number) => {
                self.screen = Screen::Notifications;
                (self.views.notifications, self.views.sought_notification) = (Listing::default(), Some(number));
                self.perform(Action::MarkRead(Seen::EachNotice(vec![number])));
            }
        }
    }

    /// It never switches persona by itself, or the next words could be another's.
    fn end_of_unread(&mut self) {
        if self.views.overview.as_ref().is_some_and(|overview| !overview.news_elsewhere.is_empty()) {
            self.act(KeyAction::Persona);
            self.show_notice("Nothing is unread here, but another persona has news.");
        } else {
            self.show_notice("Nothing is unread.");
        }
    }
}
