//! All that the client knows. It is plain data.

mod chat;
mod composer;
mod cursor;
mod dialog;
pub mod event;
mod history;
mod people;
pub mod requests;
mod spot;

use std::cell::{Cell, RefCell};

use ratatui::layout::{Position, Rect};
use twohop_app::{
    Overview,
    alerts::Alert,
    dialogs::settings::Setting,
    feed::{Anchor, Filter},
    people::PersonPage,
};
use twohop_node::{
    CommentId, Contact, Conversation, Correspondent, Held, Hit, Notification, PeerStatus, PersonaId, Post, RecordId,
    Tribe, Who,
};

pub use self::{
    chat::ChatPage,
    composer::{Composer, Field, FreshDrop, Offer},
    cursor::{Cursor, Move},
    dialog::{Choice, Dialog, INSIDE, Menu, MenuAction, Prompt, PromptKind, shared},
    history::{Change, Contents, History},
    people::{PeopleRow, Shortcut},
    spot::Spot,
};
use crate::{Effect, Event, keys::Keymap, pictures::Pictures, theme::Theme};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Screen {
    Feed,
    Messages,
    Notifications,
    People,
    Network,
    Settings,
    Tribes,
}

impl Screen {
    pub const ALL: [Self; 7] =
        [Self::Feed, Self::Messages, Self::Notifications, Self::People, Self::Network, Self::Settings, Self::Tribes];
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SettingRow {
    Shared(Setting),
    Theme,
}

impl SettingRow {
    pub fn all() -> Vec<Self> {
        let advanced = Setting::ADVANCED.into_iter().filter(Setting::is_offered).map(Self::Shared);
        Setting::EVERYDAY.map(Self::Shared).into_iter().chain([Self::Theme]).chain(advanced).collect()
    }
}

/// Loaded rows, and the place in them.
#[derive(Debug)]
pub struct Listing<T> {
    pub rows: Vec<T>,
    pub cursor: Cursor,
    pub is_loaded: bool,
}

impl<T> Default for Listing<T> {
    fn default() -> Self {
        Self { rows: Vec::new(), cursor: Cursor::default(), is_loaded: false }
    }
}

impl<T> Listing<T> {
    pub fn selected(&self) -> Option<&T> {
        self.rows.get(self.cursor.selected)
    }

