//! The settings screen.

use ratatui::{layout::Rect, style::Style, text::Line};

use super::{Canvas, list::Row, paragraph, span};
use crate::{state::SettingRow, text};

impl Canvas<'_> {
    pub(super) fn settings(&mut self, area: Rect) {
        let (app, theme) = (self.app, self.theme);
        let Some(overview) = &app.views.overview else { return };
        let body = self.heading(area, "Settings", "keys can be changed in config.toml");
        let rows = SettingRow::all();
        self.list(body, &app.views.settings, rows.len(), |row, columns| {
            let (label, value, about) = match rows[row] {
                SettingRow::Shared(setting) => setting.describe(overview, app.alert),
                SettingRow::Theme if app.no_colour => {
                    ("Theme", app.chosen_theme.to_string(), "NO_COLOR is set, so no theme uses colour.")
                }
                SettingRow::Theme => ("Theme", app.chosen_theme.to_string(), "The colours of this client."),
            };
            let head = Line::from(vec![
                span(text::fit(label, 22), Style::new().bold()),
                span(text::clip(&value, columns.saturating_sub(22)), theme.accent()),
            ]);
            let about =
                paragraph(about, columns, theme.faint()).into_iter().filter(|_| row == app.views.settings.selected);
            Row { gap_below: false, ..Row::block([head].into_iter().chain(about).collect()) }
        });
    }
}
