//! The list of chats, and the notifications.

use super::chat;
use super::text::short_name;
use maud::{Markup, html};
use twohop_app::feed::Paged;
use twohop_app::wording::{empty, news};
use twohop_node::{Message, News, Notification, TribeId, Who};

use super::{
    View,
    icons::Icon,
    layout::{Page, Tab, heading},
    text::{avatar, name, person, start_of, when},
};
use crate::{form::Fields, reply::Result};

const NOTIFICATIONS: usize = 50;

fn to_chat(view: &View<'_>, who: &Who, unread: usize, last: Option<Message>) -> Markup {
    html! {
        li.item id={ "with-" (who.id) } {
            a.row href={ "messages/" (who.id) } {
                (avatar(view, who.id, &who.name))
                div {
                    b { (name(&who.name)) }
                    @if let Some(last) = &last {
                        p.faint.one-line { @if view.is_me(last.from) { "You: " } bdi { (chat::in_brief(last)) } }
                    }
                }
                @if view.overview.has_request_from(who.id) { span.faint { "request" } }
                @if unread > 0 { span.badge { (unread) span.unseen { " new" } } }
                @if let Some(last) = &last { span.faint { (when(view, last.created_at_ms)) } } @else { (Icon::Forward) }
            }
        }
    }
}

pub fn correspondents(view: &View<'_>) -> Result<Page> {
    let all = view.reader.correspondents()?;
    let others: Vec<_> =
        view.overview.addressees().into_iter().filter(|who| all.iter().all(|it| it.who.id != who.id)).collect();
    let main = html! {
        (heading("Messages", None, html! {}))
        @if all.is_empty() { p.card.empty #empty { (empty::MESSAGES) } }
        @else { ul.card.rows #chats { @for it in &all { (to_chat(view, &it.who, it.unread, view.reader.last_message(it.who.id)?)) } } }
        @if !others.is_empty() {
            h2 #write-to { "Write to someone" }
            ul.card.rows #others { @for who in others { (to_chat(view, who, 0, None)) } }
        }
    };
    Ok(Page::new(Tab::Messages, "Messages", main))
}

/// A message among the hits of a search.
pub fn found(view: &View<'_>, message: &Message, words: Markup) -> Markup {
    let other = if view.is_me(message.from) { message.to } else { message.from };
    html! {
        article.card.post.item id={ "message-" (message.id) } {
            header.byline {
                (avatar(view, message.from, &message.from_name))
                div {
                    (person(view, message.from, &message.from_name))
                    p.facts {
                        (when(view, message.created_at_ms))
                        a href={ "messages/" (other) "?from=" (message.id) "#message-" (message.id) } { "message to " (name(&message.to_name)) }
                    }
                }
            }
            (words)
        }
    }
}

/// `id` may be an earlier one.
fn has_page(view: &View<'_>, id: TribeId) -> bool {
    view.overview.tribes.iter().any(|it| it.id == id) || view.reader.tribe(id).is_ok()
}

fn notification(view: &View<'_>, Notification { number, from, news, time_ms, unread, .. }: &Notification) -> Markup {
    let address = match news {
        _ if let Some((post, comment)) = twohop_app::unread::thread_of(news) => {
            comment.map_or(format!("post/{post}"), |it| format!("post/{post}?at=comment-{it}#comment-{it}"))
        }
        News::Message { .. } => format!("messages/{}", from.id),
        News::Tribe { tribe, .. } if has_page(view, *tribe) => format!("tribes/{tribe}"),
        News::Tribe { .. } => "tribes".to_owned(),
        News::Invite { .. } => "people".to_owned(),
        _ => format!("people/{}", from.id),
    };
    let (deed, quote) = news::deed(news);
    html! {
        li.item id={ "notice-" (number) } data-read=[unread.then(|| format!("notice-{number}"))] {
            a.row href=(address) {
                (avatar(view, from.id, &from.name))
                div {
                    @match news {
                        News::Keys { words, .. } | News::Invite { words } => p.warning { (words) },
                        News::Tribe { words, .. } | News::Renamed { words, .. } => p { (words) },
                        _ => p { b { (short_name(view, from.id, &from.name)) } " " (deed) },
                    }
                    @if let Some(text) = quote { p.words.faint dir="auto" { (start_of(text, 140, 2).0) } }
                }
                span.faint { (when(view, *time_ms)) }
            }
        }
    }
}

pub fn notifications(view: &View<'_>, query: &Fields) -> Result<Page> {
    let before = query.optional("before")?.unwrap_or(i64::MAX);
    let Paged { items: all, has_more } = view.reader.notifications_before(before, NOTIFICATIONS)?;
    let main = html! {
        (heading("Notifications", None, html! {}))
        @if all.is_empty() { p.card.empty #empty { (empty::NOTIFICATIONS) } }
        @else { ul.card.rows #notices data-holds { @for it in &all { (notification(view, it)) } }
        }
        @if let Some(last) = all.last().filter(|_| has_more) {
            a.button #older href={ "notifications?before=" (last.number) } { "Older notifications" }
        }
    };
    Ok(Page::new(Tab::Notifications, "Notifications", main))
}
