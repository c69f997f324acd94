//! The picture of my circle, lit by an audience.

use std::f64::consts::TAU;

use maud::{Markup, html};
use twohop_app::{
    circle::{Reads, Spoke},
    compose::AudienceSize,
    wording::{audience, empty},
};
use twohop_node::{Audience, PersonaId, Who, input::choose};

use super::{
    View, feed,
    layout::{Page, Tab, heading},
    posts::audience_icon,
    text::{avatar, capitalised, hue, initial, name, person},
};
use crate::{form::Fields, reply::Result};

const INNER: f64 = 84.0;
const OUTER: f64 = 158.0;
const MOST_DRAWN: usize = 14;
/// Places on the outer ring.
const ROOM: usize = 28;
const NAME_CHARS: usize = 9;
const UNSEEN: &str = "Whoever else they vouch for";

fn class(reads: Reads) -> &'static str {
    match reads {
        Reads::Yes => "reads",
        Reads::Maybe => "may-read",
        Reads::No => "does-not-read",
    }
}

fn verdict(reads: Reads) -> &'static str {
    match reads {
        Reads::Yes => "reads it",
        Reads::Maybe => "cannot tell",
        Reads::No => "does not",
    }
}

/// `turn` goes from 0 to 1, clockwise from the upper left.
fn point(radius: f64, turn: f64) -> (i32, i32) {
    let (sin, cos) = ((turn - 0.125) * TAU).sin_cos();
    ((radius * sin) as i32, (-radius * cos) as i32)
}

fn line(from: (i32, i32), to: (i32, i32), class: &str) -> Markup {
    html! { line class=(class) x1=(from.0) y1=(from.1) x2=(to.0) y2=(to.1) {} }
}

fn dot(who: &Who, (x, y): (i32, i32), radius: i32, reads: Reads) -> Markup {
    let first_name = who.name.as_str().split([' ', '#']).next().unwrap_or_default();
    html! {
        g class={ "dot " (class(reads)) " " (hue(&who.id.0)) } {
            circle cx=(x) cy=(y) r=(radius) {}
            text.initial x=(x) y=(y) { (initial(&who.name)) }
            text.caption x=(x) y=(y + radius + 11) { (String::from_iter(first_name.chars().take(NAME_CHARS))) }
        }
    }
}

fn drawing(view: &View<'_>, spokes: &[Spoke], audience: Audience) -> Markup {
    let drawn = &spokes[..spokes.len().min(MOST_DRAWN)];
    let most_beyond = (ROOM / drawn.len().max(1) - 1).min(4);
    let (mut lines, mut dots) = (Vec::new(), Vec::new());
    for (number, spoke) in drawn.iter().enumerate() {
        let (sector, beyond) = (1.0 / drawn.len() as f64, &spoke.beyond[..spoke.beyond.len().min(most_beyond)]);
        let (middle, places) = (number as f64 * sector, beyond.len() + usize::from(spoke.has_circle));
        let step = (sector / places.max(1) as f64).min(0.075);
        let outside = |place: usize| point(OUTER, middle + (place as f64 - (places as f64 - 1.0) / 2.0) * step);
        let (at, onward) = (point(INNER, middle), spoke.passes_on || audience == Audience::Public);
        lines.push(line((0, 0), at, class(spoke.reads)));
        dots.push(dot(&spoke.friend, at, if drawn.len() > 8 { 14 } else { 19 }, spoke.reads));
        for (place, (who, reads)) in beyond.iter().enumerate() {
            lines.push(line(at, outside(place), class(if onward { Reads::Yes } else { Reads::No })));
            dots.push(dot(who, outside(place), 14, *reads));
        }
        if spoke.has_circle {
            let ((x, y), class) = (outside(beyond.len()), if onward { "unseen-readers" } else { class(Reads::No) });
            lines.push(line(at, (x, y), class));
            dots.push(html! { g class={ "dot " (class) } { circle cx=(x) cy=(y) r="12" {} text.initial x=(x) y=(y) { "?" } } });
        }
    }
    let me = Who::new(view.overview.me.id, view.overview.me.name.clone());
    let reach = match audience {
        Audience::Public => 192.0,
        _ if spokes.iter().any(|spoke| spoke.passes_on) => OUTER,
        _ => INNER,
    };
    html! {
        svg viewBox="-195 -195 390 390" role="img" aria-label="Me, my friends, and the people behind each" {
            circle.reach r=(reach) {}
            circle.ring r=(INNER) {}
            circle.ring r=(OUTER) {}
            @for it in lines { (it) }
            @for it in dots { (it) }
            g class={ "dot reads centre " (hue(&me.id.0)) } { circle r="24" {} text.initial { "Me" } }
        }
    }
}

