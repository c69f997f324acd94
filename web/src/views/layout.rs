//! What surrounds every page.

use maud::{DOCTYPE, Markup, Render, html};
use twohop_app::wording::{Directions, files, held, network};
use twohop_node::{Connectivity, PersonaId, limits};

use super::{
    View,
    icons::{Icon, logo},
    text::{avatar, name},
};
use crate::{files::uploads, guards::Secret, next_steps::Browser, shared::Shared};

const STOPPED: &str = "twohop has stopped. What you typed is still on this page. Start twohop again, copy whatever you \
    typed since, and reload.";
const OUT_OF_REACH: &str =
    "Your computer does not answer. What you type is kept, and what you send goes out once it does.";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tab {
    Feed,
    Messages,
    Notifications,
    People,
    Tribes,
    Circle,
    Search,
    Settings,
    None,
}

pub struct Page {
    pub tab: Tab,
    /// The browser's history keeps it, so it holds no name and nobody's words.
    pub title: &'static str,
    pub main: Markup,
    pub aside: Option<Markup>,
}

impl Page {
    pub fn new(tab: Tab, title: &'static str, main: Markup) -> Self {
        Self { tab, title, main, aside: None }
    }
}

/// `back` is the address and the name of the page above.
pub fn heading(title: impl Render, back: Option<(&str, &str)>, tools: Markup) -> Markup {
    html! {
        header.heading #heading {
            @if let Some((address, label)) = back {
                a.icon href=(address) data-back aria-label={ "Back to " (label) } { (Icon::Back) }
            }
            h1 tabindex="-1" { (title) }
            (tools)
        }
    }
}

fn head(title: &str) -> Markup {
    html! {
        meta charset="utf-8";
        meta name="viewport" content="width=device-width, initial-scale=1, viewport-fit=cover, interactive-widget=resizes-content";
        meta name="google" content="notranslate";
        title { (title) }
        link rel="icon" href="/assets/icon.svg";
        link rel="stylesheet" href="/assets/style.css";
    }
}

/// What a phone needs to put twohop on its home screen.
pub fn installable() -> Markup {
    html! {
        link rel="manifest" href="/assets/app.webmanifest";
        link rel="apple-touch-icon" href="/assets/icon-180.png";
        meta name="theme-color" media="(prefers-color-scheme: light)" content="#f5f2eb";
        meta name="theme-color" media="(prefers-color-scheme: dark)" content="#141817";
    }
}

pub fn bare(title: &str, more_head: Markup, main: Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head { (head(title)) (more_head) }
            body { main.alone { (logo()) h1 { (title) } (main) } }
        }
    }
}

pub fn refusal(words: &str) -> Markup {
    bare("twohop", html! {}, html! { p { (words) } })
}

pub fn forwarding(address: &str) -> Markup {
    let forward = html! { meta http-equiv="refresh" content={ "0; url=" (address) }; };
    bare("twohop", forward, html! { a href=(address) { "Open twohop" } })
}

