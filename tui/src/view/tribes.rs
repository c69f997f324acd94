//! The tribes screen.

use ratatui::{layout::Rect, style::Style, text::Line};
use twohop_app::wording::{count, empty, news, tribes};

use super::{Canvas, list::Row, posts::words, span};
use crate::keys::KeyAction;

impl Canvas<'_> {
    pub(super) fn tribes(&mut self, area: Rect) {
        const MEMBER_LINES: usize = 4;
        let (app, theme, listing) = (self.app, self.theme, &self.app.views.tribes);
        let offer = app.views.overview.as_ref().and_then(|overview| overview.tribe_offers.first()).map(tribes::offer);
        let body = self.heading(area, "Tribes", offer.as_deref().unwrap_or("private groups"));
        self.list(body, &listing.cursor, listing.rows.len(), |row, columns| {
            let tribe = &listing.rows[row];
            let asking = (!tribe.requests.is_empty())
                .then(|| format!(" ● {}", count(tribe.requests.len(), "request", "requests")));
            let head = Line::from(vec![
                span(tribe.label.as_str(), Style::new().bold()),
                span(format!(" · {}", tribes::my_role(tribe)), theme.faint()),
                span(String::from_iter(news::of_tribe(tribe).map(|note| format!(" · {note}"))), theme.notice()),
                span(asking.unwrap_or_default(), theme.notice()),
            ]);
            let names: Vec<_> = tribe.members.iter().map(|member| member.who.to_string()).collect();
            let members = words(app, &names.join(", "), columns, usize::MAX).into_iter().take(if names.is_empty() {
                0
            } else {
                MEMBER_LINES
            });
            Row::block([head].into_iter().chain(members).collect())
        });
        if listing.is_loaded && listing.rows.is_empty() {
            let step = if offer.is_some() { "answer" } else { "found one, or join with an invite" };
            let words = format!("{} {}", offer.as_deref().unwrap_or(empty::TRIBES), tribes::WHAT_A_TRIBE_IS);
            self.empty_state(body, &words, &[(KeyAction::Open, step)]);
        }
    }
}