pub fn figure(id: &str, view: &View<'_>, spokes: &[Spoke], audience: Audience) -> Markup {
    let everyone = || spokes.iter().flat_map(|spoke| spoke.beyond.iter().map(|it| it.1).chain([spoke.reads]));
    html! {
        figure.circle id=(id) {
            (drawing(view, spokes, audience))
            figcaption {
                @if spokes.is_empty() { p.faint { (empty::CIRCLE) } }
                ul.legend {
                    @for reads in [Reads::Yes, Reads::Maybe, Reads::No] {
                        @if everyone().any(|it| it == reads) { li class=(class(reads)) { (verdict(reads)) } }
                    }
                }
                @if spokes.iter().any(|spoke| spoke.passes_on) {
                    p.faint { "Each ? stands for more readers. " (audience::CIRCLES_ARE_UNSEEN) }
                }
                @if spokes.len() > MOST_DRAWN { p.faint { "It shows " (MOST_DRAWN) " of your " (spokes.len()) " contacts." } }
            }
        }
    }
}

pub fn audiences(chosen: Audience) -> Markup {
    html! {
        div.segments role="radiogroup" aria-label="Who reads it" {
            @for audience in Audience::ALL.into_iter().rev() {
                label {
                    input type="radio" name="audience" value=(audience) checked[audience == chosen];
                    (audience_icon(audience)) (capitalised(audience::label(audience)))
                }
            }
        }
    }
}

pub fn leave_out(spokes: &[Spoke], not_via: &[PersonaId]) -> Markup {
    let friends: Vec<_> = spokes.iter().filter(|spoke| spoke.has_circle).map(|spoke| &spoke.friend).collect();
    html! {
        // They may vouch for me again before this is sent.
        @for id in not_via.iter().filter(|&&id| friends.iter().all(|it| it.id != id)) {
            input type="hidden" name="not_via" value=(id);
        }
        @if !friends.is_empty() {
            fieldset.leave-out {
                legend { "Leave out the circle of" }
                @for friend in friends {
                    label.check {
                        input type="checkbox" name="not_via" value=(friend.id) checked[not_via.contains(&friend.id)];
                        span { (name(&friend.name)) }
                    }
                }
                p.faint { "That friend " (audience::LEFT_OUT_STILL_READS) "." }
            }
        }
    }
}

fn row(who: &Who, reads: Reads) -> Markup {
    html! {
        div.row { (avatar(who.id, &who.name)) (person(who.id, &who.name)) span class={ "verdict " (class(reads)) } { (verdict(reads)) } }
    }
}

/// Choosing here changes nothing but the picture.
pub fn page(view: &View<'_>, query: &Fields) -> Result<Page> {
    let default = &view.overview.default_audience;
    let (audience, not_via) = match query.text("audience") {
        "" => (default.to, default.left_out()),
        chosen => (choose(chosen, &Audience::ALL)?, query.list("not_via")?),
    };
    let spokes = view.shared.session.reach(&view.overview, audience, &not_via)?;
    let size = AudienceSize::among(&view.overview.contacts, &not_via);
    let main = html! {
        (heading("My circle", None, html! {}))
        form.card.stack #trying data-shows="circle" {
            p { "Choose an audience to see who would read a post." }
            (audiences(audience))
            p.faint aria-live="polite" { (audience::readers_line(audience::post_readers(audience, size))) "." }
            (figure("circle", view, &spokes, audience))
            (leave_out(&spokes, &not_via))
            @if spokes.is_empty() { (feed::ways_to_add_friends()) }
        }
        ul.card.rows #everyone hidden[spokes.is_empty()] {
            @for spoke in &spokes {
                li.item id={ "spoke-" (spoke.friend.id) } {
                    (row(&spoke.friend, spoke.reads))
                    ul.beyond {
                        @for (who, reads) in &spoke.beyond { li { (row(who, *reads)) } }
                        @if spoke.passes_on {
                            li { div.row { span.avatar aria-hidden="true" { "?" } span.faint { (UNSEEN) } span.verdict.reads { (verdict(Reads::Yes)) } } }
                        }
                    }
                }
            }
        }
    };
    Ok(Page::new(Tab::Circle, "My circle", main))
}
