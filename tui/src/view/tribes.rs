//! The tribes screen.

use ratatui::{layout::Rect, style::Style, text::Line};
use twohop_app::wording::{count, empty, news, tribes};
use twohop_node::{Post, TribeMember};

use super::{Canvas, held::note, list::Row, posts::words, span};
use crate::{keys::KeyAction, state::TribePage, text};

impl Canvas<'_> {
    /// Draws the description and the pinned posts, and returns the area below.
    pub(super) fn above_posts(&mut self, area: Rect, TribePage { tribe, pinned }: &TribePage) -> Rect {
        const MOST_PINNED: usize = 3;
        let (app, theme, columns) = (self.app, self.theme, usize::from(area.width).saturating_sub(3));
        let pin = |post: &Post| {
            let start = post.text.to_string().lines().next().unwrap_or_default().to_owned();
            span(text::clip(&format!("  Pinned · {}: {start}", post.author_name), columns), theme.accent()).into()
        };
        let mut lines = Vec::from_iter(tribes::awaited(tribe).iter().flat_map(|it| note(app, it, columns)));
        if !tribe.description.raw().is_empty() {
            lines.extend(words(app, tribe.description.raw(), columns, 2));
        }
        lines.extend(pinned.iter().take(MOST_PINNED).map(pin));
        if !pinned.is_empty() {
            let (key, all) = (app.keymap.label(KeyAction::Filter), count(pinned.len(), "pinned post", "pinned posts"));
            lines.push(span(format!("  {key} leads to the {all}"), theme.faint()).into());
        }
        let height = if lines.is_empty() { 0 } else { (lines.len() as u16 + 1).min(area.height / 2) };
        self.lines(Rect { height, ..area }, lines);
        Rect { y: area.y + height, height: area.height - height, ..area }
    }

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
            let name = |it: &TribeMember| match tribes::rank(tribe, it) {
                Some(rank) => format!("{} ({rank})", it.who),
                None => it.who.to_string(),
            };
            let names: Vec<_> = tribe.members.iter().map(name).collect();
            let members = words(app, &names.join(", "), columns, usize::MAX).into_iter().take(if names.is_empty() {
                0
            } else {
                MEMBER_LINES
            });
            let mut lines = vec![head];
            if !tribe.description.raw().is_empty() {
                lines.extend(words(app, tribe.description.raw(), columns, MEMBER_LINES));
            }
            lines.extend(members);
            for sentence in tribes::standing(tribe).into_iter().chain(tribes::what_newcomers_read(tribe)) {
                let rows = text::wrap(&sentence, columns.saturating_sub(2), usize::MAX);
                lines.extend(rows.into_iter().map(|row| span(format!("  {row}"), theme.faint()).into()));
            }
            Row::block(lines)
        });
        if listing.is_loaded && listing.rows.is_empty() {
            let step = if offer.is_some() { "answer" } else { "found one, or join with an invite" };
            let words = format!("{} {}", offer.as_deref().unwrap_or(empty::TRIBES), tribes::WHAT_A_TRIBE_IS);
            self.empty_state(body, &words, &[(KeyAction::Open, step)]);
        }
    }
}
