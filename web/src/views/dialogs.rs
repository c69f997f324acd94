//! What goes into the page's one dialog.

use std::fmt::Write;
use twohop_app::invites::ShareKind;

use maud::{Markup, html};
use twohop_app::{
    dialogs::{Choice, PromptKind},
    invites::ShareCode,
    qr,
    wording::{Confirmation, invites, keys},
};
use twohop_node::TribeId;

use super::{
    icons::Icon,
    text::{capitalised, paragraphs},
};
use crate::offers::Move;

/// Commands that the script runs by itself while the dialog is open.
#[derive(Default)]
pub struct Hooks {
    pub at_once: Option<String>,
    pub on_change: Option<String>,
    pub on_close: Option<String>,
    /// In place of that, once its own command has begun.
    pub on_abort: Option<String>,
}

fn frame(title: &str, hooks: Hooks, content: Markup) -> Markup {
    html! {
        div.stack data-at-once=[hooks.at_once] data-on-change=[hooks.on_change] data-on-close=[hooks.on_close]
            data-on-abort=[hooks.on_abort] {
            header.heading {
                h2 #dialog-title tabindex="-1" { bdi { (title) } }
                button.icon data-close aria-label="Close" { (Icon::Close) }
            }
            div.said role="alert" {}
            (content)
        }
    }
}

pub fn menu(title: &str, choices: &[Choice<Move>], when_empty: &str, command: &str) -> Markup {
    let content = html! {
        @if choices.is_empty() { (paragraphs(when_empty)) }
        @else {
            ul.menu {
                @for (number, Choice { label, detail, .. }) in choices.iter().enumerate() {
                    li { button.row data-do=(command) value=(number) { b { bdi { (capitalised(label)) } } bdi.value { (detail) } } }
                }
            }
        }
    };
    frame(title, Hooks::default(), content)
}

pub fn confirm(asked: &Confirmation, command: &str, meanwhile: Option<String>, hooks: Hooks) -> Markup {
    let content = html! {
        (paragraphs(&asked.detail))
        div.buttons.last {
            button data-close { "Cancel" }
            button.primary data-do=(command) data-meanwhile=[meanwhile] { (capitalised(asked.verb)) }
        }
    };
    frame(&asked.question, hooks, content)
}

pub fn prompt(title: &str, body: &str, text: &str, kind: &PromptKind, command: &str) -> Markup {
    let is_long = matches!(
        kind,
        PromptKind::Bio
            | PromptKind::RecoveryCard
            | PromptKind::RecoveryPhrase(_)
            | PromptKind::Card
            | PromptKind::Keeper
            | PromptKind::JoinTribe
            | PromptKind::TribeDescription(_)
            | PromptKind::JoinLink
    );
    let content = html! {
        form.stack data-do=(command) autocomplete="off" {
            (paragraphs(body))
            @if is_long {
                textarea name="text" autocomplete="off" rows="4" dir="auto" aria-label=(title) autofocus required[!kind.may_be_empty()] { "\n" (text) }
            } @else {
                input type=(if kind.is_secret() { "password" } else { "text" }) name="text" value=(text) dir="auto"
                    aria-label=(title) autofocus required;
            }
            div.buttons.last { button type="button" data-close { "Cancel" } button.primary { "Continue" } }
        }
    };
    frame(title, Hooks::default(), content)
}

/// It cannot be closed in any other way, so that nobody skips it unread.
pub fn phrase(words: &str, command: &str) -> Markup {
    html! {
        div.stack data-insists {
            h2 #dialog-title tabindex="-1" { "Your recovery phrase" }
            div.said role="alert" {}
            p { (keys::KEEP_THE_PHRASE) }
            ol.phrase translate="no" { @for word in words.split_whitespace() { li { (word) } } }
            div.buttons.last { button.primary data-do=(command) { (keys::PHRASE_IS_KEPT) } }
        }
    }
}

fn qr_code(line: &str) -> Option<Markup> {
    let (rows, mut path) = (qr::modules(line)?, String::new());
    for (y, row) in rows.iter().enumerate() {
        let mut x = 0;
        for run in row.chunk_by(PartialEq::eq) {
            run[0].then(|| write!(path, "M{x} {y}h{}v1H{x}z", run.len()));
            x += run.len();
        }
    }
    let side = rows.len() + 4;
    Some(html! {
        svg.qr viewBox={ "-2 -2 " (side) " " (side) } role="img" aria-label="The same as a QR code" { path d=(path) {} }
    })
}

pub fn share(code: &ShareCode, hooks: Hooks) -> Markup {
    let (caption, is_link) = (invites::caption(code.kind), code.kind == ShareKind::DeviceLink);
    let content = html! {
        p { (caption.advice) }
        @if let Some(words) = &code.warning { p.warning { (words) } }
        @if let Some(code) = qr_code(&code.text) { (code) }
        textarea.line #line rows="3" readonly autocomplete="off" aria-label=(caption.title) { (code.to_send()) }
        @if let Some(digits) = &code.fingerprint { p.faint { (invites::my_fingerprint(digits)) } }
        div.buttons.last { button data-close { @if is_link { "Cancel the link" } @else { "Done" } } button.primary data-copy="line" { "Copy" } }
    };
    frame(caption.title, hooks, content)
}

pub fn restore() -> Markup {
    let content = html! {
        label.stack { "Choose the backup's file." input type="file" data-upload-for="backup"; }
        progress hidden aria-label="Upload" {}
        form.stack data-do="restore-path" autocomplete="off" {
            label.stack { "Or, for a large one, type its path on this computer." input name="text" required; }
            div.buttons.last { button type="button" data-close { "Cancel" } button.primary { "Continue" } }
        }
    };
    frame("Restore a backup", Hooks::default(), content)
}

/// Mine, or that of a tribe.
pub fn portrait(title: &str, body: &str, tribe: Option<TribeId>) -> Markup {
    let content = html! {
        (paragraphs(body))
        input type="file" accept="image/*,.heic,.heif" aria-label=(title)
            data-upload-for={ "portrait" @if let Some(id) = tribe { "/" (id) } };
        progress hidden aria-label="Upload" {}
        div.buttons.last { button data-close { "Cancel" } }
    };
    frame(title, Hooks::default(), content)
}
