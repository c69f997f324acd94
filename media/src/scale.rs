//! Making pictures smaller, also those that are too large to hold in memory.

use fast_image_resize::{
    ResizeOptions, Resizer,
    images::{TypedImage, TypedImageRef},
    pixels::U8x4,
};
use image::RgbaImage;

use crate::DISPLAY_SIDE;

/// The size of the same shape with no side over `side`.
pub(crate) fn fitted((width, height): (u32, u32), side: u32) -> (u32, u32) {
    let longer = u64::from(width.max(height).max(side));
    let fit = |length| ((u64::from(length) * u64::from(side) + longer / 2) / longer).max(1) as u32;
    (fit(width), fit(height))
}

/// With a Lanczos filter. All four channels are treated alike.
pub(crate) fn to(pixels: &RgbaImage, (width, height): (u32, u32)) -> RgbaImage {
    let mut scaled = RgbaImage::new(width, height);
    let from = TypedImageRef::<U8x4>::from_buffer(pixels.width(), pixels.height(), pixels).expect("it is whole");
    let mut into = TypedImage::<U8x4>::from_buffer(width, height, &mut scaled).expect("it is whole");
    Resizer::new().resize_typed(&from, &mut into, &ResizeOptions::new().use_alpha(false)).expect("nothing is cropped");
    scaled
}

/// How the 8-bit samples of a row are to be read.
#[derive(Clone, Copy)]
pub(crate) enum Channels {
    Grey,
    GreyAlpha,
    Rgb,
    Rgba,
    Cmyk,
}

impl Channels {
    pub fn count(self) -> usize {
        match self {
            Self::Grey => 1,
            Self::GreyAlpha => 2,
            Self::Rgb => 3,
            Self::Rgba | Self::Cmyk => 4,
        }
    }

    /// Spreads `row` to four channels, on white where it is transparent.
    fn widen(self, row: &[u8], wide: &mut [[u8; 4]]) {
        fn each<const N: usize>(row: &[u8], wide: &mut [[u8; 4]], widen: impl Fn([u8; N]) -> [u8; 4]) {
            wide.iter_mut().zip(row.as_chunks().0).for_each(|(wide, &pixel)| *wide = widen(pixel));
        }
        let on_white = |value: u8, alpha: u8| 255 - ((u16::from(255 - value) * u16::from(alpha) + 127) / 255) as u8;
        match self {
            Self::Grey => each(row, wide, |[grey]| [grey; 4]),
            Self::GreyAlpha => each(row, wide, |[grey, alpha]| [on_white(grey, alpha); 4]),
            Self::Rgb => each(row, wide, |[red, green, blue]| [red, green, blue, 255]),
            Self::Rgba => each(row, wide, |pixel: [u8; 4]| pixel.map(|value| on_white(value, pixel[3]))),
            Self::Cmyk => each(row, wide, |inks| inks),
        }
    }
}

/// Takes a picture row by row, and keeps the mean of each square of pixels: under twice [`DISPLAY_SIDE`] a side.
pub(crate) struct Shrinker {
    channels: Channels,
    /// The side of a square.
    factor: usize,
    row: Vec<[u8; 4]>,
    /// Of each column, over `summed_rows` rows.
    sums: Vec<[u16; 4]>,
    summed_rows: usize,
    size: (u32, u32),
    means: Vec<u8>,
}

impl Shrinker {
    /// The sides must have been checked against [`crate::LONGEST_SIDE`], which keeps the sums small.
    pub fn new((width, height): (u32, u32), channels: Channels) -> Self {
        let factor = (width.max(height) / DISPLAY_SIDE).max(1);
        let size = (width.div_ceil(factor), height.div_ceil(factor));
        Self {
            channels,
            factor: factor as usize,
            row: vec![[0; 4]; width as usize],
            sums: vec![[0; 4]; width as usize],
            summed_rows: 0,
            size,
            means: Vec::with_capacity(4 * size.0 as usize * size.1 as usize),
        }
    }

    /// For a picture that is in memory already.
    pub fn whole(size: (u32, u32), channels: Channels, samples: &[u8]) -> Option<RgbaImage> {
        let mut shrinker = Self::new(size, channels);
        samples.chunks_exact(size.0 as usize * channels.count()).for_each(|row| shrinker.push(row));
        shrinker.finish()
    }

    pub fn merges_rows(&self) -> bool {
        self.factor > 1
    }

    pub fn push(&mut self, row: &[u8]) {
        self.channels.widen(row, &mut self.row);
        if !self.merges_rows() {
            return self.means.extend_from_slice(self.row.as_flattened());
        }
        let columns = self.sums.as_flattened_mut().iter_mut().zip(self.row.as_flattened());
        columns.for_each(|(sum, &value)| *sum += u16::from(value));
        self.summed_rows += 1;
        if self.summed_rows == self.factor {
            self.keep_means();
        }
    }

    fn keep_means(&mut self) {
        for square in self.sums.chunks(self.factor) {
            let count = (square.len() * self.summed_rows) as u32;
            let total = |channel: usize| square.iter().map(|column| u32::from(column[channel])).sum::<u32>();
            self.means.extend([0, 1, 2, 3].map(|channel| ((total(channel) + count / 2) / count) as u8));
        }
        self.sums.fill([0; 4]);
        self.summed_rows = 0;
    }

    /// None if rows are missing.
    pub fn finish(mut self) -> Option<RgbaImage> {
        if self.summed_rows > 0 {
            self.keep_means();
        }
        RgbaImage::from_raw(self.size.0, self.size.1, self.means)
    }
}
