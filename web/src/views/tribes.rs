//! My tribes, and one tribe with its posts.

use maud::{Markup, html};
use twohop_app::{
    Overview,
    compose::Destination,
    dialogs::{self, Choice, Step},
    feed::Filter,
    wording::{audience, count, empty, news, tribes},
};
use twohop_node::{Post, Tribe, TribeId, TribeMember, TribeOffer, TribeRole};

use super::{
    View, composer, feed, files,
    icons::Icon,
    layout::{Page, Tab, heading},
    text::{avatar, capitalised, hue, person, portrait, short_name, start_of, words},
};
use crate::{form::Fields, reply::Result};

/// Without those that lead to the tribe's own page.
pub fn choices(tribe: &Tribe, overview: &Overview) -> Vec<Choice> {
    let all = dialogs::tribes::choices_for(tribe, &overview.contacts).into_iter();
    all.filter(|choice| !matches!(choice.step, Step::Go(_))).collect()
}

pub fn offer(offer: &TribeOffer) -> Markup {
    html! {
        div.card.row id={ "offer-" (offer.id) } {
            p { (tribes::offer(offer)) }
            button data-do={ "decline/" (offer.id) } { "Say no" }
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

/// Above the feed, whose own composer reaches no tribe.
pub fn shortcuts(view: &View<'_>) -> Markup {
    const MOST: usize = 6;
    let is_current =
        |it: &&twohop_node::TribeInBrief| matches!(it.role, TribeRole::Founder | TribeRole::Member | TribeRole::Asked);
    let current = Vec::from_iter(view.overview.tribes_in_brief.iter().filter(is_current).take(MOST));
    html! {
        @if !current.is_empty() {
            div.buttons #my-tribes {
                @for tribe in current {
                    a.button href={ "tribes/" (tribe.id) } {
                        (Icon::Tribe)
                        span { @if tribe.role == TribeRole::Asked { "Waiting to join " } @else { "Write to " } bdi { (tribe.label) } }
                    }
                }
            }
        }
    }
}

pub fn list(view: &View<'_>) -> Result<Page> {
    let (put_away, all): (Vec<_>, Vec<_>) = view.overview.tribes.iter().partition(|tribe| tribe.is_put_away);
    let main = html! {
        (heading("Tribes", None, html! {}))
        @for it in &view.overview.tribe_offers { (offer(it)) }
        @if all.is_empty() { p.card.empty #empty { (empty::TRIBES) " " (tribes::WHAT_A_TRIBE_IS) } }
        @else { ul.card.rows #tribes { @for tribe in &all { (row(tribe)) } } }
        @if !put_away.is_empty() {
            details #put-away {
                summary { "Put away (" (put_away.len()) ")" }
                ul.card.rows { @for tribe in &put_away { (row(tribe)) } }
            }
        }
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

fn member(view: &View<'_>, tribe: &Tribe, member: &TribeMember) -> Markup {
    let (id, name) = (member.who.id, &member.who.name);
    html! {
        li id={ "member-" (id) } {
            (avatar(view, id, name))
            (person(view, id, name))
            @if let Some(rank) = tribes::rank(tribe, member) { span.faint { (rank) } }
            @if !view.is_me(id) { a.icon href={ "messages/" (id) } aria-label={ "Message " (name) } { (Icon::Message) } }
        }
    }
}

/// In brief. The post itself keeps its place among the others.
fn pinned(view: &View<'_>, post: &Post) -> Markup {
    let start = match post.attachments.first() {
        Some(file) if post.text.raw().is_empty() => files::description(file),
        _ => start_of(&post.text, 140, 2).0,
    };
    html! {
        li id={ "pinned-" (post.id) } {
            a.row href={ "post/" (post.id) } {
                div {
                    p.faint { (capitalised(tribes::PINNED)) " · " (short_name(view, post.author, &post.author_name)) }
                    p.words dir="auto" { (start) }
                }
                (Icon::Forward)
            }
        }
    }
}

/// `id` may be an earlier one. The page keeps it, so that an open composer outlasts a change of founder.
pub fn tribe(view: &View<'_>, id: TribeId, query: &Fields) -> Result<Page> {
    let tribe = &view.reader.tribe(id)?;
    let pins = view.reader.pinned(tribe);
    let filter = Filter { tribe: Some((tribe.id, tribe.label.to_string())), ..Filter::default() };
    let main = html! {
        (heading(html! { bdi { (tribe.label) } }, Some(("tribes", "all tribes")), html! {}))
        div.card.stack #about {
            div.row.profile {
                (emblem(tribe))
                p.faint { (capitalised(&tribes::my_role(tribe))) }
                a.button href={ "tribes/" (id) "/photos" } { (Icon::Picture) "Photos" }
            }
            (words(&tribe.description.to_string()))
            ul.members #members aria-label="Members" { @for it in &tribe.members { (member(view, tribe, it)) } }
            div #standing {
                @for sentence in tribes::standing(tribe) { p.faint[tribe.role != TribeRole::Asked] { (sentence) } }
                @if let Some(sentence) = tribes::what_newcomers_read(tribe) { p.faint { (sentence) } }
            }
            div.buttons #choices {
                @for Choice { label, .. } in choices(tribe, &view.overview) {
                    button data-do={ "tribe/" (id) } value=(label) { (label) }
                }
            }
        }
        @if !pins.is_empty() { ul.card.rows #pinned aria-label="Pinned posts" { @for it in &pins { (pinned(view, it)) } } }
        @if !tribe.members.is_empty() {
            (composer::plain(view, Destination::Tribe(id), "", &audience::tribe_readers(tribe), None)?)
        }
        @if tribe.role != TribeRole::Asked || tribe.history.is_some() {
            (feed::stretch(view, filter, &format!("tribes/{id}"), query, html! { "No posts yet." })?)
        }
    };
    Ok(Page::new(Tab::Tribes, "Tribes", main))
}
