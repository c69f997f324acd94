//! The kinds of attached file that a browser may show, and the names under which it saves them.

use super::uploads::plain_name;
use std::path::Path;

pub use twohop_app::attachments::is_picture;
use twohop_node::{Attached, media_type as of_extension};

/// The browser holds a file to this type.
pub fn media_type(file: &Attached) -> Option<&'static str> {
    of_extension(&file.extension()?)
}

pub fn media_type_at(path: &Path) -> Option<&'static str> {
    of_extension(&path.extension()?.to_str()?.to_ascii_lowercase())
}

/// Its media type, if a browser may draw it where the node cannot. A picture of a kind that the node knows is then
/// damaged, and some browsers would draw it blank.
pub fn for_the_browser_to_draw(path: &Path) -> Option<&'static str> {
    media_type_at(path).filter(|&media| media.starts_with("video") || matches!(media, "image/avif" | "image/bmp"))
}

/// `kind` is the start of a media type, such as `video`.
pub fn is(file: &Attached, kind: &str) -> bool {
    media_type(file).is_some_and(|media| media.starts_with(kind))
}

pub fn has_preview(file: &Attached) -> bool {
    file.preview.as_ref().is_some_and(|it| it.is_sound())
}

pub fn has_display_copy(file: &Attached) -> bool {
    file.display.is_some_and(|it| it.held)
}

/// Its width by its height, as the sender claims.
pub fn claimed_shape(file: &Attached) -> Option<f64> {
    let of_preview = file.preview.as_ref().map(|it| (it.width, it.height));
    let (width, height) = file.display.map(|it| (it.width, it.height)).or(of_preview)?;
    Some(f64::from(width.max(1)) / f64::from(height.max(1)))
}

/// Whether it is too narrow to read when all of it is on screen.
pub fn is_tall(file: &Attached) -> bool {
    claimed_shape(file).is_some_and(|shape| shape < 0.5)
}

/// The sender's name for it, as one that every system takes and that is no path.
pub fn safe_name(file: &Attached) -> String {
    twohop_os::names::for_any_system(&plain_name(file.name.as_str()))
}

pub fn name_of_copy(file: &Attached) -> String {
    let name = safe_name(file);
    format!("{} (smaller copy).jpg", name.rsplit_once('.').map_or(&*name, |(stem, _)| stem))
}
