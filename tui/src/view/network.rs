//! Peers, their paths, and how far each sync has come.

use ratatui::{layout::Rect, style::Style, text::Line};
use twohop_app::wording::{age, count, network, people};
use twohop_node::{Connectivity, PeerState, PeerStatus};

use super::{Canvas, list::Row, paragraph, span};
use crate::{App, keys::KeyAction, text};

fn progress(app: &App, peer: &PeerStatus) -> String {
    const BAR: u64 = 10;
    match peer.synced_at_ms {
        _ if peer.awaited > 0 => {
            let total = peer.received.saturating_add(peer.awaited);
            let done = (peer.received.saturating_mul(BAR) / total) as usize;
            format!("{}{} {}/{total}", "█".repeat(done), "░".repeat(BAR as usize - done), peer.received)
        }
        _ if peer.path.is_some() => format!("in step · ↑{} ↓{}", peer.sent, peer.received),
        Some(then) => format!("last synced: {}", age(then, app.now_ms)),
        None => "never synced".to_owned(),
    }
}

impl Canvas<'_> {
    pub(super) fn network(&mut self, area: Rect) {
        let (app, theme, listing) = (self.app, self.theme, &self.app.views.peers);
        let Some(overview) = &app.views.overview else { return };
        let state = match &overview.connectivity {
            Connectivity::Inside => format!("{} mode", overview.net),
            Connectivity::Beside => "through the node that is already running".to_owned(),
            Connectivity::Offline(_) => "offline".to_owned(),
            _ => "starting…".to_owned(),
        };
        let mut body = self.heading(
            area,
            "Network",
            &format!("{state} · {}", count(overview.status.records, "record", "records")),
        );
        let note = match &overview.connectivity {
            Connectivity::Offline(cause) => Some((cause.clone(), theme.bad())),
            _ => network::uplink_line(&overview.uplink)
                .map(|line| (line, if overview.uplink.error.is_some() { theme.bad() } else { theme.faint() })),
        };
        if let Some((words, style)) = note {
            let lines = paragraph(&words, usize::from(body.width).saturating_sub(4), style);
            let height = body.height.min(u16::try_from(lines.len() + 1).unwrap_or(u16::MAX));
            self.lines(Rect { x: body.x + 2, width: body.width.saturating_sub(2), height, ..body }, lines);
            body = Rect { y: body.y + height, height: body.height - height, ..body };
        }
        self.list(body, &listing.cursor, listing.rows.len(), |row, columns| {
            let (peer, name_width) = (&listing.rows[row], (columns / 4).max(8));
            let (state, style) = match peer.state {
                PeerState::Verified => ("online", theme.good()),
                PeerState::Rejected => ("refused", theme.bad()),
                PeerState::Pending => ("away", theme.faint()),
                _ => ("stranger", theme.faint()),
            };
            let path = peer.path.map_or_else(|| "-".to_owned(), |path| path.to_string());
            let mut lines = vec![Line::from(vec![
                span(text::fit(peer.name.as_str(), name_width), Style::new().bold()),
                span(format!(" {state:<10}"), style),
                format!("{path:<9}{}", progress(app, peer)).into(),
            ])];
            let tier = if peer.is_keeper { Some(network::KEEPER_ROLE) } else { people::tier(peer.tier) };
            lines.extend(
                tier.filter(|_| row == listing.cursor.selected)
                    .map(|tier| span(format!("This is {tier}."), theme.faint()).into()),
            );
            let cause = peer.error.iter().filter(|_| row == listing.cursor.selected);
            lines.extend(cause.flat_map(|cause| paragraph(cause, columns, theme.faint())));
            let titles = span(format!("{} state     path     sync", text::fit("peer", name_width)), theme.faint());
            Row { above: Vec::from_iter((row == 0).then(|| titles.into())), lines, ..Row::default() }
        });
        if listing.is_loaded && listing.rows.is_empty() {
            self.empty_state(
                body,
                "No peers yet. Your node connects to your contacts by itself.",
                &[(KeyAction::Invite, "invite a friend"), (KeyAction::AddContact, "add a friend's card or invite")],
            );
        }
    }
}
