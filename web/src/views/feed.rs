//! Lists of posts.

use super::people;
use maud::{Markup, html};
use twohop_app::{
    compose::Destination,
    feed::{Bounds, Filter, Stretch},
    wording::{audience, empty},
};

use super::{
    View, circle, composer,
    layout::{Page, Tab, heading},
    posts, tribes,
};
use crate::{form::Fields, reply::Result};

/// The posts that pass `filter`, on the page at `address`.
pub fn stretch(view: &View<'_>, filter: Filter, address: &str, query: &Fields, when_empty: Markup) -> Result<Markup> {
    let bounds = Bounds {
        before: query.optional("before")?,
        before_ms: query.optional("at")?,
        until: query.optional("until")?,
        is_extended: query.has("more"),
    };
    let Stretch { posts, more_below, falls_short } = view.reader.feed_stretch(&filter, bounds)?;
    Ok(html! {
        div.stack #posts data-holds data-falls-short[falls_short] {
            @for post in &posts { (posts::listed(view, post, html! {})) }
        }
        @match posts.last() {
            Some(last) if more_below => {
                a.button #older href={ (address) "?before=" (last.id) "&at=" (last.created_at_ms) } data-grows[posts.len() < Stretch::MOST] { "Older posts" }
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
        p { (empty::feed(&overview.contacts, &overview.tribes_in_brief)) }
        @if overview.contacts.is_empty() && overview.tribes_in_brief.is_empty() {
            (ways_to_add_friends()) p { a href="tribes" { "Or found a tribe for a family or a group" } }
        }
    };
    let spokes = composer::spokes(view, &draft)?;
    let main = html! {
        (heading("Feed", None, html! {
            @if overview.status.unread > 0 { button.quiet data-do="read-all" { "Mark all as read" } }
            a.button.quiet href="bookmarks" { "Bookmarks" }
        }))
        (people::pending_invites(view))
        (tribes::shortcuts(view))
        (composer::for_post(view, &draft, &spokes)?)
        @if let Some(words) = awaited { p.faint #awaited { (words) } }
        (stretch(view, Filter::default(), "feed", query, when_empty)?)
    };
    let aside = html! {
        div.card {
            h2 { "Who reads your next post" }
            div data-of="composer-new-post" { (circle::figure("aside-circle", view, &spokes, draft.audience)) }
            a href="circle" { "See my whole circle" }
        }
    };
    Ok(Page { aside: Some(aside), ..Page::new(Tab::Feed, "Feed", main) })
}

pub fn bookmarks(view: &View<'_>, query: &Fields) -> Result<Page> {
    let filter = Filter { bookmarked: true, ..Filter::default() };
    let when_empty = html! { "No bookmarks yet. Choose Bookmark in a post's menu; only you see them." };
    let main = html! {
        (heading("Bookmarks", Some(("feed", "the feed")), html! {}))
        (stretch(view, filter, "bookmarks", query, when_empty)?)
    };
    Ok(Page::new(Tab::Feed, "Bookmarks", main))
}
