//! Actions, and the keys that stand for them.

use std::{collections::HashMap, fmt};

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use twohop_node::{Home, input::one_line};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum KeyAction {
    Down,
    Up,
    Top,
    Bottom,
    PageDown,
    PageUp,
    Open,
    Back,
    NextScreen,
    PreviousScreen,
    Screen(usize),
    Compose,
    Send,
    Editor,
    Undo,
    Redo,
    Clear,
    Reply,
    React,
    Edit,
    Delete,
    More,
    Search,
    Filter,
    MarkRead,
    NextUnread,
    Held,
    Vouch,
    AddContact,
    Card,
    Invite,
    Files,
    SaveAll,
    Attach,
    Persona,
    Sync,
    Yes,
    Palette,
    Mouse,
    Help,
    Quit,
}

impl KeyAction {
    pub fn is_for_moving(self) -> bool {
        use KeyAction::{Bottom, Down, NextScreen, PageDown, PageUp, PreviousScreen, Screen, Top, Up};
        matches!(self, Down | Up | Top | Bottom | PageDown | PageUp | NextScreen | PreviousScreen | Screen(_))
    }

    /// Whether it acts on a draft, and so needs a key that types nothing.
    pub fn is_for_writing(self) -> bool {
        matches!(self, Self::Send | Self::Editor | Self::Attach | Self::Undo | Self::Redo | Self::Clear)
    }
}

/// Each action with its name in `config.toml`, its usual keys, and what the help says of it.
pub const KEY_ACTIONS: [(KeyAction, &str, &str, &str); 47] = [
    (KeyAction::Down, "down", "j down", "move down"),
    (KeyAction::Up, "up", "k up", "move up"),
    (KeyAction::Top, "top", "g home", "go to the top"),
    (KeyAction::Bottom, "bottom", "G end", "go to the bottom"),
    (KeyAction::PageDown, "page_down", "pagedown ctrl-d", "a page down"),
    (KeyAction::PageUp, "page_up", "pageup ctrl-u", "a page up"),
    (KeyAction::Open, "open", "enter", "open or choose"),
    (KeyAction::Back, "back", "esc", "go back"),
    (KeyAction::NextScreen, "next_screen", "tab", "next screen"),
    (KeyAction::PreviousScreen, "previous_screen", "shift-tab", "previous screen"),
    (KeyAction::Screen(0), "feed", "1", "feed"),
    (KeyAction::Screen(1), "messages", "2", "messages"),
    (KeyAction::Screen(2), "notifications", "3", "notifications"),
    (KeyAction::Screen(3), "persona", "4", "people"),
    (KeyAction::Screen(4), "network", "5", "network"),
    (KeyAction::Screen(5), "settings", "6", "settings"),
    (KeyAction::Screen(6), "tribes", "7", "tribes"),
    (KeyAction::Help, "help", "?", "this help"),
    (KeyAction::Palette, "palette", ": ctrl-p", "find any action"),
    (KeyAction::Mouse, "mouse", "M alt-m", "mouse off, to select"),
    (KeyAction::Quit, "quit", "q", "quit"),
    (KeyAction::Compose, "compose", "c", "compose"),
    (KeyAction::Send, "send", "ctrl-s", "send what you wrote"),
    (KeyAction::Editor, "editor", "ctrl-e", "write in $EDITOR"),
    (KeyAction::Attach, "attach", "ctrl-o", "attach a file"),
    (KeyAction::Undo, "undo", "ctrl-z", "undo"),
    (KeyAction::Redo, "redo", "ctrl-y", "redo"),
    (KeyAction::Clear, "clear", "ctrl-x", "clear the draft"),
    (KeyAction::Reply, "reply", "r", "reply or quote"),
    (KeyAction::React, "react", "+", "react"),
    (KeyAction::Edit, "edit", "e", "edit"),
    (KeyAction::Delete, "delete", "d", "delete"),
    (KeyAction::Files, "files", "o", "a post's files"),
    (KeyAction::SaveAll, "save_all", "S", "save all its files"),
    (KeyAction::More, "more", ".", "more actions"),
    (KeyAction::Search, "search", "/", "search"),
    (KeyAction::Filter, "filter", "f", "filter the feed"),
    (KeyAction::MarkRead, "mark_read", "m", "mark all as read"),
    (KeyAction::NextUnread, "next_unread", "n", "next unread thing"),
    (KeyAction::Held, "held", "h", "what is held back"),
    (KeyAction::Vouch, "vouch", "v", "vouch for someone"),
    (KeyAction::AddContact, "add_contact", "a", "add a card or invite"),
    (KeyAction::Invite, "invite", "I", "invite a friend"),
    (KeyAction::Card, "card", "i", "show my card"),
    (KeyAction::Persona, "switch_persona", "p", "switch persona"),
    (KeyAction::Sync, "sync", "s", "sync now"),
    (KeyAction::Yes, "yes", "y", "confirm, or copy"),
];

