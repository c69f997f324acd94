//! Peers, their paths, and how far each sync has come.

use ratatui::{layout::Rect, style::Style, text::Line};
use twohop_app::wording::{count, empty, network};
use twohop_node::{Connectivity, PeerState, PeerStatus};

use super::{Canvas, list::Row, paragraph, span};
use crate::{App, keys::KeyAction, text};

fn progress(app: &App, peer: &PeerStatus) -> String {
    const BAR: u64 = 10;
    let words = network::peer_progress(peer, app.now_ms);
    if peer.awaited == 0 {
        return words;
    }
    let done = (peer.received.saturating_mul(BAR) / peer.received.saturating_add(peer.awaited)) as usize;
    format!("{}{} {words}", "█".repeat(done), "░".repeat(BAR as usize - done))
}

impl Canvas<'_> {
    pub(super) fn network(&mut self, area: Rect) {
        let (app, theme, listing) = (self.app, self.theme, &self.app.views.peers);
        let Some(overview) = &app.views.overview else { return };
        let state = network::connectivity(&overview.connectivity, overview.net);
        let mut body = self.heading(
            area,
            "Network",
            &format!("{state} · {}", count(overview.status.records, "record", "records")),
        );
        let note = match &overview.connectivity {
            Connectivity::Offline(cause) => {
                Some((twohop_app::wording::Directions::explain(&app.keymap, cause), theme.bad()))
            }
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
            let state = network::peer_state(peer.state);
            let style = match peer.state {
                PeerState::Verified => theme.good(),
                PeerState::Rejected | PeerState::Outdated => theme.bad(),
                _ => theme.faint(),
            };
            let path = peer.path.map_or_else(|| "-".to_owned(), |path| path.to_string());
            let mut lines = vec![Line::from(vec![
                span(text::fit(peer.name.as_str(), name_width), Style::new().bold()),
                span(format!(" {state:<10}"), style),
                format!("{path:<9}{}", progress(app, peer)).into(),
            ])];
            let role = network::peer_role(peer).filter(|_| row == listing.cursor.selected);
            lines.extend(role.map(|role| span(role, theme.faint()).into()));
            let cause =
                peer.error.iter().filter(|_| row == listing.cursor.selected || peer.state == PeerState::Outdated);
            lines.extend(cause.flat_map(|cause| paragraph(cause, columns, theme.faint())));
            let titles = span(format!("{} state     path     sync", text::fit("peer", name_width)), theme.faint());
            Row { above: Vec::from_iter((row == 0).then(|| titles.into())), lines, ..Row::default() }
        });
        if listing.is_loaded && listing.rows.is_empty() {
            self.empty_state(
                body,
                empty::PEERS,
                &[(KeyAction::Invite, "invite a friend"), (KeyAction::AddContact, "add a friend's card or invite")],
            );
        }
    }
}
