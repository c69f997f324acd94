//! The settings, and who is online.

use maud::{Markup, html};
use twohop_app::{
    Action,
    dialogs::settings::Setting,
    wording::{empty, held, network},
};
use twohop_node::PeerState;

use super::{
    View,
    icons::Icon,
    layout::{Page, Tab, heading},
    text::{avatar, capitalised, name},
};
use crate::reply::Result;

fn rows(view: &View<'_>, settings: &[Setting]) -> Markup {
    let alert = *view.shared.alert.lock();
    html! {
        @for setting in settings {
            @let (label, value, about) = setting.describe(&view.overview, alert);
            li {
                button.row data-do="setting" value=(format!("{setting:?}")) aria-haspopup="dialog" {
                    span { b { (label) } small { (about) } }
                    bdi.value { (value) }
                    (Icon::Forward)
                }
            }
        }
    }
}

pub fn list(view: &View<'_>) -> Page {
    let main = html! {
        (heading("Settings", None, html! {}))
        ul.card.rows #everyday { (rows(view, &Setting::EVERYDAY)) }
        h2 { "Network, disk and keys" }
        ul.card.rows #advanced {
            li { a.row href="network" { span { b { "Who is online" } small { "Your peers, and how far each has synced." } } (Icon::Forward) } }
            li { a.row href="held" { span { b { (held::TITLE) } small { (held::WHAT_HELD_IS) } } (Icon::Forward) } }
            (rows(view, &Setting::ADVANCED))
        }
    };
    Page::new(Tab::Settings, "Settings", main)
}

pub fn network(view: &View<'_>) -> Result<Page> {
    let (overview, peers) = (&view.overview, view.reader.peers()?);
    let main = html! {
        (heading("Network", Some(("settings", "the settings")), html! {
            button data-do="sync" data-meanwhile=[Action::Sync.meanwhile()] { "Sync now" }
        }))
        p.faint #mode {
            (capitalised(&network::connectivity(&overview.connectivity, overview.net))) ". "
            (network::uplink_line(&overview.uplink).unwrap_or_default())
        }
        @if peers.is_empty() { p.card.empty #empty { (empty::PEERS) } }
        ul.card.rows #peers hidden[peers.is_empty()] {
            @for peer in &peers {
                li.row {
                    (avatar(peer.id, &peer.name))
                    div {
                        b { (name(&peer.name)) }
                        p.faint { @if peer.is_keeper { (network::peer_role(peer).unwrap_or_default()) " " } (capitalised(&network::peer_progress(peer, view.now_ms))) }
                        @if let Some(cause) = &peer.error { p.faint { (capitalised(cause)) } }
                    }
                    span.verdict.reads[peer.state == PeerState::Verified] { (network::peer_state(peer.state)) }
                }
            }
        }
    };
    Ok(Page::new(Tab::Settings, "Network", main))
}
