//! The search box, and what it finds.

use maud::{Markup, html};
use twohop_app::{
    search::{self, Search},
    wording::{count, posts as wording},
};
use twohop_node::{Attached, Hit, Text, words::Query};

use super::{
    View, inbox,
    layout::{Page, Tab, heading},
    posts,
    text::{marked, words_with_marks},
};
use crate::{
    form::Fields,
    reply::{Result, Trouble},
};

const COMMENTS_IN_A_HIT: usize = 3;
const FILES_IN_A_HIT: usize = 5;
const EXCERPT_CHARS: usize = 400;

/// The text, and the files that match, since a picture does not show its name or description.
fn found(text: &Text, files: &[Attached], sought: &Query) -> Markup {
    html! {
        (words_with_marks(text.raw(), sought))
        @for file in files.iter().filter(|file| search::is_marked(file, sought)).take(FILES_IN_A_HIT) {
            p.words.faint {
                bdi { (marked(file.name.as_str(), sought)) }
                @if let Some(alt) = &file.alt { " · " bdi { (marked(alt.raw(), sought)) } }
            }
        }
    }
}

fn hit(view: &View<'_>, whole: &Hit, sought: &Query) -> Markup {
    match search::shortened(whole, sought, EXCERPT_CHARS) {
        Hit::Post { post, comments } => {
            let is_cut = matches!(whole, Hit::Post { post: whole, .. } if whole.text.to_string() != post.text.raw());
            let below = html! {
                @for it in comments.iter().take(COMMENTS_IN_A_HIT) {
                    div.comment { (posts::comment(view, &post, it, Some(found(&it.text, &it.attachments, sought)))) }
                }
            };
            posts::listed_as(view, &post, (found(&post.text, &post.attachments, sought), is_cut), below)
        }
        Hit::Message(message) => inbox::found(view, &message, found(&message.text, &message.attachments, sought)),
        _ => html! {},
    }
}

/// The search is the one with this `number`, if that is still known.
pub fn page(view: &View<'_>, number: Option<u64>, query: &Fields) -> Result<Page> {
    let (search, start) = (number.and_then(|it| view.shared.searches.get(it)), query.optional("from")?.unwrap_or(0));
    let found = search.as_ref().map(|it| view.reader.search_page(&mut it.lock(), start));
    let typed = search.map(|it| it.lock().words.clone());
    let sought = search::sought(typed.as_deref().unwrap_or_default());
    let main = html! {
        (heading("Search", None, html! {}))
        form.inline #search data-do="search" role="search" autocomplete="off" {
            input type="search" name="text" value=[&typed] aria-label="Words to find" dir="auto"
                required autofocus[found.is_none()];
            button.primary { "Search" }
        }
        @match found {
            None => p.faint #found { (wording::HOW_SEARCH_WORKS) },
            Some(Err(error)) => p.card.empty #found role="alert" { (Trouble::from(error).0) },
            Some(Ok((hits, false))) if hits.is_empty() && start == 0 => p.card.empty #found { (wording::NO_SEARCH_HITS) },
            Some(Ok((hits, has_more))) => {
                @if start == 0 && !has_more { p.faint #found { (count(hits.len(), "match", "matches")) } }
                div.stack #hits { @for it in &hits { (hit(view, it, &sought)) } }
                @if has_more {
                    a.button #older href={ "search/" (number.unwrap_or(0)) "?from=" (start + Search::PAGE) } { "Older matches" }
                } @else if start > 0 {
                    p.end.faint #end { "That is all." }
                }
            }
        }
    };
    Ok(Page::new(Tab::Search, "Search", main))
}
