//! A post and a comment, wherever they are shown.

use maud::{Markup, html};
use twohop_app::wording::{audience, count, expiry, files::NEW_PICTURE, held, posts, shares, tribes};
use twohop_node::{Audience, Comment, Post, Reaction, RecordId, Target};

use super::{
    View,
    files::{self, Setting},
    icons::Icon,
    polls,
    text::{avatar, person, start_of, when, words},
};
use crate::addresses;

/// A longer post is cut in a list, and whole on its own page.
const LISTED_CHARS: usize = 700;
const LISTED_LINES: usize = 12;
/// Kinds of them. Anyone who may comment can make up more.
const MOST_REACTIONS: usize = 100;

pub fn audience_icon(audience: Audience) -> Icon {
    match audience {
        Audience::Public => Icon::Public,
        Audience::Fof => Icon::Circle,
        Audience::Friends => Icon::Friends,
        Audience::Tribe => Icon::Tribe,
    }
}

/// `place` names the post, and the comment if it is one.
fn reactions(post: &Post, target: Target, place: &str, all: &[Reaction]) -> Markup {
    html! {
        @for it in all.iter().take(MOST_REACTIONS) {
            button.reaction value=(it.emoji.raw()) aria-pressed=(it.mine) title=(posts::who_reacted_in_brief(it))
                data-do={ @if it.mine { "unreact/" } @else { "react/" } (addresses::of_target(target)) }
                disabled[!post.can_comment] {
                bdi { (it.emoji) } " " (it.count)
            }
        }
        @if post.can_comment {
            button.icon data-do={ "reactions/" (place) } aria-label="React" aria-haspopup="dialog" { (Icon::Smile) }
        }
    }
}

fn who_reacted(all: &[Reaction]) -> Markup {
    html! { @for it in all.iter().take(MOST_REACTIONS) { p.reacted.faint { (posts::who_reacted(it)) } } }
}

fn more(place: &str) -> Markup {
    html! { button.icon.more data-do={ "more/" (place) } aria-label="More" aria-haspopup="dialog" { (Icon::More) } }
}

fn head(view: &View<'_>, post: &Post) -> Markup {
    html! {
        header.byline {
            (avatar(view, post.author, &post.author_name))
            div {
                (person(view, post.author, &post.author_name))
                @if post.is_portrait { " " (NEW_PICTURE) }
                p.facts {
                    a href={ "post/" (post.id) } { (when(view, post.created_at_ms)) }
                    @match post.in_tribe.tribe_id {
                        Some(id) => a.audience href={ "tribes/" (id) } { (Icon::Tribe) bdi { (audience::label_of(post)) } },
                        None => span.audience { (audience_icon(post.audience)) bdi { (audience::label_of(post)) } },
                    }
                    @if post.in_tribe.is_pinned { b { (tribes::PINNED) } }
                    @if let Some(sharers) = shares::shared_by(post, view.persona()) { b { bdi { (sharers) } } }
                    @if post.is_bookmarked { a href="bookmarks" { "bookmarked" } }
                    @if let Some(via) = posts::via(post) { bdi { (via) } }
                    @if let Some(left) = expiry::left(post.expires_at_ms, view.now_ms) { span { (left) } }
                    @if post.edited { span { "edited" } }
                    @if post.is_unsent { a.unsent href="held" { (held::NOT_SENT) } }
                }
            }
            (more(&post.id.to_string()))
        }
    }
}

fn attached(post: &Post, setting: Setting) -> Markup {
    let files = files::all(post.id, &post.attachments, setting);
    html! { @if post.is_portrait { div.portrait { (files) } } @else { (files) } }
}

fn foot(post: &Post) -> Markup {
    html! {
        footer.actions {
            a.quiet href={ "post/" (post.id) } {
                (Icon::Message)
                @if post.comments > 0 { (count(post.comments, "comment", "comments")) }
                @else { (audience::comment_access(post).unwrap_or("Comment")) }
            }
            (reactions(post, Target::Post(post.id), &post.id.to_string(), &post.reactions))
            @if let Some(holders) = post.held_by { span.held.faint { (posts::held_by(holders)) } }
        }
    }
}

/// As one of a list, with `below` inside its card.
pub fn listed(view: &View<'_>, post: &Post, below: Markup) -> Markup {
    let (text, is_cut) = start_of(&post.text, LISTED_CHARS, LISTED_LINES);
    listed_as(view, post, (words(&text), is_cut), below)
}

/// [`listed`], with `words` for its text.
pub fn listed_as(view: &View<'_>, post: &Post, (words, is_cut): (Markup, bool), below: Markup) -> Markup {
    html! {
        article.card.post.item id={ "post-" (post.id) } data-id=(post.id) data-mine[view.is_me(post.author)]
            data-read=[post.unread.then(|| format!("post-{}", post.id))] {
            (head(view, post))
            (words)
            @if is_cut { p { a href={ "post/" (post.id) } { "Read all of it" } } }
            (attached(post, Setting::List))
            (polls::of(view, post))
            (foot(post))
            (below)
        }
    }
}

/// `editor` takes the place of its text.
pub fn whole(view: &View<'_>, post: &Post, editor: Option<Markup>, unread: Option<String>) -> Markup {
    html! {
        article.card.post.whole.item id={ "post-" (post.id) } data-read=[unread] {
            (head(view, post))
            (editor.unwrap_or_else(|| words(&post.text.to_string())))
            (attached(post, Setting::Page))
            (polls::of(view, post))
            (foot(post))
            (who_reacted(&post.reactions))
        }
    }
}

pub fn comment(view: &View<'_>, post: &Post, comment: &Comment, editor: Option<Markup>) -> Markup {
    let (target, place) = (Target::Comment(comment.id), format!("{}/{}", post.id, comment.id));
    html! {
        header.byline {
            (avatar(view, comment.author, &comment.author_name))
            div.inline {
                (person(view, comment.author, &comment.author_name))
                p.facts { (when(view, comment.created_at_ms)) @if comment.edited { span { "edited" } } }
            }
            (more(&place))
        }
        (editor.unwrap_or_else(|| words(&comment.text.to_string())))
        (files::all(RecordId(comment.id.0), &comment.attachments, Setting::Page))
        footer.actions {
            @if post.can_comment {
                a.quiet href={ "post/" (post.id) "?reply=" (addresses::of_target(target)) } { "Reply" }
            }
            (reactions(post, target, &place, &comment.reactions))
        }
        (who_reacted(&comment.reactions))
    }
}
