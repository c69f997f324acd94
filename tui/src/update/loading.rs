//! Asking for what the open view shows, and taking in the answer.

use twohop_app::{
    Action, Overview,
    alerts::Alert,
    chat::Chat,
    feed::{Anchor, Window},
    invites::{ShareCode, ShareKind},
    people::{People, PersonPage},
    wording::{keys::WHICH_PERSONA, vouching::invite_accepted},
};
use twohop_node::{Conversation, Held, Hit, Notification, Seen};

use crate::{
    App, Effect,
    state::requests::{Loaded, Query, Request},
    state::{ChatPage, Cursor, Dialog, Page, PeopleRow, Screen},
};

impl App {
    pub(super) fn reload(&mut self) {
        self.pending_load = Some(true);
    }

    /// Loads the open view, but not the overview, which has not changed.
    pub(super) fn load_view(&mut self) {
        self.pending_load.get_or_insert(false);
    }

    pub(super) fn start_pending_load(&mut self) {
        if let Some(with_overview) = self.pending_load.take_if(|_| !self.is_loading) {
            self.is_loading = true;
            let tribe = self.tribe_in_use();
            self.effects.push(Effect::Load(Request {
                persona: self.persona,
                with_overview,
                query: self.query(),
                tribe,
            }));
        }
    }

    pub(super) fn query(&self) -> Query {
        match (self.views.pages.last(), self.screen) {
            (Some(Page::Thread { post, .. }), _) => Query::Thread(*post),
            (Some(Page::Chat(chat)), _) => Query::Chat(chat.with, chat.bounds()),
            (Some(Page::Person { who, cursor, .. }), _) => Query::Person(who.id, cursor.rows_wanted()),
            (Some(Page::Held(_)), _) => Query::Held,
            // A search reads every post, so it runs once and not at each change.
            (Some(Page::Search { words, hits }), _) => match (hits.rows.len(), hits.cursor.rows_wanted()) {
                (rows, most) if hits.is_loaded && (rows >= most || !Cursor::may_go_on(rows)) => Query::Nothing,
                (_, most) => Query::Search(words.clone(), most),
            },
            (None, Screen::Feed) => {
                let feed = &self.views.feed;
                let (above, from_here) =
                    feed.posts.rows.split_at(feed.posts.cursor.selected.min(feed.posts.rows.len()));
                let near = || Anchor::Near(from_here.iter().chain(above.iter().rev()).map(|post| post.id).collect());
                Query::Feed(feed.filter.clone(), feed.pinned.clone().unwrap_or_else(near))
            }
            (None, Screen::Messages) => Query::Correspondents,
            (None, Screen::Notifications) => Query::Notifications(self.views.notifications.cursor.rows_wanted()),
            (None, Screen::People) => Query::People,
            (None, Screen::Settings) => Query::Nothing,
            (None, Screen::Tribes) => Query::Tribes,
            (None, Screen::Network) => Query::Peers,
        }
    }

    fn still_wants(&self, query: &Query) -> bool {
        match (query, self.query()) {
            (Query::Feed(filter, Anchor::Near(_)), Query::Feed(wanted, Anchor::Near(_))) => *filter == wanted,
            (Query::Chat(with, _), Query::Chat(wanted, _)) => *with == wanted,
            (query, wanted) => *query == wanted,
        }
    }

    pub(super) fn loaded(&mut self, Loaded { request, overview, tribe, answer }: Loaded) {
        self.is_loading = false;
        if request.persona != self.persona {
            return self.reload();
        }
        if self.persona.is_none() && self.is_choosing_persona() {
            return;
        }
        if let Some(overview) = overview {
            // The questions of a first run are answered by now.
            if self.persona.is_none() {
                self.dialogs.retain(|dialog| !matches!(dialog, Dialog::Prompt(_)));
            }
            let is_news = self.views.overview.as_ref().is_some_and(|old| overview.newest_news > old.newest_news);
            self.effects.extend((is_news && self.alert != Alert::Off).then_some(Effect::Alert(self.alert)));
            self.close_used_invite(&overview);
            self.persona = Some(overview.me.id);
            self.views.overview = Some(overview);
            self.follow_default();
        }
        match answer {
            _ if !self.still_wants(&request.query) => self.load_view(),
            Ok(answer) => answer.give_to(self),
            Err(cause) => {
                self.show_failure(&cause);
                if self.views.pages.pop().is_some() {
                    self.load_view();
                }
            }
        }
        if let Some((asked, page)) = request.tribe.zip(tribe) {
            self.take_tribe(asked, page);
        }
    }

    fn is_choosing_persona(&self) -> bool {
        matches!(self.dialogs.first(), Some(Dialog::Menu(menu)) if menu.title == WHICH_PERSONA)
    }

