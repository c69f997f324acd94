//! From the state to the screen. Drawing reads the state and nothing else.

mod chrome;
mod composer;
mod dialogs;
mod held;
mod inbox;
mod list;
mod network;
mod people;
mod picture;
mod polls;
mod posts;
mod settings;
mod tribes;

use ratatui::{
    buffer::Buffer,
    layout::{Constraint, Layout, Position, Rect},
    style::Style,
    text::Line,
};

use crate::{
    App,
    keys::KeyAction,
    state::{Page, Screen, Spot},
    text,
    theme::Theme,
};

/// Longer lines are tiring to read.
const READING_WIDTH: u16 = 100;
const SIDEBAR_WIDTH: u16 = 36;

/// What every part of the view draws with.
struct Canvas<'a> {
    app: &'a App,
    theme: Theme,
    buffer: &'a mut Buffer,
    cursor: Option<Position>,
}

/// Draws `app` over the whole of `buffer`, and returns where the text cursor goes, if anywhere.
pub fn draw(app: &App, buffer: &mut Buffer) -> Option<Position> {
    let area = buffer.area;
    let mut canvas = Canvas { app, theme: app.theme(), buffer, cursor: None };
    app.spots.borrow_mut().clear();
    let toast = canvas.toast_lines(area.width);
    let heights = [
        Constraint::Length(if area.height < 6 { 0 } else { 2 }),
        Constraint::Fill(1),
        Constraint::Length(toast.len() as u16),
    ];
    let [above, hints] = Layout::vertical([Constraint::Fill(1), Constraint::Length(1)]).areas(area);
    let [tabs, body, notes] = Layout::vertical(heights).areas(above);
    canvas.tabs(tabs);
    canvas.body(body);
    if let Some(dialog) = app.dialogs.last().filter(|_| app.chat_line().is_none()) {
        canvas.dialog(dialog, body);
    }
    canvas.lines(notes, toast);
    canvas.hints(hints);
    canvas.cursor.filter(|&at| area.contains(at))
}

fn centred(area: Rect, width: u16) -> Rect {
    let width = width.min(area.width);
    Rect { x: area.x + (area.width - width) / 2, width, ..area }
}

impl Canvas<'_> {
    fn body(&mut self, area: Rect) {
        let views = &self.app.views;
        if views.overview.is_none() {
            return;
        }
        let has_room = area.width >= READING_WIDTH + SIDEBAR_WIDTH;
        let beside = has_room || (area.width >= 76 && self.app.screen == Screen::People && views.pages.is_empty());
        let sidebar = if beside { SIDEBAR_WIDTH.min(area.width.saturating_mul(2) / 5) } else { 0 };
        let [main, side] = Layout::horizontal([Constraint::Fill(1), Constraint::Length(sidebar)])
            .areas(centred(area, READING_WIDTH + sidebar));
        match (views.pages.last(), self.app.screen) {
            (Some(Page::Thread { conversation, cursor, .. }), _) => self.thread(main, conversation.as_deref(), cursor),
            (Some(Page::Chat(chat)), _) => self.chat(main, chat),
            (Some(Page::Search { words, hits }), _) => self.search(main, words, hits),
            (Some(Page::Person { who, page, cursor }), _) => self.person(main, who, page.as_deref(), cursor),
            (Some(Page::Held(listing)), _) => self.held(main, listing),
            (None, Screen::Feed) => self.feed(main),
            (None, Screen::Messages) => self.correspondents(main),
            (None, Screen::Notifications) => self.notifications(main),
            (None, Screen::People) => self.people(main),
            (None, Screen::Network) => self.network(main),
            (None, Screen::Tribes) => self.tribes(main),
            (None, Screen::Settings) => self.settings(main),
        }
        self.circle(side);
    }

    fn lines<'l>(&mut self, area: Rect, lines: impl IntoIterator<Item = Line<'l>>) {
        for (row, line) in area.intersection(self.buffer.area).rows().zip(lines) {
            self.buffer.set_line(row.x, row.y, &line, row.width);
        }
    }

    /// Gives a click in `area` its meaning.
    fn spot(&self, area: Rect, spot: Spot) {
        self.app.spots.borrow_mut().push((area, spot));
    }

    /// Draws `parts` side by side on the first row of `area`, each with what a click on it means.
    fn clickable<'l>(&mut self, area: Rect, parts: impl IntoIterator<Item = (Line<'l>, Spot)>) {
        let mut rest = Rect { height: area.height.min(1), ..area };
        for (line, spot) in parts {
            let width = u16::try_from(line.width()).unwrap_or(u16::MAX).min(rest.width);
            self.spot(Rect { width, ..rest }, spot);
            self.lines(rest, [line]);
            rest = Rect { x: rest.x + width, width: rest.width - width, ..rest };
        }
    }

    /// Draws a title with a note to its right, and returns the area below.
    fn heading(&mut self, area: Rect, title: &str, note: &str) -> Rect {
        if area.height < 5 {
            return area;
        }
        let columns = usize::from(area.width).saturating_sub(3);
        let title = text::clip(title, columns);
        let note = text::clip(note, columns.saturating_sub(text::width(&title) + 2));
        let gap = " ".repeat(columns.saturating_sub(text::width(&title) + text::width(&note)));
        let line =
            Line::from(vec!["  ".into(), span(title, Style::new().bold()), gap.into(), span(note, self.theme.faint())]);
        self.lines(area, [line]);
        Rect { y: area.y + 2, height: area.height - 2, ..area }
    }

    /// What an empty view says: that it is empty, and which keys lead on.
    fn empty_state(&mut self, area: Rect, words: &str, steps: &[(KeyAction, &str)]) {
        let area = centred(Rect { y: area.y + area.height / 6, height: area.height - area.height / 6, ..area }, 56);
        let mut lines = paragraph(words, area.width.into(), Style::new());
        lines.push(Line::default());
        for &(action, what) in steps {
            area.rows().nth(lines.len()).into_iter().for_each(|row| self.spot(row, Spot::Action(action)));
            lines.push(Line::from(vec![
                span(format!("{:>5}  ", self.app.keymap.label(action)), self.theme.accent().bold()),
                what.to_owned().into(),
            ]));
        }
        self.lines(area, lines);
    }
}

/// All text reaches the screen through here, so none of it can be a command to the terminal.
fn span(words: impl AsRef<str>, style: Style) -> ratatui::text::Span<'static> {
    ratatui::text::Span::styled(text::safe(words.as_ref()).replace('\n', " "), style)
}

fn paragraph(words: &str, columns: usize, style: Style) -> Vec<Line<'static>> {
    text::wrap(words, columns, usize::MAX).into_iter().map(|row| span(row, style).into()).collect()
}
