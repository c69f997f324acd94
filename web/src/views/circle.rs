//! The picture of my circle, lit by an audience.

use super::composer;
use std::f64::consts::TAU;
use twohop_app::compose::Composition;
use twohop_node::CommentPolicy;

use maud::{Markup, html};
use twohop_app::{
    circle::{Reads, Spoke},
    wording::{audience, empty},
};
use twohop_node::{Audience, Who, input::choose};

use super::{
    View, feed,
    layout::{Page, Tab, heading},
    posts::audience_icon,
    text::{avatar, capitalised, hue, initial, name, person},
};
use crate::{form::Fields, reply::Result};

const INNER: f64 = 84.0;
const OUTER: f64 = 158.0;
/// How far out the dots of many contacts lie.
const CROWD: f64 = 114.0;
/// With more contacts, each is a small dot, and the list has the names.
const MOST_NAMED: usize = 8;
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
        Reads::No => "does not read it",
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

/// The place and the radius of the dot `number` of `all` around `ring`. Those that overfill it spread like a sunflower's seeds.
fn seat(ring: f64, number: usize, all: usize) -> ((i32, i32), i32) {
    const GOLDEN_TURN: f64 = 0.381_966_011;
    let share = (number as f64 + 0.5) / all as f64;
    if all <= 30 {
        return (point(ring, share), 7);
    }
    let (from, to) = if ring == INNER { (34.0, CROWD) } else { (CROWD + 14.0, 186.0) };
    let area = to * to - from * from;
    let radius = (0.68 * (area / all as f64).sqrt()).clamp(1.0, 7.0);
    (point((from * from + area * share).sqrt(), number as f64 * GOLDEN_TURN), radius as i32)
}

/// A small dot for each of many contacts, and one outside for each circle.
fn crowd(spokes: &[Spoke], audience: Audience) -> Vec<Markup> {
    let mark = |((x, y), radius): ((i32, i32), i32), class: &str, title: String| {
        html! { g class={ "dot " (class) } { title { (title) } circle cx=(x) cy=(y) r=(radius) {} } }
    };
    let mut dots = Vec::new();
    for (number, Spoke { friend, reads, has_circle, passes_on, .. }) in spokes.iter().enumerate() {
        dots.push(mark(seat(INNER, number, spokes.len()), class(*reads), format!("{friend}: {}", verdict(*reads))));
        let onward = if *passes_on || audience == Audience::Public { "unseen-readers" } else { class(Reads::No) };
        dots.extend(
            has_circle.then(|| mark(seat(OUTER, number, spokes.len()), onward, format!("The friends of {friend}"))),
        );
    }
    dots
}

