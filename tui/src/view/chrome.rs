//! What surrounds every screen: the tabs, the last message and the hint bar.

use ratatui::{
    layout::Rect,
    style::Style,
    text::{Line, Span},
};
use twohop_app::dialogs::personas;
use twohop_node::{Connectivity, RelayState};

use super::{Canvas, span};
use crate::{
    App,
    keys::{Key, KeyAction},
    state::{Dialog, Field, Page, PromptKind, Screen, Spot, Toast},
    text,
};

type Hint = (String, &'static str);

fn dialog_hints(app: &App, dialog: &Dialog) -> Vec<Hint> {
    let key = |action, what| (app.keymap.label(action), what);
    let fixed = |label: &str, what| (label.to_owned(), what);
    match dialog {
        Dialog::Menu(menu) if menu.shown().is_empty() => vec![key(KeyAction::Back, "close")],
        Dialog::Menu(menu) if menu.filter.is_some() => {
            vec![fixed("Enter", "choose"), fixed("↑ ↓", "move"), fixed("Esc", "close")]
        }
        Dialog::Menu(_) => {
            vec![key(KeyAction::Open, "choose"), key(KeyAction::Search, "narrow"), key(KeyAction::Back, "close")]
        }
        Dialog::Confirm { confirmation, .. } => {
            vec![key(KeyAction::Yes, confirmation.verb), key(KeyAction::Back, "cancel")]
        }
        Dialog::Prompt(prompt) if app.persona.is_none() && prompt.kind == PromptKind::NewPersona => {
            vec![fixed("Enter", "continue"), fixed("Tab", "link, restore or recover"), fixed("Esc", "quit")]
        }
        Dialog::Prompt(_) if app.persona.is_none() && app.dialogs.len() == 1 => {
            vec![fixed("Enter", "continue"), fixed("Esc", "quit")]
        }
        Dialog::Prompt(prompt) if prompt.kind == PromptKind::Card => vec![fixed("Enter", "add"), fixed("Esc", "later")],
        Dialog::Prompt(prompt) if prompt.kind.is_path() => {
            vec![fixed("Enter", "done"), fixed("Tab", "complete"), fixed("Esc", "cancel")]
        }
        Dialog::Prompt(_) => vec![fixed("Enter", "done"), fixed("Esc", "cancel")],
        Dialog::Phrase(_) => vec![key(KeyAction::Yes, twohop_app::wording::keys::PHRASE_IS_KEPT)],
        Dialog::Picture(picture) => {
            let more = (picture.album.len() > 1).then(|| fixed("← →", "previous, next"));
            more.into_iter().chain([key(KeyAction::SaveAll, "save all"), key(KeyAction::Back, "close")]).collect()
        }
        Dialog::ShareCode(code) => {
            let is_link = code.kind == twohop_app::invites::ShareKind::DeviceLink;
            vec![
                key(KeyAction::Yes, "copy"),
                key(KeyAction::Open, if is_link { "cancel the link" } else { "continue" }),
            ]
        }
        Dialog::Help(_) => vec![key(KeyAction::Down, "scroll"), key(KeyAction::Back, "close")],
        Dialog::Composer(composer) if composer.shown_offer().is_some() => {
            vec![fixed("Tab", "complete"), fixed("↑ ↓", "choose"), fixed("Esc", "close")]
        }
        Dialog::Composer(composer) if app.chat_line().is_some() => {
            let is_only_a_quote = composer.about.is_some() && composer.editor.text().is_empty();
            vec![
                fixed("Enter", "send"),
                if is_only_a_quote { fixed("Backspace", "do not quote") } else { fixed("Ctrl-J", "new line") },
                key(KeyAction::Attach, "attach"),
                fixed("Esc", "stop writing"),
            ]
        }
        Dialog::Composer(composer) => {
            let middle = match composer.focus {
                Field::Text => vec![
                    (composer.fields().len() > 1).then(|| {
                        fixed(
                            "Tab",
                            if composer.destination == twohop_app::compose::Destination::Post {
                                "audience"
                            } else {
                                "expiry"
                            },
                        )
                    }),
                    composer
                        .destination
                        .takes_files()
                        .then(|| key(KeyAction::Attach, if composer.files.is_empty() { "attach" } else { "files" })),
                    Some(key(KeyAction::Undo, "undo")),
                    Some(key(KeyAction::Editor, "$EDITOR")),
                ],
                Field::LeaveOut | Field::Poll => vec![Some(fixed("Enter", "choose")), Some(fixed("Tab", "next"))],
                _ => vec![Some(fixed("← →", "change")), Some(fixed("Tab", "next"))],
            };
            [key(KeyAction::Send, "send")]
                .into_iter()
                .chain(middle.into_iter().flatten())
                .chain([fixed("Esc", "keep as draft")])
                .collect()
        }
    }
}

fn screen_hints(app: &App) -> Vec<Hint> {
    use KeyAction::{
        AddContact, Back, Card, Compose, Delete, Edit, Filter, Help, MarkRead, More, Open, Persona, Quit, React, Reply,
        Search, Sync, Vouch,
    };
    let selected = app.selected();
    let is_mine = selected.as_ref().is_some_and(|it| app.is_me(it.author().id));
    let on_post = [
        selected.as_ref().filter(|it| it.post.can_comment).map(|_| (Reply, "reply")),
        selected.as_ref().filter(|it| !it.files().1.is_empty()).map(|_| (KeyAction::Files, "files")),
        is_mine.then_some((Edit, "edit")),
        is_mine.then_some((Delete, "delete")),
    ];
    let on_post = on_post.into_iter().flatten();
    let mut hints: Vec<_> = match (app.views.pages.last(), app.screen) {
        (Some(Page::Thread { .. }), _) => on_post.chain([(Back, "back"), (React, "react"), (More, "more")]).collect(),
        (Some(Page::Chat { .. }), _) => {
            vec![
                (Compose, "write"),
                (Back, "back"),
                (Reply, "quote"),
                (React, "react"),
                (More, "more"),
                (Delete, "delete"),
            ]
        }
        (Some(Page::Held(_)), _) => vec![(Open, "choose"), (Delete, "delete"), (Back, "back")],
        (Some(Page::Search { .. }), _) => vec![(Open, "open"), (Search, "search"), (Back, "back")],
        (Some(Page::Person { .. }), _) => on_post.chain([(Open, "open"), (Back, "back"), (More, "more")]).collect(),
        (None, Screen::Feed) if selected.is_none() => {
            vec![(Compose, "compose"), (KeyAction::Invite, "invite a friend"), (Filter, "filter")]
        }
        (None, Screen::Feed) => [(Compose, "compose"), (Open, "open")]
            .into_iter()
            .chain(on_post)
            .chain([(Search, "search"), (Filter, "filter"), (More, "more"), (MarkRead, "mark read")])
            .collect(),
        (None, Screen::Messages) => vec![(Open, "open"), (Compose, "write to someone")],
        (None, Screen::Notifications) => vec![(Open, "open"), (MarkRead, "mark read")],
        (None, Screen::People) => {
            vec![(Open, "choose"), (Vouch, "vouch"), (AddContact, "add a card"), (Card, "my card")]
        }
        (None, Screen::Network) => vec![(Sync, "sync now"), (Open, "about this peer")],
        (None, Screen::Tribes) => vec![(Open, "choose"), (Compose, "write to it")],
        (None, Screen::Settings) => vec![(Open, "change")],
    };
    let has_held = app.views.overview.as_ref().is_some_and(|overview| !overview.held.is_empty());
    if has_held && !matches!(app.views.pages.last(), Some(Page::Held(_))) {
        hints.insert(0, (KeyAction::Held, "see what is held"));
    }
    let overview = app.views.overview.as_ref();
    if overview.is_some_and(|it| !it.news_elsewhere.is_empty()) {
        hints.insert(0, (Persona, "another persona has news"));
    }
    if overview.is_some_and(|it| it.status.unread + it.status.unread_notifications > 0) {
        // A page has more pressing keys, and the last hints give way first.
        let at = if app.views.pages.is_empty() { hints.len().min(3) } else { hints.len() };
        hints.insert(at, (KeyAction::NextUnread, "next unread"));
    }
    if app.is_demo {
        hints.insert(0, (Persona, "be someone else"));
    }
    hints
        .into_iter()
        .chain([(KeyAction::Palette, "actions"), (Help, "help"), (Quit, "quit")])
        .map(|(action, what)| (app.keymap.label(action), what))
        .collect()
}

impl Canvas<'_> {
    pub(super) fn hints(&mut self, area: Rect) {
        let mut hints =
            self.app.dialogs.last().map_or_else(|| screen_hints(self.app), |dialog| dialog_hints(self.app, dialog));
        let width = |hints: &[Hint]| hints.iter().map(|(key, what)| text::width(key) + what.len() + 3).sum::<usize>();
        // The last three say how to get further and how to get out, so they stay. A dialog's main key comes first, and stays.
        let in_dialog = !self.app.dialogs.is_empty();
        while hints.len() > 2 && width(&hints) > usize::from(area.width) + 1 {
            hints.remove(hints.len().saturating_sub(if in_dialog { 2 } else { 4 }));
        }
        let style = self.theme.accent().bold();
        let part = |(key, what): Hint| {
            let line = Line::from(vec![span(format!(" {key}"), style), format!(" {what} ").into()]);
            (line, Key::labelled(&key).map_or(Spot::Nothing, Spot::Key))
        };
        self.clickable(area, hints.into_iter().map(part));
    }

    /// The rule above the hints, and the last message if there is one.
    pub(super) fn toast_lines(&self, width: u16) -> Vec<Line<'static>> {
        let rule = Line::from(span("─".repeat(width.into()), self.theme.faint()));
        let warning = self
            .app
            .views
            .overview
            .as_ref()
            .and_then(|overview| overview.warnings.first())
            .filter(|_| self.app.dialogs.is_empty());
        let warning = warning.map(|words| Toast { words: words.clone(), is_error: true });
        let Some(toast) = self.app.toast.as_ref().or(warning.as_ref()) else { return vec![rule] };
        let (mark, style) = if toast.is_error { ("✗", self.theme.bad()) } else { ("✓", self.theme.good()) };
        let rows = text::wrap(&format!("{mark} {}", toast.words), usize::from(width).saturating_sub(2), 4);
        [rule].into_iter().chain(rows.into_iter().map(|row| span(format!(" {row}"), style).into())).collect()
    }

    pub(super) fn tabs(&mut self, area: Rect) {
        let (app, theme) = (self.app, self.theme);
        let rule = Line::from(span("─".repeat(area.width.into()), theme.faint()));
        let Some(overview) = &app.views.overview else {
            return self.lines(area, [span(" twohop", Style::new().bold()).into(), rule]);
        };
        let unread_messages = overview.unread_messages as u64;
        let tab = |number: usize, screen: Screen, in_full: bool| -> [Span<'static>; 2] {
            let (title, unread) = match screen {
                Screen::Feed => ("Feed", overview.status.unread),
                Screen::Messages => ("Messages", unread_messages),
                Screen::Notifications => {
                    (if area.width < 100 { "News" } else { "Notifications" }, overview.status.unread_notifications)
                }
                Screen::People => ("People", 0),
                Screen::Network => ("Network", 0),
                Screen::Settings => ("Settings", 0),
                Screen::Tribes => ("Tribes", overview.tribe_offers.len() as u64),
            };
            let key = app.keymap.label(KeyAction::Screen(number));
            let label = if in_full || screen == app.screen { format!(" {key} {title}") } else { format!(" {key}") };
            match (screen == app.screen, if unread > 0 { "●" } else { " " }) {
                (true, mark) => [span(label + mark, theme.accent().bold().reversed()), "".into()],
                (false, mark) => [span(label, Style::new()), span(mark, theme.notice())],
            }
        };
        let in_full = area.width >= 76;
        let mut parts = Vec::from_iter(Screen::ALL.into_iter().enumerate().map(|(number, screen)| {
            (Line::from_iter(tab(number, screen, in_full)), Spot::Action(KeyAction::Screen(number)))
        }));
        let is_offline = matches!(overview.connectivity, Connectivity::Offline(_));
        let room = usize::from(area.width).saturating_sub(parts.iter().map(|(tab, _)| tab.width()).sum::<usize>() + 1);
        let state = match overview.uplink.state {
            RelayState::Down if !is_offline => "no relay · ",
            _ if is_offline || overview.uplink.error.is_some() => "offline · ",
            _ => "",
        };
        let name = format!("{state}{}", personas::called(&overview.me));
        // It names no persona, since whoever sees this screen could then link the two.
        let key = app.keymap.label(KeyAction::Persona);
        let fits = |mark: &String| text::width(mark) + text::width(&name) < room;
        let news = [" Other persona", " Other"].map(|words| format!("{key}{words}● ")).into_iter().find(fits);
        let news =
            if overview.news_elsewhere.is_empty() { String::new() } else { news.unwrap_or(format!("{key}● ")) };
        let name = text::clip(&name, room.saturating_sub(text::width(&news)));
        let gap = " ".repeat(room.saturating_sub(text::width(&news) + text::width(&name)));
        let name = span(name, if state.is_empty() { Style::new().bold() } else { theme.bad() });
        let persona = Line::from(vec![span(news, theme.notice()), name]);
        parts.extend([(gap.into(), Spot::Nothing), (persona, Spot::Action(KeyAction::Persona))]);
        self.lines(area, [Line::default(), rule]);
        self.clickable(area, parts);
    }
}
