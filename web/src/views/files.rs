//! The files of a post, a comment or a message. None is fetched until the reader asks, since that tells a friend.

use maud::{Markup, html};
use twohop_app::wording::size;
use twohop_node::{Attached, RecordId};

use super::icons::Icon;
use crate::media::media_type;

/// A larger picture is decoded only when it is opened.
const MOST_IN_PLACE: u64 = 16 << 20;

fn is(file: &Attached, kind: &str) -> bool {
    media_type(file).is_some_and(|media| media.starts_with(kind))
}

pub fn description(file: &Attached) -> String {
    file.alt.as_ref().map_or_else(|| file.name.to_string(), ToString::to_string)
}

fn picture(item: RecordId, file: &Attached) -> Markup {
    let (address, is_whole) = (format!("{item}/{}", file.id), file.held && file.size <= MOST_IN_PLACE);
    html! {
        button.picture.rough[!is_whole] data-do={ "picture/" (address) } aria-haspopup="dialog" {
            img src={ "file/" (address) @if !is_whole { "/preview" } } alt=(description(file)) loading="lazy"
                width=[file.preview.as_ref().map(|it| it.width)] height=[file.preview.as_ref().map(|it| it.height)];
        }
    }
}

fn other(item: RecordId, file: &Attached) -> Markup {
    let address = format!("{item}/{}", file.id);
    html! {
        @if is(file, "video") {
            video controls preload="none" data-fetch={ "fetch/" (address) } src={ "file/" (address) } aria-label=(description(file)) {}
        } @else if is(file, "audio") {
            audio controls preload="none" data-fetch={ "fetch/" (address) } src={ "file/" (address) } aria-label=(description(file)) {}
        }
        button.file data-do={ @if is(file, "image") { "picture/" } @else { "save/" } (address) }
            data-meanwhile=[(!file.held).then_some("Fetching…")] {
            (Icon::File)
            span {
                bdi { (file.name) }
                small { (size(file.size)) @if let Some(alt) = &file.alt { " · " bdi { (alt) } } }
            }
        }
    }
}

pub fn all(item: RecordId, files: &[Attached]) -> Markup {
    let has_picture =
        |file: &&Attached| is(file, "image") && (file.preview.is_some() || (file.held && file.size <= MOST_IN_PLACE));
    let (pictures, others): (Vec<_>, Vec<_>) = files.iter().partition(has_picture);
    html! {
        @if !pictures.is_empty() {
            div.pictures.several[pictures.len() > 1] { @for file in pictures { (picture(item, file)) } }
        }
        @for file in others { (other(item, file)) }
    }
}
