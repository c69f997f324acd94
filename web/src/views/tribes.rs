//! My tribes, and one tribe with its posts.

use maud::{Markup, html};
use twohop_app::{
    Overview,
    compose::Destination,
    dialogs::{self, Choice, Step},
    feed::Filter,
    wording::{audience, count, empty, news, tribes},
};
use twohop_node::{Tribe, TribeId, TribeOffer};

use super::{
    View, composer, feed,
    icons::Icon,
    layout::{Page, Tab, heading},
    text::{avatar, capitalised, hue, person, portrait},
};
use crate::{
    form::Fields,
    reply::{NOT_FOUND, Result},
};

/// Without those that lead to the tribe's own page.
pub fn choices(tribe: &Tribe, overview: &Overview) -> Vec<Choice> {
    let all = dialogs::tribes::choices_for(tribe, &overview.contacts).into_iter();
    all.filter(|choice| !matches!(choice.step, Step::Go(_))).collect()
}

pub fn offer(offer: &TribeOffer) -> Markup {
    html! {
        div.card.row id={ "offer-" (offer.id) } {
            p { (tribes::offer(offer)) }
            button.primary data-do={ "tribe-offer/" (offer.id) } { "Join" }
        }
    }
}

fn emblem(tribe: &Tribe) -> Markup {
    html! { span class={ "avatar " (hue(&tribe.id.0)) } { (Icon::Tribe) (portrait(tribe.picture)) } }
}

fn row(tribe: &Tribe) -> Markup {
    html! {
        li.item id={ "tribe-" (tribe.id) } {
            a.row href={ "tribes/" (tribe.id) } {
                (emblem(tribe))
                div { b { bdi { (tribe.label) } } p.faint { (capitalised(&tribes::my_role(tribe))) } }
                @for note in news::of_tribe(tribe) { span.badge[!tribe.is_quiet].faint[tribe.is_quiet] { (note) } }
                @if !tribe.requests.is_empty() { span.badge { (count(tribe.requests.len(), "request", "requests")) } }
                (Icon::Forward)
            }
        }
    }
}

pub fn list(view: &View<'_>) -> Result<Page> {
    let all = view.reader.tribes()?;
    let main = html! {
        (heading("Tribes", None, html! {}))
        @for it in &view.overview.tribe_offers { (offer(it)) }
        @if all.is_empty() { p.card.empty #empty { (empty::TRIBES) " " (tribes::WHAT_A_TRIBE_IS) } }
        @else { ul.card.rows #tribes { @for tribe in &all { (row(tribe)) } } }
        form.card.stack #found data-do="found-tribe" autocomplete="off" {
            h2 { "Found a tribe" }
            label.stack { "Its name" input name="text" dir="auto" required; }
            label.check { input type="checkbox" name="history"; "Let newcomers read what was posted before they came" }
            p.faint { "That cannot be changed later." }
            div.buttons { button.primary { "Found it" } }
        }
        form.card.stack #join data-do="join-tribe" autocomplete="off" {
            h2 { "Join a tribe" }
            label.stack { "Paste its invite" textarea name="text" rows="2" autocomplete="off" required {} }
            p.faint { (tribes::MEMBERS_SEE_YOU) }
            div.buttons { button { "Ask to join" } }
        }
    };
    Ok(Page::new(Tab::Tribes, "Tribes", main))
}

pub fn tribe(view: &View<'_>, id: TribeId, query: &Fields) -> Result<Page> {
    let all = view.reader.tribes()?;
    let tribe = all.iter().find(|tribe| tribe.id == id).ok_or(NOT_FOUND)?;
    let filter = Filter { tribe: Some((id, tribe.label.to_string())), ..Filter::default() };
    let main = html! {
        (heading(html! { bdi { (tribe.label) } }, Some(("tribes", "all tribes")), html! {}))
        div.card.stack #about {
            div.row.profile {
                (emblem(tribe))
                p.faint { (capitalised(&tribes::my_role(tribe))) }
                a.button href={ "tribes/" (id) "/photos" } { (Icon::Picture) "Photos" }
            }
            ul.members aria-label="Members" {
                @for member in &tribe.members { li { (avatar(view, member.who.id, &member.who.name)) (person(view, member.who.id, &member.who.name)) } }
            }
            div.buttons {
                @for Choice { label, .. } in choices(tribe, &view.overview) {
                    button data-do={ "tribe/" (id) } value=(label) { (label) }
                }
            }
        }
        @if !tribe.members.is_empty() {
            (composer::plain(view, Destination::Tribe(id), "", &audience::tribe_readers(tribe), None)?)
        }
        (feed::stretch(view, filter, &format!("tribes/{id}"), query, html! { "No posts yet." })?)
    };
    Ok(Page::new(Tab::Tribes, "Tribes", main))
}
