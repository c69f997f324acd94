//! What I have written that is held back.

use ratatui::{layout::Rect, style::Style, text::Line};
use twohop_app::wording::{age, held};
use twohop_node::Held;

use super::{Canvas, list::Row, paragraph, posts::words, span};
use crate::{App, keys::KeyAction, state::Listing};

const MOST_LINES: usize = 8;

/// Set in, like the words that it is about.
pub(super) fn note(app: &App, words: &str, columns: usize) -> impl Iterator<Item = Line<'static>> + use<> {
    let lines = paragraph(words, columns.saturating_sub(2), app.theme().notice());
    lines.into_iter().map(|line| Line::from_iter(["  ".into()].into_iter().chain(line.spans)))
}

impl Canvas<'_> {
    pub(super) fn held(&mut self, area: Rect, listing: &Listing<Held>) {
        let (app, theme) = (self.app, self.theme);
        let body = self.heading(area, held::TITLE, held::WHAT_HELD_IS);
        self.list(body, &listing.cursor, listing.rows.len(), |row, columns| {
            let it = &listing.rows[row];
            let mut lines = vec![Line::from(vec![
                span(format!("Your {}", held::what(it)), Style::new().bold()),
                span(format!(" · {}", age(it.since_ms, app.now_ms)), theme.faint()),
            ])];
            if !it.text.raw().is_empty() {
                lines.extend(words(app, it.text.raw(), columns, usize::MAX).into_iter().take(MOST_LINES));
            }
            lines.extend(note(app, &held::why(it), columns));
            Row::block(lines)
        });
        if listing.is_loaded && listing.rows.is_empty() {
            self.empty_state(body, held::NOTHING, &[(KeyAction::Back, "go back")]);
        }
    }
}
