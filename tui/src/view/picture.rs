//! A picture in half blocks: two pixels to a cell, which every colour terminal can show.

use image::{Rgb, imageops};
use ratatui::{
    layout::Rect,
    style::Color,
    widgets::{Clear, Widget},
};
use twohop_app::attachments::Picture;

use super::{Canvas, centred};

/// The nearest colour of the 6×6×6 cube that 256-colour terminals have.
fn in_cube(Rgb(channels): Rgb<u8>) -> Color {
    let level = |value: u8| if value < 48 { 0 } else { (value.max(75) - 35) / 40 };
    Color::Indexed(16 + channels.into_iter().fold(0, |index, value| index * 6 + level(value)))
}

impl Canvas<'_> {
    pub(super) fn picture(&mut self, area: Rect, Picture { name, pixels }: &Picture) {
        Clear.render(area, self.buffer);
        let body = self.heading(area, name, "");
        if body.is_empty() || pixels.is_empty() {
            return;
        }
        let [width, height] = [pixels.width(), pixels.height()].map(f64::from);
        let scale = (f64::from(body.width) / width).min(2.0 * f64::from(body.height) / height);
        let [columns, rows] = [width * scale, height * scale / 2.0].map(|side| (side as u16).max(1));
        let shrunk = imageops::resize(pixels, columns.into(), 2 * u32::from(rows), imageops::FilterType::Triangle);
        let has_true_colour = self.app.has_true_colour;
        let colour =
            |pixel: Rgb<u8>| if has_true_colour { Color::Rgb(pixel[0], pixel[1], pixel[2]) } else { in_cube(pixel) };
        let place = Rect { height: rows, ..centred(body, columns) }.intersection(body);
        for at in place.positions() {
            let [top, bottom] =
                [0, 1].map(|half| colour(shrunk[((at.x - place.x).into(), 2 * u32::from(at.y - place.y) + half)]));
            self.buffer[at].set_symbol("▀").set_fg(top).set_bg(bottom);
        }
    }
}
