//! What actions do on the screens and pages.

use twohop_app::{
    Action,
    compose::Destination,
    dialogs::{self, held, people, personas, posts, tribes},
    feed::{Anchor, Filter},
    unread::thread_of,
    wording::{self, posts::HOW_SEARCH_WORKS},
};
use twohop_node::{CommentId, Hit, News, RecordId, Seen, Who};

use crate::{
    App, Effect,
    keys::KeyAction,
    state::requests::Query,
    state::{ChatPage, Cursor, Dialog, Feed, Listing, Move, Page, PeopleRow, PromptKind, Screen, SettingRow, Shortcut},
};

/// The window slides once the selection is this close to an edge with more beyond it.
const SLIDE_MARGIN: usize = 15;

impl App {
    pub(super) fn act(&mut self, action: KeyAction) {
        let number = Screen::ALL.iter().position(|&screen| screen == self.screen).unwrap_or(0);
        match action {
            KeyAction::Quit => self.effects.push(Effect::Quit),
            KeyAction::Help => self.dialogs.push(Dialog::Help(Cursor::default())),
            _ if self.views.overview.is_none() => {}
            KeyAction::Mouse => self.toggle_mouse(&self.keymap.label(KeyAction::Mouse)),
            KeyAction::Palette => self.dialogs.push(self.palette()),
            KeyAction::Screen(number) => self.show(Screen::ALL[number % Screen::ALL.len()]),
            KeyAction::NextScreen => self.act(KeyAction::Screen(number + 1)),
            KeyAction::PreviousScreen => self.act(KeyAction::Screen(number + Screen::ALL.len() - 1)),
            KeyAction::Back => self.back(),
            KeyAction::Open => self.open(),
            KeyAction::Compose => self.compose(),
            KeyAction::Reply
            | KeyAction::React
            | KeyAction::Edit
            | KeyAction::Delete
            | KeyAction::Files
            | KeyAction::SaveAll
            | KeyAction::More => self.act_on_selected(action),
            KeyAction::Search => self.dialogs.push(Dialog::prompt("Search", HOW_SEARCH_WORKS, "", PromptKind::Search)),
            KeyAction::Filter => self.dialogs.push(self.filter_menu()),
            KeyAction::MarkRead if self.screen == Screen::Feed => self.ask(match &self.views.feed.filter.tribe {
                Some((id, name)) => tribes::mark_read(*id, name),
                None => posts::mark_all_read(),
            }),
            KeyAction::MarkRead if self.screen == Screen::Notifications => {
                let newest = self.views.notifications.rows.first().map(|it| Seen::Notices(it.number));
                newest.into_iter().for_each(|all| self.perform(Action::MarkRead(all)))
            }
            KeyAction::Held if matches!(self.views.pages.last(), Some(Page::Held(_))) => {}
            KeyAction::Held => self.open_page(Page::Held(Listing::default())),
            KeyAction::Vouch => self.dialogs.push(self.vouch_picker()),
            KeyAction::AddContact => self.ask(people::card_prompt()),
            KeyAction::Card => self.perform(Action::ShowCard),
            KeyAction::Invite => self.perform(Action::PrepareInvite),
            KeyAction::Persona => self.dialogs.extend(self.views.overview.as_ref().map(|it| personas::menu(it).into())),
            KeyAction::NextUnread => self.begin(Action::FindUnread),
            KeyAction::Sync => self.perform(Action::Sync),
            movement => self.go(movement.into()),
        }
    }

    fn show(&mut self, screen: Screen) {
        if screen != self.screen {
            self.mark_notifications_read(self.views.notifications.cursor.in_view().end);
        }
        if screen != self.screen && screen == Screen::Notifications {
            self.views.notifications = Listing::default();
        }
        self.screen = screen;
        self.views.pages.clear();
        self.load_view();
    }

    /// They keep their marks while the list is on screen. When it is left, the `rows` that were reached lose them.
    fn mark_notifications_read(&mut self, rows: usize) {
        let reached = self.views.notifications.rows.iter().take(rows);
        let numbers = Vec::from_iter(reached.filter(|it| it.unread).map(|it| it.number));
        if self.screen == Screen::Notifications && !numbers.is_empty() {
            self.perform(Action::MarkRead(Seen::EachNotice(numbers)));
        }
    }

