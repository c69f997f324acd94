//! The settings screen.

use ratatui::{layout::Rect, style::Style, text::Line};
use twohop_app::wording::{audience, count, devices, network, vouching};

use super::{Canvas, list::Row, paragraph, span};
use crate::{state::SettingRow, text};

impl Canvas<'_> {
    pub(super) fn settings(&mut self, area: Rect) {
        let (app, theme) = (self.app, self.theme);
        let Some(overview) = &app.views.overview else { return };
        let body = self.heading(area, "Settings", "keys can be changed in config.toml");
        self.list(body, &app.views.settings, SettingRow::ALL.len(), |row, columns| {
            let (label, value, about) = match SettingRow::ALL[row] {
                SettingRow::Rotate => ("Rotate my vouch key", String::new(), vouching::ROTATION_IN_BRIEF),
                SettingRow::Net => ("Network mode", overview.net.to_string(), "How far your node's packets may go."),
                SettingRow::Keepers => {
                    let names: Vec<_> = overview.keepers.iter().map(ToString::to_string).collect();
                    let value = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
                    ("Keepers", value, network::WHAT_KEEPERS_ARE)
                }
                SettingRow::Prune => {
                    ("Free disk space", String::new(), "Drops other people's old posts from this device.")
                }
                SettingRow::Backup => ("Backup", String::new(), devices::WHY_BACK_UP),
                SettingRow::Passphrase => (
                    "Passphrase",
                    if overview.has_passphrase { "set" } else { "none" }.to_owned(),
                    "Protects the keys in this home.",
                ),
                SettingRow::Keys => ("My keys", String::new(), "Rotate them, or replace them after a theft."),
                SettingRow::Audience => (
                    "My posts go to",
                    audience::default_in_brief(&overview.default_audience),
                    "Each new post starts from this.",
                ),
                SettingRow::Devices => (
                    "My devices",
                    count(overview.devices.len(), "device", "devices"),
                    "Link a new one, or retire an old one.",
                ),
                SettingRow::Theme if app.no_colour => {
                    ("Theme", app.chosen_theme.to_string(), "NO_COLOR is set, so no theme uses colour.")
                }
                SettingRow::Theme => ("Theme", app.chosen_theme.to_string(), "The colours of this client."),
                SettingRow::Alert => {
                    ("When news arrives", app.alert.to_string(), "A desktop notice names nobody and quotes nothing.")
                }
                SettingRow::Name => {
                    ("My name", overview.me.name.to_string(), "Contacts keep the name that they gave you.")
                }
                SettingRow::Bio => ("My bio", overview.me.bio.to_string(), "A few public words about you."),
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
