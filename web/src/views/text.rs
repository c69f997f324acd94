//! Other people's words and names, each kept apart from what stands around it.

use maud::{Markup, html};
use twohop_app::wording::{age, time};
use twohop_node::{
    Name, PersonaId, Portrait, Text,
    words::{Piece, Query, pieces},
};

use super::View;

const HUES: u8 = 8;

/// A name that is only claimed ends in an id, which is set fainter.
pub fn name(name: &Name) -> Markup {
    let (claimed, id) = name.as_str().rsplit_once('#').map_or((name.as_str(), None), |(it, id)| (it, Some(id)));
    html! { bdi { (claimed) } @if let Some(id) = id { bdi.id { "#" (id) } } }
}

pub fn initial(name: &Name) -> String {
    name.as_str().chars().take(1).flat_map(char::to_uppercase).collect()
}

pub fn hue(id: &[u8; 32]) -> String {
    format!("hue-{}", id[0] % HUES)
}

/// It covers what stands in for it, once it is on this device.
pub fn portrait(portrait: Option<Portrait>) -> Markup {
    html! {
        @if let Some(Portrait { post, id, .. }) = portrait.filter(|it| it.held) {
            img loading="lazy" src={ "file/" (post) "/" (id) "/display" } alt="";
        }
    }
}

pub fn avatar(view: &View<'_>, id: PersonaId, name: &Name) -> Markup {
    let picture = portrait(view.overview.portraits.get(&id).copied());
    html! { span class={ "avatar " (hue(&id.0)) } aria-hidden="true" { (initial(name)) (picture) } }
}

/// Without the id, where no one in my circle could be taken for them.
pub fn short_name(view: &View<'_>, id: PersonaId, whose: &Name) -> Markup {
    match whose.as_str().rsplit_once('#') {
        Some((claimed, _)) if view.has_plain_name(id) => html! { bdi { (claimed) } },
        _ => name(whose),
    }
}

pub fn person(view: &View<'_>, id: PersonaId, whose: &Name) -> Markup {
    html! { a.who href={ "people/" (id) } { (short_name(view, id, whose)) } }
}

pub fn when(view: &View<'_>, time_ms: u64) -> Markup {
    html! { span title=(time(time_ms)) { (age(time_ms, view.now_ms)) } }
}

/// The start of `text`, and whether there is more.
pub fn start_of(text: &Text, most_chars: usize, most_lines: usize) -> (String, bool) {
    twohop_node::words::start_of(text.raw(), most_chars, most_lines)
}

/// With what a search has found in it marked.
pub fn marked(safe: &str, sought: &Query) -> Markup {
    let marks = sought.marks(safe);
    let ends = [0].into_iter().chain(marks.iter().map(|mark| mark.end));
    html! {
        @for (mark, done) in marks.iter().zip(ends) { (&safe[done..mark.start]) mark { (&safe[mark.clone()]) } }
        (&safe[marks.last().map_or(0, |mark| mark.end)..])
    }
}

pub fn words(safe: &str) -> Markup {
    words_with_marks(safe, &Query::default())
}

/// A link shows where it really leads.
pub fn words_with_marks(safe: &str, sought: &Query) -> Markup {
    html! {
        @if !safe.is_empty() {
            p.words dir="auto" {
                @for piece in pieces(safe) {
                    @match piece {
                        Piece::Plain(plain) => (marked(plain, sought)),
                        Piece::Link(url) => a href=(url) dir="ltr" target="_blank" rel="noopener noreferrer" { (marked(url.as_str(), sought)) },
                        Piece::Tag(tag) => button.tag data-do="tag" value=(tag) { (marked(tag, sought)) },
                    }
                }
            }
        }
    }
}

pub fn paragraphs(words: &str) -> Markup {
    html! { @for paragraph in words.split("\n\n").filter(|it| !it.is_empty()) { p.lines { (paragraph) } } }
}

/// The shared labels are written to stand inside a sentence.
pub fn capitalised(words: &str) -> String {
    let mut rest = words.chars();
    rest.next().into_iter().flat_map(char::to_uppercase).chain(rest).collect()
}
