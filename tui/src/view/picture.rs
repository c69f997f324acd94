//! Drawing a picture: in its place in a list, or large.

use std::hash::{DefaultHasher, Hash, Hasher};

use image::RgbImage;
use ratatui::{
    buffer::Buffer,
    layout::{Rect, Size},
    style::Color,
    widgets::{Clear, Widget},
};
use ratatui_image::{Image, protocol::Protocol};
use twohop_app::attachments::Picture;
use twohop_node::Preview;

use super::{Canvas, centred};

/// The nearest colour of the 6×6×6 cube that 256-colour terminals have.
fn in_cube(colour: Color) -> Color {
    let Color::Rgb(red, green, blue) = colour else { return colour };
    let level = |value: u8| if value < 48 { 0 } else { (value.max(75) - 35) / 40 };
    Color::Indexed(16 + [red, green, blue].into_iter().fold(0, |index, value| index * 6 + level(value)))
}

fn hash(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    bytes.hash(&mut hasher);
    hasher.finish()
}

impl Canvas<'_> {
    pub(super) fn picture(&mut self, area: Rect, Picture { pixels, album, place, .. }: &Picture) {
        Clear.render(area, self.buffer);
        let file = &album[*place];
        let title = file.alt.as_ref().map_or(file.name.as_str(), |alt| alt.raw());
        let note = if album.len() > 1 { format!("{} of {}", place + 1, album.len()) } else { String::new() };
        let body = self.heading(area, title, &note);
        if !body.is_empty() && !pixels.is_empty() {
            let size = self.app.pictures.fit([pixels.width(), pixels.height()], body.as_size());
            self.paint(centred(body, size.width), 0, size, (hash(pixels), true), || Some(pixels.clone()));
        }
    }

    /// `top` is its first row, counted from that of `area`.
    pub(super) fn preview(&mut self, area: Rect, top: isize, size: Size, preview: &Preview) {
        // Real pixels can be neither cut off nor covered.
        let is_uncovered = self.app.dialogs.is_empty() || self.app.chat_line().is_some();
        let is_whole = usize::try_from(top).is_ok_and(|top| top + usize::from(size.height) <= area.height.into());
        self.paint(area, top, size, (hash(&preview.jpeg), is_uncovered && is_whole), || preview.pixels());
    }

    fn paint(
        &mut self,
        area: Rect,
        top: isize,
        size: Size,
        (hash, wants_pixels): (u64, bool),
        pixels: impl FnOnce() -> Option<RgbImage>,
    ) {
        let Some(encoded) = self.app.pictures.encode((hash, size, wants_pixels), pixels) else { return };
        let mut cells = Buffer::empty(Rect::from((Default::default(), size)));
        Image::new(&encoded).render(cells.area, &mut cells);
        let needs_cube = !self.app.has_true_colour && matches!(*encoded, Protocol::Halfblocks(_));
        for at in cells.area.positions() {
            let row = u16::try_from(top + at.y as isize).ok().filter(|&row| row < area.height && at.x < area.width);
            if let Some(cell) = row.and_then(|row| self.buffer.cell_mut((area.x + at.x, area.y + row))) {
                cell.clone_from(&cells[at]);
                if needs_cube {
                    (cell.fg, cell.bg) = (in_cube(cell.fg), in_cube(cell.bg));
                }
            }
        }
    }
}
