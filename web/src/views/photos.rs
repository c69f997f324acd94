//! The page of all the photos of a person or a tribe.

use maud::{Markup, html};
use twohop_app::feed::{Bounds, Filter};
use twohop_node::{Attached, PersonaId, Post, TribeId};

use super::{
    View, albums,
    layout::{Page, Tab, heading},
    text::name,
};
use crate::{
    files::media::{is, is_picture},
    form::Fields,
    reply::Result,
};

/// A page ends with the post that brings it to this many.
const PAGE: usize = 60;

fn photos_in(post: &Post) -> impl Iterator<Item = &Attached> {
    post.attachments.iter().filter(|it| is_picture(it) || is(it, "video"))
}

/// The posts of one page, and whether older ones have photos too.
fn load(view: &View<'_>, filter: &Filter, mut bounds: Bounds) -> Result<(Vec<Post>, bool)> {
    let (mut posts, mut photos) = (Vec::new(), 0);
    loop {
        let stretch = view.reader.feed_stretch(filter, bounds)?;
        let last = stretch.posts.last();
        (bounds.before, bounds.before_ms) = (last.map(|it| it.id), last.map(|it| it.created_at_ms));
        for post in stretch.posts.into_iter().filter(|it| photos_in(it).next().is_some()) {
            if photos >= PAGE {
                return Ok((posts, true));
            }
            photos += photos_in(&post).count();
            posts.push(post);
        }
        if !stretch.more_below {
            return Ok((posts, false));
        }
    }
}

/// `owner` is the address of the person or the tribe.
fn grid(view: &View<'_>, filter: Filter, owner: &str, query: &Fields) -> Result<Markup> {
    let bounds = Bounds { before: query.optional("before")?, before_ms: query.optional("at")?, ..Bounds::default() };
    let (posts, has_more) = load(view, &Filter { with_files: true, ..filter }, bounds)?;
    Ok(html! {
        ul.album.in-threes #photos {
            @for post in &posts {
                @for (number, file) in photos_in(post).enumerate() {
                    li.item id={ "photo-" (post.id) "-" (number) } {
                        @if is_picture(file) { (albums::tile(post.id, file, 0)) }
                        @else { a.picture href={ "post/" (post.id) } { (albums::face(post.id, file)) } }
                    }
                }
            }
        }
        @match posts.last() {
            Some(last) if has_more => {
                a.button #older href={ (owner) "/photos?before=" (last.id) "&at=" (last.created_at_ms) } { "Older photos" }
            }
            Some(_) => p.end.faint #end { "That is all." },
            None => p.card.empty #empty { "No photos that you can see." },
        }
    })
}

pub fn of_person(view: &View<'_>, id: PersonaId, query: &Fields) -> Result<Page> {
    let (who, owner) = (view.reader.who(id)?, format!("people/{id}"));
    let main = html! {
        (heading(html! { "Photos by " (name(&who.name)) }, Some((&owner, "their page")), html! {}))
        (grid(view, Filter { author: Some((id, who.to_string())), ..Filter::default() }, &owner, query)?)
    };
    Ok(Page::new(Tab::People, "Photos", main))
}

pub fn of_tribe(view: &View<'_>, id: TribeId, query: &Fields) -> Result<Page> {
    let (tribe, owner) = (view.reader.tribe(id)?, format!("tribes/{id}"));
    let main = html! {
        (heading(html! { "Photos in " bdi { (tribe.label) } }, Some((&owner, "the tribe")), html! {}))
        (grid(view, Filter { tribe: Some((tribe.id, tribe.label.to_string())), ..Filter::default() }, &owner, query)?)
    };
    Ok(Page::new(Tab::Tribes, "Photos", main))
}
