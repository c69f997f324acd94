//! The people screen, and the picture of the two-hop circle.

use ratatui::{layout::Rect, style::Style, text::Line};

use super::{Canvas, list::Row, paragraph, span};
use crate::{
    state::{PeopleRow, Shortcut},
    text,
};

impl Canvas<'_> {
    pub(super) fn people(&mut self, area: Rect) {
        let (app, theme, listing) = (self.app, self.theme, &self.app.views.people_rows);
        let Some(me) = app.views.overview.as_ref().map(|overview| &overview.me) else { return };
        let body = self.heading(area, me.name.as_str(), &format!("id {}", me.id.short()));
        let heading = |section: &str| vec![Line::default(), span(section, theme.accent().bold()).into()];
        self.list(body, &listing.cursor, listing.rows.len(), |row, columns| {
            let with_detail = |label: &str, detail: &str| {
                let room = columns.min(56).saturating_sub(22).max(columns / 2);
                Row::line(vec![span(text::fit(label, room), Style::new()), span(format!(" {detail}"), theme.faint())])
            };
            match &listing.rows[row] {
                PeopleRow::Shortcut(task) => {
                    let label = match task {
                        Shortcut::Vouch => "Vouch for someone",
                        Shortcut::Invite => "Invite a friend",
                        Shortcut::AddContact => "Add a card or invite",
                        Shortcut::Card => "Show my card",
                        Shortcut::Switch => "Switch persona",
                    };
                    with_detail(label, &app.keymap.label(task.action()))
                }
                PeopleRow::Person { section, is_first, who, detail } => Row {
                    above: if *is_first { heading(section) } else { Vec::new() },
                    ..with_detail(who.name.as_str(), detail)
                },
                PeopleRow::Empty { section, advice } => {
                    Row { above: heading(section), ..Row::line(span(advice, theme.faint())) }
                }
            }
        });
    }

    pub(super) fn circle(&mut self, area: Rect) {
        const SHOWN_BEYOND: usize = 3;
        let (app, theme) = (self.app, self.theme);
        let Some(overview) = app.views.overview.as_ref().filter(|_| area.width > 4) else { return };
        self.lines(area, std::iter::repeat_n(Line::from(span("│", theme.faint())), area.height.into()));
        let body = self.heading(Rect { x: area.x + 1, width: area.width - 1, ..area }, "My circle", "");
        let body = Rect { x: body.x + 2, width: body.width - 2, ..body };
        let mut lines = vec![Line::from(span(format!("● {}", overview.me.name), theme.accent().bold()))];
        for (number, branch) in overview.circle.iter().enumerate().take(body.height.into()) {
            let (fork, trunk) = if number + 1 == overview.circle.len() { ("└", " ") } else { ("├", "│") };
            let (arrow, style) = match app.contact(&branch.friend).map(|it| (it.vouched, it.vouches_for_me)) {
                Some((true, true)) => ("↔", theme.good()),
                Some((true, false)) => ("→", theme.accent()),
                Some((false, true)) => ("←", theme.notice()),
                _ => ("·", theme.faint()),
            };
            lines.push(Line::from(vec![
                span(format!("{fork}─"), theme.faint()),
                span(format!("{arrow} "), style),
                span(branch.friend.name.as_str(), Style::new()),
            ]));
            let mut beyond: Vec<_> = branch.beyond.iter().take(SHOWN_BEYOND).map(ToString::to_string).collect();
            beyond.extend(
                (branch.beyond.len() > SHOWN_BEYOND)
                    .then(|| format!("and {} more", branch.beyond.len() - SHOWN_BEYOND)),
            );
            for (at, name) in beyond.iter().enumerate() {
                lines.push(
                    span(
                        format!("{trunk}   {}─ {name}", if at + 1 == beyond.len() { "└" } else { "├" }),
                        theme.faint(),
                    )
                    .into(),
                );
            }
        }
        let key = if overview.circle.is_empty() {
            twohop_app::wording::empty::CIRCLE
        } else {
            "↔ mutual   · no vouch\n→ I vouch  ← they vouch"
        };
        let key = paragraph(key, body.width.into(), theme.faint());
        let room = usize::from(body.height).saturating_sub(key.len() + 1);
        if lines.len() > room {
            lines.truncate(room.saturating_sub(1));
            lines.push(span("⋮", theme.faint()).into());
        }
        self.lines(body, lines.into_iter().chain([Line::default()]).chain(key));
    }
}