/// The lines and dots of a few contacts, with their names and the people behind each.
fn few(drawn: &[Spoke], audience: Audience) -> (Vec<Markup>, Vec<Markup>) {
    let most_beyond = (ROOM / drawn.len().max(1) - 1).min(4);
    let (mut lines, mut dots) = (Vec::new(), Vec::new());
    for (number, spoke) in drawn.iter().enumerate() {
        let (sector, beyond) = (1.0 / drawn.len() as f64, &spoke.beyond[..spoke.beyond.len().min(most_beyond)]);
        let (middle, places) = (number as f64 * sector, beyond.len() + usize::from(spoke.has_circle));
        let step = (sector / places.max(1) as f64).min(0.075);
        let outside = |place: usize| point(OUTER, middle + (place as f64 - (places as f64 - 1.0) / 2.0) * step);
        let (at, onward) = (point(INNER, middle), spoke.passes_on || audience == Audience::Public);
        lines.push(line((0, 0), at, class(spoke.reads)));
        dots.push(dot(&spoke.friend, at, 19, spoke.reads));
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
    (lines, dots)
}

fn drawing(view: &View<'_>, spokes: &[Spoke], audience: Audience) -> Markup {
    let (lines, dots) =
        if spokes.len() > MOST_NAMED { (Vec::new(), crowd(spokes, audience)) } else { few(spokes, audience) };
    let me = Who::new(view.overview.me.id, view.overview.me.name.clone());
    let reach = match audience {
        Audience::Public => 192.0,
        _ if spokes.iter().any(|spoke| spoke.passes_on) => OUTER,
        _ if spokes.len() > MOST_NAMED => CROWD + 8.0,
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
                    p.faint { @if spokes.len() > MOST_NAMED { "Each outer dot" } @else { "Each ?" } " stands for more readers. " (audience::CIRCLES_ARE_UNSEEN) }
                }
                @if spokes.len() > MOST_NAMED {
                    p.faint { (spokes.iter().filter(|it| it.reads == Reads::Yes).count()) " of your " (spokes.len()) " contacts read it." }
                }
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

pub fn readers(view: &View<'_>, draft: &Composition) -> String {
    match draft.audience {
        Audience::Public => audience::PUBLIC_REACH.to_owned(),
        closed => view.overview.company().readers(closed, draft).sentence("read this"),
    }
}

/// No tick that has an effect is hidden.
pub fn leave_out(view: &View<'_>, spokes: &[Spoke], draft: &Composition) -> Markup {
    let offered = spokes.iter().filter(|spoke| spoke.has_circle && draft.goes_through_circles());
    let (friends, default) =
        (Vec::from_iter(offered.map(|spoke| &spoke.friend)), view.overview.default_audience.left_out());
    html! {
        div #leave-out {
            // They may have a circle again before this is sent, or the audience may change back.
            @for id in draft.not_via.iter().filter(|&&id| default.contains(&id) || friends.iter().all(|it| it.id != id)) {
                input type="hidden" name="not_via" value=(id);
            }
            @if !friends.is_empty() {
                fieldset.leave-out #ticks {
                    legend { @if draft.audience == Audience::Public { "No comments through the circle of" } @else { "Leave out the circle of" } }
                    @for friend in friends {
                        @let is_default = default.contains(&friend.id);
                        label.check id={ "leave-" (friend.id) } {
                            input type="checkbox" name="not_via" value=(friend.id) disabled[is_default]
                                checked[is_default || draft.not_via.contains(&friend.id)];
                            span { (name(&friend.name)) @if is_default { small { (audience::LEFT_OUT_BY_DEFAULT) } } }
                        }
                    }
                }
                p.faint #about-ticks { "That friend " (audience::LEFT_OUT_STILL_READS) "." }
            }
        }
    }
}

fn row(view: &View<'_>, who: &Who, reads: Reads) -> Markup {
    html! {
        div.row { (avatar(view, who.id, &who.name)) (person(view, who.id, &who.name))
            @if view.overview.blocked.iter().any(|it| it.id == who.id) { span.verdict { "blocked" } } span class={ "verdict " (class(reads)) } { (verdict(reads)) } }
    }
}

/// Choosing here changes nothing but the picture.
pub fn page(view: &View<'_>, query: &Fields) -> Result<Page> {
    let mut draft = Composition::new("", &view.overview.default_audience);
    if query.has("audience") {
        (draft.audience, draft.not_via) = (choose(query.text("audience"), &Audience::ALL)?, query.list("not_via")?);
    }
    draft.comments = CommentPolicy::Off;
    let (audience, spokes) = (draft.audience, composer::spokes(view, &draft)?);
    let main = html! {
        (heading("My circle", None, html! {}))
        form.card.stack #trying data-shows="circle" {
            p { "Choose an audience to see who would read a post." }
            (audiences(audience))
            p.faint aria-live="polite" { (readers(view, &draft)) }
            (figure("circle", view, &spokes, audience))
            (leave_out(view, &spokes, &draft))
            @if spokes.is_empty() { (feed::ways_to_add_friends()) }
        }
        ul.card.rows #everyone hidden[spokes.is_empty()] {
            @for spoke in &spokes {
                li.item id={ "spoke-" (spoke.friend.id) } {
                    (row(view, &spoke.friend, spoke.reads))
                    ul.beyond {
                        @for (who, reads) in &spoke.beyond { li { (row(view, who, *reads)) } }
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
