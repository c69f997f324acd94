//! What I have written that is held back.

use maud::{Markup, html};
use twohop_app::{
    dialogs::{Choice, held::choices_for},
    wording::held,
};
use twohop_node::Held;

use super::{
    View,
    layout::{Page, Tab, heading},
    text::{when, words},
};

fn card(view: &View<'_>, it: &Held) -> Markup {
    html! {
        article.card.stack.item id={ "held-" (it.id) } {
            p { b { "Your " bdi { (held::what(it)) } } }
            p.facts {
                (when(view, it.since_ms))
                @if let Some(post) = it.post { a href={ "post/" (post) } { "its thread" } }
            }
            (words(&it.text.to_string()))
            p.warning { (held::why(it)) }
            div.buttons {
                @for Choice { label, .. } in choices_for(it) {
                    button data-do={ "held/" (it.id) } value=(label) { (label) }
                }
            }
        }
    }
}

pub fn page(view: &View<'_>) -> Page {
    let all = &view.overview.held;
    let main = html! {
        (heading(held::TITLE, Some(("feed", "the feed")), html! {}))
        @if all.is_empty() { p.card.empty #empty { (held::NOTHING) } }
        @else { p.faint #about { (held::WHAT_HELD_IS) } }
        @for it in all { (card(view, it)) }
    };
    Page::new(Tab::Settings, held::TITLE, main)
}