    fn back(&mut self) {
        if self.views.pages.pop().is_some() {
            self.load_view();
        } else if self.screen != Screen::Feed {
            self.show(Screen::Feed);
        } else if self.views.feed.filter != Filter::default() {
            self.set_filter(Filter::default());
        }
    }

    pub(super) fn set_filter(&mut self, filter: Filter) {
        self.views.feed = Feed::new(filter);
        self.show(Screen::Feed);
    }

    pub(super) fn go(&mut self, action: Move) {
        fn among<T>(listing: &mut Listing<T>, action: Move) -> bool {
            listing.cursor.go(action, listing.rows.len())
        }
        let (asked, views) = (self.query(), &mut self.views);
        match (views.pages.last_mut(), self.screen) {
            (Some(Page::Thread { conversation, cursor, .. }), _) => {
                cursor.go(action, conversation.as_ref().map_or(0, |it| it.thread.len() + 1))
            }
            (Some(Page::Chat(chat)), _) => among(&mut chat.messages, action),
            (Some(Page::Person { page, cursor, .. }), _) => {
                cursor.go(action, page.as_ref().map_or(0, |it| it.posts.len() + 1))
            }
            (Some(Page::Search { hits, .. }), _) => among(hits, action),
            (Some(Page::Held(listing)), _) => among(listing, action),
            (None, Screen::Feed) => {
                self.go_in_feed(action);
                true
            }
            (None, Screen::Messages) => among(&mut views.correspondents, action),
            (None, Screen::Notifications) => among(&mut views.notifications, action),
            (None, Screen::People) => among(&mut views.people_rows, action),
            (None, Screen::Tribes) => among(&mut views.tribes, action),
            (None, Screen::Network) => among(&mut views.peers, action),
            (None, Screen::Settings) => views.settings.go(action, SettingRow::all().len()),
        };
        let needs_more = match (self.views.pages.last(), &asked) {
            (Some(Page::Chat(chat)), _) => chat.must_slide(),
            (_, Query::Feed(..)) => false,
            _ => asked != self.query(),
        };
        if needs_more {
            self.load_view();
        }
    }

    fn go_in_feed(&mut self, action: Move) {
        let feed = &mut self.views.feed;
        let (from, rows) = (feed.posts.cursor.selected, feed.posts.rows.len());
        if rows == 0 || !feed.posts.cursor.go(action, rows) {
            return;
        }
        let to = feed.posts.cursor.selected;
        feed.pinned = match action {
            Move::Key(KeyAction::Top) => Some(Anchor::Newest),
            Move::Key(KeyAction::Bottom) => Some(Anchor::Oldest),
            _ => None,
        };
        // A jump passes over posts; only steps read them.
        let passed =
            if feed.pinned.is_some() { &mut [][..] } else { &mut feed.posts.rows[from.min(to)..=from.max(to)] };
        let read: Vec<_> =
            passed.iter_mut().filter_map(|post| std::mem::take(&mut post.unread).then_some(post.id)).collect();
        let place = feed.pinned.is_none().then(|| feed.posts.rows[to].id);
        let is_whole_feed = feed.filter == Filter::default();
        if feed.pinned.is_some()
            || (feed.more_above && to < SLIDE_MARGIN)
            || (feed.more_below && to + SLIDE_MARGIN >= rows)
        {
            self.load_view();
        }
        if !read.is_empty() {
            self.perform(Action::MarkRead(Seen::Posts(read)));
        }
        if is_whole_feed {
            self.perform(Action::KeepPlace(place));
        }
    }

    pub(super) fn open_page(&mut self, page: Page) {
        self.views.pages.push(page);
        self.load_view();
    }

    pub(super) fn open_thread(&mut self, post: RecordId, seek: Option<CommentId>) {
        self.open_page(Page::Thread { post, conversation: None, cursor: Cursor::default(), seek });
    }

    pub(super) fn open_chat(&mut self, with: &Who) {
        self.open_page(Page::Chat(ChatPage::new(with)));
        let offer = self.tribe_offers().iter().find(|offer| offer.founder.id == with.id);
        let is_unread = self.views.overview.as_ref().is_some_and(|overview| overview.unread_messages > 0);
        self.dialogs.extend(offer.filter(|_| is_unread).map(|offer| tribes::confirm_offer(offer).into()));
    }

