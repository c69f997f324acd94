//! Lists of posts: the feed, and what a search finds.

use maud::{Markup, html};
use twohop_app::{
    compose::Destination,
    feed::{Bounds, Filter, Stretch},
    wording::{audience, count, empty, posts as wording},
};
use twohop_node::Hit;

use super::{
    View, circle, composer, inbox,
    layout::{Page, Tab, heading},
    posts,
};
use crate::{form::Fields, reply::Result};

const MOST_HITS: usize = 100;
const COMMENTS_IN_A_HIT: usize = 3;

/// The posts that pass `filter`, on the page at `address`.
pub fn stretch(view: &View<'_>, filter: Filter, address: &str, query: &Fields, when_empty: Markup) -> Result<Markup> {
    let bounds =
        Bounds { before: query.optional("before")?, until: query.optional("until")?, is_extended: query.has("more") };
    let Stretch { posts, more_below, falls_short } = view.reader.feed_stretch(&filter, bounds)?;
    Ok(html! {
        div.stack #posts data-holds data-falls-short[falls_short] {
            @for post in &posts { (posts::listed(view, post, html! {})) }
        }
        @match posts.last() {
            Some(last) if more_below => {
                a.button #older href={ (address) "?before=" (last.id) } data-grows[posts.len() < Stretch::MOST] { "Older posts" }
            }
            Some(_) => p.end.faint #end { "That is all." },
            None => div.card.empty #empty { (when_empty) },
        }
    })
}

pub fn ways_to_add_friends() -> Markup {
    html! {
        div.buttons {
            button.primary data-do="invite" { "Invite a friend" }
            button data-do="add" { "Add a card or invite" }
        }
    }
}

pub fn home(view: &View<'_>, query: &Fields) -> Result<Page> {
    let (overview, draft) = (&view.overview, composer::draft_for(view, Destination::Post, "")?);
    let awaited = audience::keys_awaited(&overview.keys_awaited).filter(|_| overview.status.locked > 0);
    let when_empty = html! {
        p { (empty::feed(&overview.contacts)) }
        @if overview.contacts.is_empty() { (ways_to_add_friends()) }
    };
    let spokes = view.shared.session.reach(overview, draft.audience, &draft.not_via)?;
    let main = html! {
        (heading("Feed", None, html! {
            @if overview.status.unread > 0 { button.quiet data-do="read-all" { "Mark all as read" } }
        }))
        (composer::for_post(view, &draft, &spokes))
        @if let Some(words) = awaited { p.faint #awaited { (words) } }
        (stretch(view, Filter::default(), "feed", query, when_empty)?)
    };
    let aside = html! {
        div.card {
            h2 { "Who reads your next post" }
            (circle::figure("aside-circle", view, &spokes, draft.audience))
            a href="circle" { "See my whole circle" }
        }
    };
    Ok(Page { aside: Some(aside), ..Page::new(Tab::Feed, "Feed", main) })
}

fn hit(view: &View<'_>, hit: &Hit) -> Markup {
    match hit {
        Hit::Post { post, comments } => {
            let matches = comments.iter().take(COMMENTS_IN_A_HIT);
            posts::listed(
                view,
                post,
                html! { @for it in matches { div.comment { (posts::comment(view, post, it, None)) } } },
            )
        }
        Hit::Message(message) => inbox::found(view, message),
        _ => html! {},
    }
}

pub fn search(view: &View<'_>, words: Option<String>) -> Result<Page> {
    let hits = words.as_deref().map(|words| view.reader.search(words)).transpose()?;
    let main = html! {
        (heading("Search", None, html! {}))
        // A search reads every post, so it does not run again at each change.
        form.inline #search data-do="search" data-still[hits.is_some()] role="search" autocomplete="off" {
            input type="search" name="text" value=[&words] aria-label="Words to find" dir="auto" required autofocus[hits.is_none()];
            button.primary { "Search" }
        }
        @match hits.as_deref() {
            None => p.faint #found { (wording::HOW_SEARCH_WORKS) },
            Some([]) => p.card.empty #found { (wording::NO_SEARCH_HITS) },
            Some(hits) => {
                p.faint #found {
                    @if hits.len() > MOST_HITS { "The first " (MOST_HITS) " matches. Add a word to narrow them." }
                    @else { (count(hits.len(), "match", "matches")) }
                }
                div.stack #hits { @for it in hits.iter().take(MOST_HITS) { (hit(view, it)) } }
            }
        }
    };
    Ok(Page::new(Tab::Search, "Search", main))
}