/// `page` is the element `#page`, which the script replaces. What follows it stays.
pub fn document(shared: &Shared, persona: Option<PersonaId>, version: u64, (title, page): (String, Markup)) -> Markup {
    let outbox_key = shared.session.browser().map(|it| Secret::from_key(it.key_for("outbox")));
    html! {
        (DOCTYPE)
        // A browser's translation, spelling and writing aids may send a page's words to its maker.
        html lang="en" translate="no" spellcheck="false" writingsuggestions="false" {
            head {
                (head(&title))
                base href=(shared.base(persona));
                script type="module" src="/assets/main.js" {}
                @if shared.is_paired() { (installable()) script type="module" src="/assets/phone.js" {} }
            }
            body data-token=(shared.secrets.token.as_str()) data-proof=(shared.secrets.proof.as_str())
                data-run=(shared.replies.run) data-outbox-key=[outbox_key.as_ref().map(Secret::as_str)]
                data-version=(version) data-most-bytes=(limits::FILE_BYTES) data-too-large=(uploads::too_large())
                data-most-files=(limits::ATTACHMENTS) {
                div #stopped role="alert" data-words=(if shared.is_paired() { OUT_OF_REACH } else { STOPPED }) {}
                noscript { p.warning { "twohop needs JavaScript to send anything. Allow it for this page." } }
                (page)
                div role="status" { button.primary #arrived hidden {} }
                @if shared.is_paired() {
                    div.card #shared role="status" hidden {
                        p {}
                        div.buttons { button.primary #take-shared { "Add it here" } button #drop-shared { "Discard" } }
                    }
                }
                div #toast role="status" {}
                dialog #dialog aria-labelledby="dialog-title" {}
            }
        }
    }
}

fn tab(current: Tab, (tab, address, label, icon, unread): (Tab, &str, &str, Icon, u64)) -> Markup {
    html! {
        li {
            a href=(address) aria-current=[(tab == current).then_some("page")] {
                (icon) span.label { (label) }
                @if unread > 0 {
                    span.badge { @if unread > 99 { "99+" } @else { (unread) } span.unseen { " new" } }
                }
            }
        }
    }
}

/// Returns the title, and the page with its navigation.
pub fn framed(view: &View<'_>, Page { tab: current, title, main, aside }: Page) -> (String, Markup) {
    let overview = &view.overview;
    let (status, me) = (&overview.status, &overview.me);
    let tabs = [
        (Tab::Feed, "feed", "Feed", Icon::Feed, status.unread),
        (Tab::Messages, "messages", "Messages", Icon::Message, overview.unread_messages as u64),
        (Tab::Notifications, "notifications", "Notifications", Icon::Bell, status.unread_notifications),
        (Tab::People, "people", "People", Icon::People, 0),
        (Tab::Tribes, "tribes", "Tribes", Icon::Tribe, overview.tribe_offers.len() as u64),
    ];
    let tools = [
        (Tab::Circle, "circle", "My circle", Icon::Circle, 0),
        (Tab::Search, "search", "Search", Icon::Search, 0),
        (Tab::Settings, "settings", "Settings", Icon::Settings, 0),
    ];
    let offline = match &overview.connectivity {
        Connectivity::Offline(cause) => Some(format!("You are offline: {}", Browser.explain(cause))),
        _ => overview.uplink.error.as_ref().and(network::uplink_line(&overview.uplink)),
    };
    let held = held::summary(&overview.held).filter(|_| title != held::TITLE);
    let page = html! {
        div.framed #page data-news=(overview.newest_news.unwrap_or(0)) data-alert=(*view.shared.alert.lock())
            data-sealing=[overview.sealing.map(files::sealing)]
            data-sealed=[overview.sealing.map(|it| it.bytes_done as f64 / it.bytes.max(1) as f64)] {
            nav #nav aria-label="twohop" {
                button.skip data-skip="h1" { "Skip to the content" }
                button.skip data-skip=".composer textarea" data-to-composer { "Skip to the text box" }
                a.brand href="feed" { (logo()) "twohop" }
                ul.tabs { @for it in tabs { (tab(current, it)) } }
                ul.tools { @for it in tools { (tab(current, it)) } }
                @if view.shared.is_paired() {
                    a.button.me href={ "people/" (me.id) } { (avatar(view, me.id, &me.name)) b.label { (name(&me.name)) } }
                } @else {
                    button.me data-do="personas" aria-haspopup="dialog" {
                        (avatar(view, me.id, &me.name))
                        span.label {
                            b { (name(&me.name)) }
                            small { @if overview.is_demo { "Be someone else" } @else { "Switch persona" } }
                        }
                    }
                }
            }
            main #main {
                div #warnings {
                    @for words in overview.warnings.iter().chain(&offline) { p.warning { (words) } }
                    @if let Some(words) = held { p.warning #some-held { (words) " " a href="held" { "See what is held" } } }
                }
                (main)
            }
            @if let Some(aside) = aside { aside #aside aria-label="My circle" { (aside) } }
        }
    };
    let unread = Some(status.unread_notifications).filter(|&it| it > 0).map(|it| format!("({it}) "));
    (format!("{}{title} · twohop", unread.unwrap_or_default()), page)
}
