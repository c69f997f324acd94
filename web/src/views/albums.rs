//! Pictures in a grid. Each has its place before it loads, and nothing that a sender claims can stretch it.

use maud::{Markup, html};
use twohop_node::{Attached, RecordId};

use super::{files::description, icons::Icon};
use crate::files::media::{claimed_shape, has_display_copy, has_preview, is, is_tall};

/// A larger original is decoded only when it is opened.
const MOST_IN_PLACE: u64 = 16 << 20;

/// The class of the stylesheet's shape that is nearest to its own.
pub fn shape(file: &Attached) -> &'static str {
    match claimed_shape(file).unwrap_or(4.0 / 3.0) {
        ..0.87 => "upright",
        ..1.15 => "square",
        ..1.42 => "four-by-three",
        ..1.64 => "three-by-two",
        ..2.1 => "wide",
        _ => "panorama",
    }
}

/// The address of the best still picture of `file` that is on this device.
pub fn still(item: RecordId, file: &Attached) -> Option<String> {
    let ending = if has_display_copy(file) {
        "/display"
    } else if file.held && file.size <= MOST_IN_PLACE && is(file, "image") {
        ""
    } else {
        has_preview(file).then_some("/preview")?
    };
    Some(format!("file/{item}/{}{ending}", file.id))
}

/// What fills a place. The script patches it as a sharper copy arrives.
pub fn face(item: RecordId, file: &Attached) -> Markup {
    html! {
        @match still(item, file) {
            Some(address) => img.tall[is_tall(file)] loading="lazy" decoding="async" src=(address) alt=(description(file));,
            None => span.awaited { (Icon::Picture) bdi { (description(file)) } },
        }
        @if is(file, "image/gif") { span.mark aria-hidden="true" { "GIF" } }
        @if is(file, "video") { span.mark { "Video" } }
    }
}

/// `more` counts the pictures after it that are left out.
pub fn tile(item: RecordId, file: &Attached, more: usize) -> Markup {
    html! {
        button.picture data-view={ (item) "/" (file.id) } aria-haspopup="dialog" {
            (face(item, file))
            @if more > 0 { span.rest { "+" (more) span.unseen { " more" } } }
        }
    }
}

/// Of the first `most` of `pictures`.
pub fn grid(item: RecordId, pictures: &[&Attached], most: usize) -> Markup {
    let layout = match pictures {
        [] => return html! {},
        [only] => shape(only),
        [_, _] | [_, _, _, _] => "in-twos",
        [_, _, _] => "in-threes with-lead",
        _ => "in-threes",
    };
    html! {
        div class={ "album " (layout) } {
            @for (number, file) in (1..).zip(pictures).take(most) {
                (tile(item, file, if number == most { pictures.len() - most } else { 0 }))
            }
        }
    }
}