    /// Takes new rows, and keeps the selected one selected and where it is on screen.
    pub fn replace<K: PartialEq>(&mut self, rows: Vec<T>, key: impl Fn(&T) -> K) {
        let kept = self.selected().map(&key).and_then(|selected| rows.iter().position(|row| key(row) == selected));
        self.cursor.shift_to(kept.unwrap_or(self.cursor.selected).min(rows.len().saturating_sub(1)));
        (self.rows, self.is_loaded) = (rows, true);
    }
}

/// What stands above the posts of one tribe.
#[derive(Debug)]
pub struct TribePage {
    pub tribe: Tribe,
    pub pinned: Vec<Post>,
}

/// A window onto the feed, which slides as the selection nears an edge.
#[derive(Debug)]
pub struct Feed {
    pub posts: Listing<Post>,
    pub filter: Filter,
    /// Of the filter's tribe.
    pub page: Option<Box<TribePage>>,
    pub more_above: bool,
    pub more_below: bool,
    /// An end to go to with the next load.
    pub pinned: Option<Anchor>,
}

impl Feed {
    pub fn new(filter: Filter) -> Self {
        Self {
            posts: Listing::default(),
            filter,
            page: None,
            more_above: false,
            more_below: false,
            pinned: Some(Anchor::Newest),
        }
    }
}

/// Something opened on top of a screen.
#[derive(Debug)]
pub enum Page {
    Held(Listing<Held>),
    /// Row 0 is the post, and the comments follow.
    Thread {
        post: RecordId,
        conversation: Option<Box<Conversation>>,
        cursor: Cursor,
        seek: Option<CommentId>,
    },
    Chat(ChatPage),
    Search {
        words: String,
        hits: Listing<Hit>,
    },
    /// Row 0 is the person, and their posts follow.
    Person {
        who: Who,
        page: Option<Box<PersonPage>>,
        cursor: Cursor,
    },
}

#[derive(Debug)]
pub struct Toast {
    pub words: String,
    pub is_error: bool,
}

/// What belongs to the persona in use, and goes when it is switched.
#[derive(Debug)]
pub struct Views {
    pub overview: Option<Overview>,
    pub feed: Feed,
    pub correspondents: Listing<Correspondent>,
    pub notifications: Listing<Notification>,
    /// The number of one to select once they are loaded.
    pub sought_notification: Option<i64>,
    pub people_rows: Listing<PeopleRow>,
    pub peers: Listing<PeerStatus>,
    pub tribes: Listing<Tribe>,
    pub settings: Cursor,
    pub pages: Vec<Page>,
}

impl Default for Views {
    fn default() -> Self {
        Self {
            overview: None,
            feed: Feed { pinned: Some(Anchor::LastRead), ..Feed::new(Filter::default()) },
            correspondents: Listing::default(),
            notifications: Listing::default(),
            sought_notification: None,
            people_rows: Listing::default(),
            peers: Listing::default(),
            tribes: Listing::default(),
            settings: Cursor::default(),
            pages: Vec::new(),
        }
    }
}

/// The state of the client.
pub struct App {
    pub(crate) persona: Option<PersonaId>,
    pub(crate) screen: Screen,
    pub(crate) views: Views,
    pub(crate) dialogs: Vec<Dialog>,
    pub(crate) toast: Option<Toast>,
    pub(crate) keymap: Keymap,
    pub(crate) chosen_theme: Theme,
    pub(crate) alert: Alert,
    pub(crate) no_colour: bool,
    pub(crate) has_true_colour: bool,
    pub(crate) pictures: Pictures,
    pub(crate) is_demo: bool,
    pub(crate) now_ms: u64,
    /// One load runs at a time. This says whether another is due after it, and with the overview.
    pub(crate) is_loading: bool,
    pub(crate) pending_load: Option<bool>,
    pub(crate) effects: Vec<Effect>,
    /// Set by drawing, which alone knows the window.
    pub(crate) shows_whole_phrase: Cell<bool>,
    /// Also set by drawing. A later one covers an earlier one.
    pub(crate) spots: RefCell<Vec<(Rect, Spot)>>,
    pub(crate) has_mouse: bool,
    /// Where and when a click last opened or chose something.
    pub(crate) last_click: Option<(Position, u64)>,
    pub(crate) is_completing: bool,
    /// The text before the cursor, for which suggestions are being looked up.
    pub(crate) suggesting: Option<String>,
    /// An action has begun, and may come back with a question.
    pub(crate) awaits_question: bool,
    /// An invite or a card that came before there was a persona to use it.
    pub(crate) pasted_too_early: Option<String>,
    /// Input that came before the first load, or while a completion or a question was awaited.
    pub(crate) type_ahead: Vec<Event>,
}

impl App {
    pub(crate) fn new(
        persona: Option<PersonaId>,
        keymap: Keymap,
        theme: Theme,
        no_colour: bool,
        is_demo: bool,
    ) -> Self {
        Self {
            persona,
            screen: Screen::Feed,
            views: Views::default(),
            dialogs: Vec::new(),
            toast: None,
            keymap,
            chosen_theme: theme,
            alert: Alert::Off,
            no_colour,
            has_true_colour: false,
            pictures: Pictures::default(),
            is_demo,
            now_ms: 0,
            is_loading: false,
            pending_load: None,
            effects: Vec::new(),
            spots: RefCell::default(),
            has_mouse: true,
            last_click: None,
            is_completing: false,
            suggesting: None,
            awaits_question: false,
            pasted_too_early: None,
            type_ahead: Vec::new(),
            shows_whole_phrase: Cell::new(false),
        }
    }

    pub(crate) fn theme(&self) -> Theme {
        if self.no_colour { Theme::Mono } else { self.chosen_theme }
    }

    pub(crate) fn contacts(&self) -> &[Contact] {
        self.views.overview.as_ref().map_or(&[], |overview| &overview.contacts)
    }

    pub(crate) fn contact(&self, who: &Who) -> Option<&Contact> {
        self.contacts().iter().find(|contact| contact.who.id == who.id)
    }

    /// The composer, while it is the line at the bottom of a chat.
    pub(crate) fn chat_line(&self) -> Option<&Composer> {
        match (&self.dialogs[..], self.views.pages.last()) {
            ([Dialog::Composer(composer)], Some(Page::Chat(_))) if composer.files.is_empty() => Some(composer),
            _ => None,
        }
    }

    pub(crate) fn is_me(&self, id: PersonaId) -> bool {
        self.persona == Some(id)
    }
}
