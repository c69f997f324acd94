//! One picture of an album, as large as the window. `assets/viewer.js` works it.

use maud::{Markup, html};
use twohop_app::wording::size;
use twohop_node::{Attached, FileId, RecordId};

use super::{albums, files::description, icons::Icon};
use crate::{
    files::media::{has_display_copy, is, is_picture, is_tall},
    form::Fields,
};

/// None if `id` is no picture among `files`. The form says whether the reader has `zoomed` in, has asked for the
/// `full-width`, or has come from a page of `photos`.
pub fn picture(item: RecordId, files: &[Attached], id: FileId, form: &Fields) -> Option<Markup> {
    let album = Vec::from_iter(files.iter().filter(|it| is_picture(it)));
    let place = album.iter().position(|it| it.id == id)?;
    let (file, address) = (album[place], format!("{item}/{id}"));
    let neighbour = |place: Option<usize>| Some(format!("{item}/{}", album.get(place?)?.id));
    // A display copy stands still, and has too few pixels for a long screenshot.
    let needs_original =
        is(file, "image") && (file.display.is_none() || is(file, "image/gif") || form.has("full-width"));
    let shows_original =
        file.held && is(file, "image") && (needs_original || form.has("zoomed") || !has_display_copy(file));
    let source = if shows_original { Some(format!("file/{address}")) } else { albums::still(item, file) };
    let lacking = match file.display {
        _ if shows_original => None,
        Some(copy) if !copy.held => Some(format!("fetch-display/{address}")),
        _ => needs_original.then(|| format!("fetch/{address}")),
    };
    Some(html! {
        div.viewer data-shown=(address) data-lacks=[lacking] data-previous=[neighbour(place.checked_sub(1))]
            data-next=[neighbour(Some(place + 1))] {
            header.heading {
                h2.one-line #dialog-title tabindex="-1" { bdi { (file.name) } }
                span.place role="status" {
                    @if album.len() > 1 { (place + 1) " of " (album.len()) }
                    span.unseen { " " (description(file)) }
                }
                button.icon data-zoom aria-label="Zoom" aria-pressed=(form.has("zoomed")) { (Icon::Zoom) }
                button.icon data-close aria-label="Close" { (Icon::Close) }
            }
            div.stage #stage tabindex="0" role="group" aria-label="The picture" {
                @match source {
                    Some(source) => img.large id={ "large-" (id) } src=(source) alt=(description(file)) draggable="false";,
                    None => span.awaited { (Icon::Picture) "This picture is not on this device yet." },
                }
            }
            button.icon.step #previous data-step="previous" aria-label="Previous" { (Icon::Back) }
            button.icon.step #next data-step="next" aria-label="Next" { (Icon::Forward) }
            footer.stack #below {
                div.said #said role="alert" data-own {}
                @if let Some(alt) = &file.alt { p.words #caption dir="auto" tabindex="0" { (alt) } }
                div.buttons #viewer-tools {
                    @if is_tall(file) {
                        button #full-width data-full-width aria-pressed=(form.has("full-width")) { "Read at full width" }
                    }
                    button id={ "save-" (id) } data-do={ "save/" (address) } { "Save (" (size(file.size)) ")" }
                    @if files.len() > 1 { button id={ "save-all-" (item) } data-do={ "save-all/" (item) } { "Save all" } }
                    @if form.has("photos") { a.button #its-post href={ "post/" (item) } { "See the post" } }
                }
            }
        }
    })
}
