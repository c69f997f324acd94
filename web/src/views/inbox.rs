//! Messages and notifications.

use maud::{Markup, html};
use twohop_app::{
    compose::Destination,
    wording::{audience, empty, expiry, held, news, posts},
};
use twohop_node::{Message, News, Notification, PersonaId, Who};

use super::{
    View, composer, files,
    icons::Icon,
    layout::{Page, Tab, heading},
    text::{avatar, name, person, start_of, when, words},
    tribes,
};
use crate::{form::Fields, reply::Result};

const RECENT_MESSAGES: usize = 100;

fn to_chat(who: &Who, unread: usize) -> Markup {
    html! {
        li.item id={ "with-" (who.id) } {
            a.row href={ "messages/" (who.id) } {
                (avatar(who.id, &who.name)) b { (name(&who.name)) }
                @if unread > 0 { span.badge { (unread) span.unseen { " new" } } }
                (Icon::Forward)
            }
        }
    }
}

pub fn correspondents(view: &View<'_>) -> Result<Page> {
    let all = view.reader.correspondents()?;
    let contacts = view.overview.contacts.iter().map(|contact| &contact.who);
    let others: Vec<_> = contacts.filter(|who| all.iter().all(|it| it.who.id != who.id)).collect();
    let main = html! {
        (heading("Messages", None, html! {}))
        @if all.is_empty() { p.card.empty #empty { (empty::MESSAGES) } }
        @else { ul.card.rows #chats { @for it in &all { (to_chat(&it.who, it.unread)) } } }
        @if !others.is_empty() {
            h2 #write-to { "Write to someone" }
            ul.card.rows #others { @for who in others { (to_chat(who, 0)) } }
        }
    };
    Ok(Page::new(Tab::Messages, "Messages", main))
}

fn bubble(view: &View<'_>, message: &Message) -> Markup {
    html! {
        li.bubble.item.mine[view.is_me(message.from)] id={ "message-" (message.id) }
            data-read=[message.unread.then(|| format!("message-{}", message.id))] {
            span.unseen { (message.from_name) ": " }
            (words(&message.text.to_string()))
            (files::all(message.id, &message.attachments))
            @for it in view.overview.held_at(message.id) { p.warning { (held::why(it)) } }
            p.facts {
                (when(view, message.created_at_ms))
                @if let Some(state) = message.state { span { (posts::delivery(state)) } }
                @if let Some(left) = expiry::left(message.expires_at_ms, view.now_ms) { span { (left) } }
                button.icon data-do={ "delete-message/" (message.id) } aria-label="Delete this message" { (Icon::Close) }
            }
        }
    }
}

pub fn chat(view: &View<'_>, with: PersonaId, query: &Fields) -> Result<Page> {
    let who = view.reader.who(with)?;
    let messages = view.reader.chat(with)?;
    let first_unread = messages.iter().position(|message| message.unread).unwrap_or(usize::MAX);
    let is_first = |message: &Message| message.id.to_string() == query.text("from");
    let recent = if query.has("all") { 0 } else { messages.len().saturating_sub(RECENT_MESSAGES).min(first_unread) };
    // What is shown already stays, however many arrive.
    let skipped = messages.iter().position(is_first).unwrap_or(recent).min(recent);
    let main = html! {
        (heading(person(with, &who.name), Some(("messages", "all messages")), html! {
            button.icon data-do={ "person/" (with) } aria-label="More" aria-haspopup="dialog" { (Icon::More) }
        }))
        @if skipped > 0 { a.button #earlier href={ "messages/" (with) "?all" } { "Earlier messages" } }
        div #log role="log" aria-label="Messages" data-from=[messages.get(skipped).map(|it| it.id)] {
            ol #messages { @for message in &messages[skipped..] { (bubble(view, message)) } }
        }
        @for offer in view.overview.tribe_offers.iter().filter(|it| it.founder.id == with) { (tribes::offer(offer)) }
        (composer::plain(view, Destination::Message(with), "", &audience::chat_readers(&who, view.overview.contact(with)), None)?)
    };
    Ok(Page::new(Tab::Messages, "Messages", main))
}

/// A message among the hits of a search.
pub fn found(view: &View<'_>, message: &Message) -> Markup {
    let other = if view.is_me(message.from) { message.to } else { message.from };
    html! {
        article.card.post.item id={ "message-" (message.id) } {
            header.byline {
                (avatar(message.from, &message.from_name))
                div {
                    (person(message.from, &message.from_name))
                    p.facts {
                        (when(view, message.created_at_ms))
                        a href={ "messages/" (other) "?from=" (message.id) "#message-" (message.id) } { "message to " (name(&message.to_name)) }
                    }
                }
            }
            (words(&message.text.to_string()))
        }
    }
}

fn notification(view: &View<'_>, Notification { number, from, news, time_ms, unread, .. }: &Notification) -> Markup {
    let address = match news {
        News::Reply { post, comment, .. }
        | News::Thread { post, comment, .. }
        | News::Mention { post, comment: Some(comment), .. } => format!("post/{post}#comment-{comment}"),
        News::Mention { post, .. } | News::Reaction { post, .. } => format!("post/{post}"),
        News::Message { .. } => format!("messages/{}", from.id),
        News::Tribe { .. } => "tribes".to_owned(),
        _ => format!("people/{}", from.id),
    };
    let (deed, quote) = news::deed(news);
    html! {
        li.item id={ "notice-" (number) } data-read=[unread.then(|| format!("notice-{number}"))] {
            a.row href=(address) {
                (avatar(from.id, &from.name))
                div {
                    @match news {
                        News::Keys { words, .. } => p.warning { (words) },
                        News::Tribe { words, .. } | News::Renamed { words, .. } => p { (words) },
                        _ => p { b { (name(&from.name)) } " " (deed) },
                    }
                    @if let Some(text) = quote { p.words.faint dir="auto" { (start_of(text, 140, 2).0) } }
                }
                span.faint { (when(view, *time_ms)) }
            }
        }
    }
}

pub fn notifications(view: &View<'_>) -> Result<Page> {
    let all = view.reader.notifications()?;
    let main = html! {
        (heading("Notifications", None, html! {}))
        @if all.is_empty() { p.card.empty #empty { (empty::NOTIFICATIONS) } }
        @else { ul.card.rows #notices data-holds { @for it in &all { (notification(view, it)) } } }
    };
    Ok(Page::new(Tab::Notifications, "Notifications", main))
}
