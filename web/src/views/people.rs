//! Everyone I know, and one person's page.

use maud::{Markup, html};
use twohop_app::{
    dialogs::{Choice, Place, Step, people::choices_for},
    feed::Filter,
    people::Section,
    wording::invites,
};
use twohop_node::{PersonaId, Who};

use super::{
    View, feed,
    icons::Icon,
    layout::{Page, Tab, heading},
    text::{self, avatar, name, words},
};
use crate::{form::Fields, reply::Result};

/// The likeliest thing to do about someone.
pub fn likeliest(view: &View<'_>, who: &Who, with_chat: bool) -> Markup {
    let first = choices_for(who, &view.overview).into_iter().next();
    let is_shown = |it: &Choice| with_chat || !matches!(it.step, Step::Go(Place::Chat(_)));
    html! {
        @if let Some(Choice { label, .. }) = first.filter(is_shown) {
            button.primary[with_chat] data-do={ "person/" (who.id) } value=(label) { (label) }
        }
    }
}

/// That, and the menu with the rest.
fn buttons(view: &View<'_>, who: &Who, with_chat: bool) -> Markup {
    html! {
        (likeliest(view, who, with_chat))
        button.icon data-do={ "person/" (who.id) } aria-label={ "More about " (who.name) } aria-haspopup="dialog" { (Icon::More) }
    }
}

fn section(view: &View<'_>, number: usize, Section { title, when_empty, members }: &Section) -> Markup {
    html! {
        @if !members.is_empty() || when_empty.is_some() {
            section.stack id={ "section-" (number) } {
                h2 { (title) }
                @if members.is_empty() { p.card.empty { (when_empty.unwrap_or_default()) } }
                @else {
                    ul.card.rows {
                        @for (who, detail) in members {
                            li.row.item id={ "person-" (who.id) } {
                                (avatar(view, who.id, &who.name))
                                div { (text::person(view, who.id, &who.name)) p.faint { (detail) } }
                                (buttons(view, who, false))
                            }
                        }
                    }
                }
            }
        }
    }
}

pub fn pending_invites(view: &View<'_>) -> Markup {
    let pending = &view.overview.pending_invites;
    html! {
        @if !pending.is_empty() {
            section.stack #pending {
                h2 { (invites::PENDING) }
                ul.card.rows {
                    @for it in pending {
                        li.row { p { (invites::pending(it)) } button data-do={ "pending/" (it.who.id) } { "Give up" } }
                    }
                }
            }
        }
    }
}

pub fn list(view: &View<'_>) -> Result<Page> {
    let people = view.reader.people()?;
    let open = view.reader.open_invites()?;
    let main = html! {
        (heading("People", None, html! { button.quiet data-do="card" { "Show my card" } }))
        (feed::ways_to_add_friends())
        (pending_invites(view))
        @if !open.is_empty() {
            section.stack #open-invites {
                h2 { (invites::OPEN) }
                ul.card.rows {
                    @for it in &open {
                        li.row id={ "invite-" (it.id) } { p { (invites::open(it)) } button data-do={ "withdraw/" (it.id) } { "Withdraw" } }
                    }
                }
            }
        }
        @for (number, it) in people.sections(&view.overview.contacts).iter().enumerate() { (section(view, number, it)) }
    };
    Ok(Page::new(Tab::People, "People", main))
}

pub fn person(view: &View<'_>, id: PersonaId, query: &Fields) -> Result<Page> {
    let page = view.reader.profile(id)?;
    let filter = Filter { author: Some((id, page.who.to_string())), ..Filter::default() };
    let main = html! {
        (heading(name(&page.who.name), Some(("people", "all people")), html! {}))
        div.card.profile #profile {
            (avatar(view, id, &page.who.name))
            div.stack {
                (words(&page.bio.to_string()))
                p.faint { (page.known_as) }
                div.buttons {
                    a.button href={ "people/" (id) "/photos" } { (Icon::Picture) "Photos" }
                    @if view.is_me(id) {
                        button data-do="setting" value="Portrait" aria-haspopup="dialog" { "Change my picture" }
                        button data-do="setting" value="Bio" { "Change my bio" }
                    } @else { (buttons(view, &page.who, true)) }
                }
            }
        }
        (feed::stretch(view, filter, &format!("people/{id}"), query, html! { "No posts that you can read." })?)
    };
    Ok(Page::new(Tab::People, "People", main))
}