const NAMED_KEYS: [(&str, KeyCode, &str); 15] = [
    ("enter", KeyCode::Enter, "Enter"),
    ("esc", KeyCode::Esc, "Esc"),
    ("tab", KeyCode::Tab, "Tab"),
    ("shift-tab", KeyCode::BackTab, "Shift-Tab"),
    ("space", KeyCode::Char(' '), "Space"),
    ("backspace", KeyCode::Backspace, "Backspace"),
    ("delete", KeyCode::Delete, "Delete"),
    ("up", KeyCode::Up, "↑"),
    ("down", KeyCode::Down, "↓"),
    ("left", KeyCode::Left, "←"),
    ("right", KeyCode::Right, "→"),
    ("home", KeyCode::Home, "Home"),
    ("end", KeyCode::End, "End"),
    ("pageup", KeyCode::PageUp, "PgUp"),
    ("pagedown", KeyCode::PageDown, "PgDn"),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key(KeyCode, KeyModifiers);

impl Key {
    /// Shift is already in the character.
    pub fn of(event: KeyEvent) -> Self {
        Self(event.code, event.modifiers & (KeyModifiers::CONTROL | KeyModifiers::ALT))
    }

    /// The character that this key types, if it types one.
    pub fn typed(self) -> Option<char> {
        self.0.as_char().filter(|_| self.1.is_empty())
    }

    /// The key that a hint names so.
    pub fn labelled(label: &str) -> Option<KeyEvent> {
        let named = NAMED_KEYS.iter().find(|(.., known)| *known == label).map(|&(_, code, _)| code.into());
        named.or_else(|| Self::parse(label).map(|Self(code, modifiers)| KeyEvent::new(code, modifiers)))
    }

    fn parse(name: &str) -> Option<Self> {
        let lower =
            name.trim().to_lowercase().replace("ctrl+", "ctrl-").replace("alt+", "alt-").replace("shift+", "shift-");
        let (modifiers, rest) = match (lower.strip_prefix("ctrl-"), lower.strip_prefix("alt-")) {
            (Some(rest), _) => (KeyModifiers::CONTROL, rest),
            (_, Some(rest)) => (KeyModifiers::ALT, rest),
            _ if name.chars().count() == 1 => (KeyModifiers::NONE, name),
            _ => (KeyModifiers::NONE, lower.as_str()),
        };
        let named = NAMED_KEYS.iter().find(|(name, ..)| *name == rest).map(|(_, code, _)| *code);
        let function =
            || rest.strip_prefix('f')?.parse().ok().filter(|number| (1..=12).contains(number)).map(KeyCode::F);
        let character = || rest.parse().ok().filter(|c: &char| !c.is_control()).map(KeyCode::Char);
        named.or_else(function).or_else(character).map(|code| Self(code, modifiers))
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = if self.1.contains(KeyModifiers::CONTROL) {
            "Ctrl-"
        } else if self.1.is_empty() {
            ""
        } else {
            "Alt-"
        };
        match (NAMED_KEYS.iter().find(|(_, code, _)| *code == self.0), self.0) {
            (Some((.., label)), _) => write!(f, "{prefix}{label}"),
            (None, KeyCode::Char(c)) if !prefix.is_empty() => write!(f, "{prefix}{}", c.to_uppercase()),
            (None, code) => write!(f, "{prefix}{code}"),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Keymap(Vec<(Key, KeyAction)>);

impl Keymap {
    /// The usual keys, with those of `[keys]` in `config.toml` in their place.
    pub fn of(home: &Home) -> twohop_node::Result<Self> {
        let (mut bindings, mut taken) = (Vec::new(), HashMap::new());
        for (name, setting) in &home.config().keys {
            let refuse = |cause| home.bad_setting(setting, cause);
            let known = KEY_ACTIONS.iter().find(|(_, known, ..)| known.eq_ignore_ascii_case(&name.replace('-', "_")));
            let &(action, name, ..) = known.ok_or_else(|| {
                refuse(format!("\"{}\" is no action; docs/reference/client-keys.md lists them", one_line(name)))
            })?;
            for key in &setting.value {
                let key = Key::parse(key).ok_or_else(|| {
                    refuse(format!("\"{}\" is no key; write one like \"x\", \"ctrl-x\" or \"f2\"", one_line(key)))
                })?;
                if key.typed().is_some() && action.is_for_writing() {
                    return Err(refuse(format!("{name} needs a key that types nothing, such as \"ctrl-x\"")));
                }
                if let Some(other) = taken.insert(key, name).filter(|&other| other != name) {
                    return Err(refuse(format!("{key} is given to both {other} and {name}")));
                }
                bindings.push((key, action));
            }
        }
        let remapped: Vec<_> = bindings.iter().map(|&(_, action)| action).collect();
        for (action, _, usual, _) in KEY_ACTIONS.into_iter().filter(|(action, ..)| !remapped.contains(action)) {
            bindings.extend(
                usual.split(' ').filter_map(Key::parse).filter(|key| !taken.contains_key(key)).map(|key| (key, action)),
            );
        }
        Ok(Self(bindings))
    }

    pub fn action(&self, key: Key) -> Option<KeyAction> {
        self.0.iter().find(|(bound, _)| *bound == key).map(|&(_, action)| action)
    }

    pub fn keys(&self, action: KeyAction) -> impl Iterator<Item = Key> {
        self.0.iter().filter(move |(_, bound)| *bound == action).map(|&(key, _)| key)
    }

    /// The same in a draft, where a key that types cannot be meant.
    pub fn label_in_draft(&self, action: KeyAction) -> String {
        self.keys(action).find(|key| key.typed().is_none()).map_or_else(|| "(no key)".to_owned(), |key| key.to_string())
    }

    /// The action's first key, as hints name it.
    pub fn label(&self, action: KeyAction) -> String {
        self.keys(action).next().map_or_else(|| "(no key)".to_owned(), |key| key.to_string())
    }
}
