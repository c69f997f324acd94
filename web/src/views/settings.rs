//! The settings, and who is online.

use crate::{
    files::uploads::{BACKUP_NAME, unwritable},
    reply::NOT_FOUND,
    shared::Shared,
};
use maud::{Markup, html};
use twohop_app::{
    Action,
    dialogs::settings::Setting,
    wording::{empty, held, network},
};
use twohop_app::{
    Overview,
    dialogs::{Choice, Dialog, Step},
};
use twohop_node::PeerState;

use super::{
    View,
    icons::Icon,
    layout::{Page, Tab, heading},
    pairing,
    text::{avatar, capitalised, name},
};
use crate::reply::Result;

const SECTIONS: [(&str, &[Setting]); 4] = [
    ("About me", &[Setting::Name, Setting::Portrait, Setting::Bio]),
    ("Posts and news", &[Setting::Audience, Setting::Alert, Setting::Login]),
    ("Keeping it safe", &[Setting::Devices, Setting::Browsers, Setting::Backup, Setting::Passphrase, Setting::Keys]),
    (
        "Network and disk",
        &[Setting::Net, Setting::Keepers, Setting::DisplayQuota, Setting::Prune, Setting::Rotate, Setting::Protection],
    ),
];

const FOR_PAIRED: [(&str, &[Setting]); 2] = [
    ("About me", &[Setting::Name, Setting::Portrait, Setting::Bio]),
    ("Posts", &[Setting::Audience, Setting::Protection]),
];

fn sections(shared: &Shared) -> &'static [(&'static str, &'static [Setting])] {
    if shared.is_paired() { &FOR_PAIRED } else { &SECTIONS }
}

fn name_of(setting: Setting) -> String {
    format!("{setting:?}")
}

/// What the setting of this `name` leads to. A browser can also download a backup.
pub fn step(shared: &Shared, overview: &Overview, name: &str) -> Result<Step> {
    let setting =
        sections(shared).iter().flat_map(|(_, all)| *all).find(|&&it| name_of(it) == name).ok_or(NOT_FOUND)?;
    let mut step = setting.step(overview, *shared.alert.lock());
    if let (Setting::Backup, Step::Open(dialog)) = (setting, &mut step)
        && let Dialog::Menu { choices, .. } = &mut **dialog
    {
        let path = shared.uploads.private_path(BACKUP_NAME).map_err(unwritable)?.to_string_lossy().into_owned();
        choices[0].label = "Back up to a path".to_owned();
        choices.insert(0, Choice::new("Download a backup", "", Action::PrepareBackup(path)));
    }
    Ok(step)
}

/// The choices or the field of its dialog, laid out on the page. A grave or secret one stays behind a button.
fn setting(view: &View<'_>, setting: Setting) -> Result<Markup> {
    let (name, alert) = (name_of(setting), *view.shared.alert.lock());
    let (label, value, about) = setting.describe(&view.overview, alert);
    let dialog = match step(view.shared, &view.overview, &name)? {
        Step::Open(dialog) if setting != Setting::Keys => Some(*dialog),
        _ => None,
    };
    Ok(html! {
        li.stack.setting id={ "setting-" (name) } {
            @match dialog {
                Some(Dialog::Prompt { text, kind, .. }) if !kind.is_secret() => {
                    form.stack data-do={ "setting/" (name) } autocomplete="off" {
                        label for={ "field-" (name) } { b { (label) } small { (about) } }
                        div.inline {
                            @if kind.may_be_empty() {
                                textarea id={ "field-" (name) } name="text" rows="2" dir="auto" autocomplete="off" { "\n" (text) }
                            } @else {
                                input id={ "field-" (name) } name="text" value=(text) dir="auto" required;
                            }
                            button aria-label={ "Save " (label.to_lowercase()) } { "Save" }
                        }
                    }
                }
                Some(Dialog::Menu { choices, .. }) if !choices.is_empty() => {
                    p { b { (label) } @if !value.is_empty() { ": " bdi { (value) } } small { (about) } }
                    div.buttons role="group" aria-label=(label) {
                        @for Choice { label, detail, .. } in &choices {
                            button data-do={ "setting/" (name) } value=(label) title=(detail)
                                aria-pressed=[detail.contains("in use").then_some(true)] {
                                // A device's name is the user's own spelling.
                                bdi { @if setting == Setting::Devices { (label) } @else { (capitalised(label)) } }
                            }
                        }
                    }
                }
                _ => button.row data-do="setting" value=(name) aria-haspopup="dialog" {
                    span { b { (label) } small { (about) } }
                    bdi.value { (value) }
                    (Icon::Forward)
                },
            }
        }
    })
}

pub fn list(view: &View<'_>) -> Result<Page> {
    let link = |address, title, about| html! { li { a.row href=(address) { span { b { (title) } small { (about) } } (Icon::Forward) } } };
    let main = html! {
        (heading("Settings", None, html! {}))
        @for (number, (title, all)) in sections(view.shared).iter().enumerate() {
            h2 { (title) }
            ul.card.rows id={ "settings-" (number) } { @for it in all.iter().filter(|it| it.is_offered()) { (setting(view, *it)?) } }
        }
        @if let Some(browser) = view.shared.session.browser() { (pairing::this_phone(view, browser)) }
        ul.card.rows #pages {
            (link("network", "Who is online", "Your peers, and how far each has synced."))
            (link("held", held::TITLE, held::WHAT_HELD_IS))
        }
    };
    Ok(Page::new(Tab::Settings, "Settings", main))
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
                    (avatar(view, peer.id, &peer.name))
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