    fn close_used_invite(&mut self, overview: &Overview) {
        if let Some(Dialog::ShareCode(ShareCode { kind: ShareKind::Invite, .. })) = self.dialogs.last()
            && let Some(friend) = overview.new_friend(self.contacts())
        {
            self.dialogs.pop();
            self.show_notice(invite_accepted(friend));
        }
    }

    pub(crate) fn take_notifications(&mut self, rows: Vec<Notification>) {
        let (listing, sought) = (&mut self.views.notifications, self.views.sought_notification.take());
        listing.replace(rows, |row| row.number);
        if let Some(row) = listing.rows.iter().position(|it| Some(it.number) == sought) {
            // It was marked on the way here, and is news all the same.
            listing.rows[row].unread = true;
            listing.cursor.select(row);
        }
    }

    pub(crate) fn take_hits(&mut self, found: Vec<Hit>) {
        if let Some(Page::Search { hits, .. }) = self.views.pages.last_mut() {
            hits.replace(found, twohop_app::search::id_of);
        }
    }

    pub(crate) fn take_held(&mut self, all: Vec<Held>) {
        if let Some(Page::Held(listing)) = self.views.pages.last_mut() {
            listing.replace(all, |held| held.id);
        }
    }

    pub(crate) fn take_thread(&mut self, new: Conversation) {
        let Some(Page::Thread { post, conversation, cursor, seek }) = self.views.pages.last_mut() else { return };
        let selected =
            conversation.as_ref().and_then(|old| old.thread.get(cursor.selected.checked_sub(1)?)).map(|it| it.id);
        let row = seek.take().or(selected).and_then(|id| new.thread.iter().position(|comment| comment.id == id));
        cursor.shift_to(row.map_or(cursor.selected.min(new.thread.len()), |row| row + 1));
        let has_news = conversation.as_ref().is_none_or(|old| old.thread.len() != new.thread.len());
        *conversation = Some(Box::new(new));
        if has_news {
            let seen = Seen::Conversation(*post);
            self.perform(Action::MarkRead(seen));
        }
    }

    pub(crate) fn take_chat(&mut self, new: Chat) {
        if let Some(Page::Chat(chat)) = self.views.pages.last_mut() {
            chat.take(new);
        }
    }

    pub(crate) fn take_person(&mut self, new: PersonPage) {
        let Some(Page::Person { page, cursor, .. }) = self.views.pages.last_mut() else { return };
        let selected = page.as_ref().and_then(|old| old.posts.get(cursor.selected.checked_sub(1)?));
        let row = selected.and_then(|selected| new.posts.iter().position(|post| post.id == selected.id));
        cursor.shift_to(row.map_or(cursor.selected.min(new.posts.len()), |row| row + 1));
        *page = Some(Box::new(new));
    }

    pub(crate) fn take_people(&mut self, people: People) {
        let pending = self.views.overview.as_ref().map_or(&[][..], |overview| &overview.pending_invites);
        let rows = PeopleRow::all(&people, self.contacts(), pending);
        self.views.people_rows.replace(rows, PeopleRow::key);
    }

    /// A message counts as read once it has been on screen, and not when it was loaded.
    pub(super) fn mark_shown_messages(&mut self) {
        let is_uncovered = self.dialogs.is_empty() || self.chat_line().is_some();
        let (Some(Page::Chat(ChatPage { messages, .. })), true) = (self.views.pages.last_mut(), is_uncovered) else {
            return;
        };
        let shown = messages.rows.get_mut(messages.cursor.in_view()).unwrap_or_default();
        let read: Vec<_> = shown.iter_mut().filter_map(|it| std::mem::take(&mut it.unread).then_some(it.id)).collect();
        if !read.is_empty() {
            self.perform(Action::MarkRead(Seen::Messages(read)));
        }
    }

    pub(crate) fn take_feed(&mut self, Window { posts, more_above, more_below, middle }: Window) {
        let feed = &mut self.views.feed;
        feed.posts.replace(posts, |post| post.id);
        (feed.more_above, feed.more_below) = (more_above, more_below);
        match feed.pinned.take() {
            Some(Anchor::Newest) => feed.posts.cursor.select(0),
            Some(Anchor::LastRead) => {
                let row = feed.posts.rows.iter().position(|post| Some(post.id) == middle);
                feed.posts.cursor.select(row.unwrap_or(0));
                feed.posts.cursor.top.set(0);
            }
            Some(Anchor::Oldest) => feed.posts.cursor.select(feed.posts.rows.len().saturating_sub(1)),
            _ => {}
        }
        // With nothing selected, there is nothing to keep in place.
        feed.pinned = feed.posts.rows.is_empty().then_some(Anchor::Newest);
    }
}