    fn open(&mut self) {
        let views = &self.views;
        match (views.pages.last(), self.screen) {
            (Some(Page::Thread { .. }), _) => self.act_on_selected(KeyAction::More),
            (Some(Page::Chat { .. }), _) => self.compose(),
            (Some(Page::Held(listing)), _) => {
                if let Some(it) = listing.selected() {
                    self.ask(dialogs::Dialog::menu(format!("Your {}", wording::held::what(it)), held::choices_for(it)));
                }
            }
            (Some(Page::Person { .. }), _) => match self.selected().map(|it| it.post.id) {
                Some(post) => self.open_thread(post, None),
                None => self.act_on_selected(KeyAction::More),
            },
            (Some(Page::Search { hits, .. }), _) => match hits.selected() {
                Some(Hit::Post { post, comments }) => {
                    self.open_thread(post.id, comments.first().map(|comment| comment.id))
                }
                Some(Hit::Message(it)) if self.is_me(it.from) => self.open_chat(&Who::new(it.to, it.to_name.clone())),
                Some(Hit::Message(it)) => self.open_chat(&Who::new(it.from, it.from_name.clone())),
                _ => {}
            },
            (None, Screen::Feed) => {
                if let Some(post) = views.feed.posts.selected().map(|post| post.id) {
                    self.views.feed.pinned = None;
                    self.open_thread(post, None);
                }
            }
            (None, Screen::Messages) => match views.correspondents.selected().cloned() {
                Some(correspondent) => self.open_chat(&correspondent.who),
                None => self.compose(),
            },
            (None, Screen::Notifications) => {
                match views.notifications.selected().map(|it| (it.news.clone(), it.from.clone())) {
                    Some((news, _)) if let Some((post, comment)) = thread_of(&news) => self.open_thread(post, comment),
                    Some((News::Message { .. }, from)) => self.open_chat(&from),
                    Some((News::Tribe { .. }, _)) => self.show(Screen::Tribes),
                    Some((_, from)) => self.dialogs.push(self.person_menu(&from)),
                    None => {}
                }
            }
            (None, Screen::People) => match views.people_rows.selected() {
                Some(PeopleRow::Shortcut(task)) => self.act(task.action()),
                Some(PeopleRow::Person { who, .. }) if let Some(it) = self.pending_invite(who) => {
                    self.ask(people::give_up(it))
                }
                Some(PeopleRow::Person { who, .. }) => self.dialogs.push(self.person_menu(who)),
                Some(PeopleRow::Empty { .. }) | None => {}
            },
            (None, Screen::Tribes) => self.dialogs.push(self.tribe_menu(views.tribes.selected())),
            (None, Screen::Network) => {
                let menu = views.peers.selected().map(|peer| self.person_menu(&Who::new(peer.id, peer.name.clone())));
                self.dialogs.extend(menu);
            }
            (None, Screen::Settings) => self.change_setting(SettingRow::all()[views.settings.selected]),
        }
    }

    pub(super) fn show_what_was_sent(&mut self, destination: Destination) {
        match (destination, self.views.pages.last_mut()) {
            (Destination::Tribe(_), _) if self.screen == Screen::Feed => {
                self.set_filter(self.views.feed.filter.clone())
            }
            (Destination::Post | Destination::Tribe(_), _) => self.set_filter(Filter::default()),
            (Destination::Message(_), Some(Page::Chat(ChatPage { messages, .. }))) => {
                messages.cursor.select(messages.rows.len().saturating_sub(1));
                self.compose();
            }
            (Destination::Reply(twohop_node::Target::Post(post)), None) => self.open_thread(post, None),
            _ => {}
        }
    }
}

impl Shortcut {
    pub fn action(self) -> KeyAction {
        match self {
            Self::Vouch => KeyAction::Vouch,
            Self::Invite => KeyAction::Invite,
            Self::AddContact => KeyAction::AddContact,
            Self::Card => KeyAction::Card,
            Self::Switch => KeyAction::Persona,
        }
    }
}
