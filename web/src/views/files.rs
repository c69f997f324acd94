//! The files of a post, a comment or a message. No original is fetched until the reader asks, since that tells a friend.

use maud::{Markup, html};
use twohop_app::wording::size;
use twohop_node::{Attached, RecordId};

use super::{albums, icons::Icon};
use crate::files::media::{is, is_picture};

/// Of the pictures, and of the other files, in a list.
const MOST_LISTED: usize = 9;

/// Where the files are shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    /// A list of posts, each of which has a page with the rest.
    List,
    /// The viewer leads to the rest of the pictures.
    Chat,
    Page,
}

pub fn description(file: &Attached) -> String {
    file.alt.as_ref().map_or_else(|| file.name.to_string(), ToString::to_string)
}

fn other(item: RecordId, file: &Attached) -> Markup {
    let address = format!("{item}/{}", file.id);
    html! {
        @if is(file, "video") {
            video class=(albums::shape(file)) controls preload="none" data-fetch={ "fetch/" (address) } src={ "file/" (address) }
                poster=[albums::still(item, file)] aria-label=(description(file)) {}
        } @else if is(file, "audio") {
            audio controls preload="none" data-fetch={ "fetch/" (address) } src={ "file/" (address) } aria-label=(description(file)) {}
        }
        button.file data-do={ "save/" (address) } {
            (Icon::File)
            span {
                bdi { (file.name) }
                small { (size(file.size)) @if let Some(alt) = &file.alt { " · " bdi { (alt) } } }
            }
        }
    }
}

pub fn all(item: RecordId, files: &[Attached], setting: Setting) -> Markup {
    let (pictures, others): (Vec<_>, Vec<_>) = files.iter().partition(|it| is_picture(it));
    let most_pictures = if setting == Setting::Page { usize::MAX } else { MOST_LISTED };
    let most_others = if setting == Setting::List { MOST_LISTED } else { usize::MAX };
    html! {
        (albums::grid(item, &pictures, most_pictures))
        @for file in others.iter().take(most_others) { (other(item, file)) }
        @if setting == Setting::List {
            @if pictures.len().max(others.len()) > MOST_LISTED { p { a href={ "post/" (item) } { "See all " (files.len()) } } }
        } @else if others.len() > 1 {
            p { button data-do={ "save-all/" (item) } { "Save all" } }
        }
    }
}
