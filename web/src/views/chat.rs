//! A conversation with one person.

use maud::{Markup, html};
use twohop_app::{
    chat::{Chat, ChatBounds},
    compose::Destination,
    dialogs,
    wording::{self, audience, expiry, held, posts},
};
use twohop_node::{Message, PersonaId, RecordId, Who};

use super::{
    View, composer, files,
    icons::Icon,
    layout::{Page, Tab, heading},
    people,
    text::{name, person, start_of, when, words},
    tribes,
};
use crate::{form::Fields, reply::Result};

/// Its first line, or else the name of its file.
pub fn in_brief(message: &Message) -> String {
    match message.attachments.first() {
        Some(file) if message.text.raw().is_empty() => files::description(file),
        _ if message.is_reaction => format!("Reacted with {}", start_of(&message.text, 80, 1).0),
        _ => start_of(&message.text, 80, 1).0,
    }
}

/// Looked up anew each time, so that it goes when the message does.
pub fn quoted(view: &View<'_>, with: PersonaId, id: RecordId) -> Markup {
    html! {
        @match view.reader.message(id).filter(|it| it.from == with || it.to == with) {
            Some(it) => a.quote href={ "messages/" (with) "?from=" (it.id) "#message-" (it.id) } { bdi { (in_brief(&it)) } },
            None => span.quote { "A message that is gone" },
        }
    }
}

fn unread(message: &Message) -> Option<String> {
    message.unread.then(|| format!("message-{}", message.id))
}

fn bubble<'a>(
    view: &View<'_>,
    with: PersonaId,
    message: &Message,
    reactions: impl Iterator<Item = &'a Message>,
) -> Markup {
    let id = message.id;
    html! {
        li.bubble.item.mine[view.is_me(message.from)] id={ "message-" (id) } data-id=(id) data-read=[unread(message)] {
            span.unseen { (message.from_name) ": " }
            @if let Some(earlier) = message.reply_to { (quoted(view, with, earlier)) }
            (words(&message.text.to_string()))
            (files::all(id, &message.attachments, files::Setting::Chat))
            @for it in view.overview.held_at(id) { p.warning { (held::why(it)) } }
            p.facts {
                @for it in reactions {
                    @let is_mine = view.is_me(it.from);
                    button.reaction id={ "message-" (it.id) } data-read=[unread(it)] aria-pressed=(is_mine) title=(it.from_name)
                        data-do={ "delete-message/" (it.id) } disabled[!is_mine] { bdi { (it.text) } }
                }
                (when(view, message.created_at_ms))
                @if let Some(state) = message.state { span { (posts::delivery(state)) } }
                @if let Some(left) = expiry::left(message.expires_at_ms, view.now_ms) { span { (left) } }
                @if view.overview.contact(with).is_some() {
                    button.icon data-quote=(id) aria-label="Quote this message" { (Icon::Message) }
                    button.icon data-do={ "react-to-message/" (id) } aria-label="React to this message" aria-haspopup="dialog" { (Icon::Smile) }
                }
                button.icon data-do={ "delete-message/" (id) } aria-label="Delete this message" { (Icon::Close) }
            }
        }
    }
}

/// In place of the text box, for someone who is no contact.
fn closed(view: &View<'_>, who: &Who) -> Markup {
    let is_blocked = view.overview.blocked.iter().any(|it| it.id == who.id);
    html! {
        div.card.stack #closed {
            @if is_blocked {
                p { "You have blocked " (name(&who.name)) ". Their messages are hidden, and you cannot write to them." }
            } @else {
                p { (name(&who.name)) " is not a contact, so you cannot write to them." }
            }
            div.buttons { (people::likeliest(view, who, true)) }
        }
    }
}

/// Above the text box, for someone whom a message makes a contact.
fn first_words(view: &View<'_>, who: &Who) -> Markup {
    html! {
        div.card.stack #request {
            @if view.overview.has_request_from(who.id) {
                @let refuse = dialogs::people::refuse(who).label;
                p { (wording::people::message_request(who)) }
                div.buttons { button data-do={ "person/" (who.id) } value=(refuse) { (refuse) } }
            } @else {
                p { (wording::people::message_adds(who)) }
            }
        }
    }
}

pub fn page(view: &View<'_>, with: PersonaId, query: &Fields) -> Result<Page> {
    let who = view.reader.who(with)?;
    let from = query.list("from")?;
    // However much is unread, a chat opens with its newest message on the page.
    let bounds = ChatBounds { follows: query.has("follow") || from.is_empty(), from, goes_back: query.has("more") };
    let Chat { messages, has_earlier, later_from, earlier_unread, .. } = view.reader.chat_stretch(with, &bounds)?;
    let is_beside_its_message =
        |it: &&Message| it.is_reaction && messages.iter().any(|to| Some(to.id) == it.reply_to && !to.is_reaction);
    let (reactions, bubbles): (Vec<_>, Vec<_>) = messages.iter().partition(is_beside_its_message);
    let contact = view.overview.contact(with);
    let adds_contact = view.reader.message_adds_contact(with)?;
    let main = html! {
        (heading(person(view, with, &who.name), Some(("messages", "all messages")), html! {
            button.icon data-do={ "person/" (with) } aria-label="More" aria-haspopup="dialog" { (Icon::More) }
        }))
        @if let Some(id) = earlier_unread {
            a.button #first-unread href={ "messages/" (with) "?from=" (id) "#message-" (id) } { "Go to the first unread message" }
        }
        @if let Some(first) = messages.first().filter(|_| has_earlier) {
            a.button #earlier href={ "messages/" (with) "?from=" (first.id) "&more" } data-more { "Earlier messages" }
        }
        div #log role="log" aria-label="Messages" {
            ol #messages {
                @for it in bubbles { (bubble(view, with, it, reactions.iter().copied().filter(|other| other.reply_to == Some(it.id)))) }
            }
            ol #on-their-way data-own {}
        }
        @if !later_from.is_empty() {
            a.button #later href={ "messages/" (with) "?" @for id in &later_from { "from=" (id) "&" } "#log" } { "Later messages" }
        }
        @for offer in view.overview.tribe_offers.iter().filter(|it| it.founder.id == with) { (tribes::offer(offer)) }
        @if adds_contact { (first_words(view, &who)) }
        @if adds_contact || contact.is_some() {
            (composer::plain(view, Destination::Message(with), "", &audience::chat_readers(&who, contact), None)?)
        } @else { (closed(view, &who)) }
    };
    Ok(Page::new(Tab::Messages, "Messages", main))
}
