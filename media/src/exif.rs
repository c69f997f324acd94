//! The two things in Exif that bear on how a picture is shown: which way is up, and Adobe RGB.

use image::metadata::Orientation;

/// What comes before the Exif in a JPEG, and with some writers in other formats too.
pub const NAME: &[u8] = b"Exif\0\0";

const ORIENTATION: u16 = 0x0112;
const PHOTO_DIRECTORY: u16 = 0x8769;
const COLOUR_SPACE: u16 = 0xa001;
const INTEROP_DIRECTORY: u16 = 0xa005;
const INTEROP_INDEX: u16 = 1;

/// A camera says Adobe RGB with this colour space and this index together.
const UNCALIBRATED: u16 = 0xffff;
const ADOBE_RGB_INDEX: [u8; 4] = *b"R03\0";
/// A few use this colour space instead, which the standard does not have.
const ADOBE_RGB: u16 = 2;

const TEXT: u16 = 2;
const SHORT: u16 = 3;
const LONG: u16 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shown {
    pub orientation: Orientation,
    pub is_adobe_rgb: bool,
}

impl Default for Shown {
    fn default() -> Self {
        Self { orientation: Orientation::NoTransforms, is_adobe_rgb: false }
    }
}

struct Tiff<'a>(&'a [u8]);

impl Tiff<'_> {
    fn number(&self, at: usize, bytes: usize) -> Option<usize> {
        let digits = self.0.get(at..)?.get(..bytes)?.iter();
        let append = |sum, &byte| sum << 8 | usize::from(byte);
        Some(if self.0.starts_with(b"MM") { digits.fold(0, append) } else { digits.rfold(0, append) })
    }

    /// Where the entry's four bytes of value lie.
    fn find(&self, directory: usize, tag: u16) -> Option<usize> {
        let mut entries = (0..self.number(directory, 2)?).map(|index| directory + 2 + 12 * index);
        entries.find(|&entry| self.number(entry, 2) == Some(tag.into())).map(|entry| entry + 8)
    }

    /// Some phones write a long where the standard has a short.
    fn value(&self, directory: usize, tag: u16) -> Option<usize> {
        let at = self.find(directory, tag)?;
        self.number(at, if self.number(at - 6, 2)? == SHORT.into() { 2 } else { 4 })
    }

    fn orientation(&self) -> Option<Orientation> {
        Orientation::from_exif(self.value(self.number(4, 4)?, ORIENTATION)?.try_into().ok()?)
    }

    fn is_adobe_rgb(&self) -> Option<bool> {
        let photo = self.value(self.number(4, 4)?, PHOTO_DIRECTORY)?;
        Some(match self.value(photo, COLOUR_SPACE)?.try_into().ok()? {
            UNCALIBRATED => {
                let index = self.find(self.value(photo, INTEROP_DIRECTORY)?, INTEROP_INDEX)?;
                self.0.get(index..)?.starts_with(&ADOBE_RGB_INDEX)
            }
            space => space == ADOBE_RGB,
        })
    }
}

fn entry(tag: u16, kind: u16, count: u32, value: [u8; 4]) -> Vec<u8> {
    [&tag.to_be_bytes()[..], &kind.to_be_bytes(), &count.to_be_bytes(), &value].concat()
}

fn short(tag: u16, value: u16) -> Vec<u8> {
    entry(tag, SHORT, 1, (u32::from(value) << 16).to_be_bytes())
}

/// With `next`, it gains an entry of that tag, which points at the directory that is appended after it.
fn append_directory(tiff: &mut Vec<u8>, first: Option<Vec<u8>>, next: Option<u16>) {
    let count = u16::from(first.is_some()) + u16::from(next.is_some());
    let end = tiff.len() as u32 + 2 + 12 * u32::from(count) + 4;
    tiff.extend(count.to_be_bytes());
    tiff.extend(first.into_iter().chain(next.map(|tag| entry(tag, LONG, 1, end.to_be_bytes()))).flatten());
    tiff.extend([0; 4]);
}

impl Shown {
    /// What is damaged counts as not said.
    pub fn of(exif: &[u8]) -> Self {
        let tiff = Tiff(exif.strip_prefix(NAME).unwrap_or(exif));
        Self {
            orientation: tiff.orientation().unwrap_or(Orientation::NoTransforms),
            is_adobe_rgb: tiff.is_adobe_rgb() == Some(true),
        }
    }

    /// Exif that says this and nothing else, without [`NAME`]. None if there is nothing to say.
    pub fn to_exif(self) -> Option<Vec<u8>> {
        let mut tiff = b"MM\0*\0\0\0\x08".to_vec();
        let is_turned = self.orientation != Orientation::NoTransforms;
        let orientation = is_turned.then(|| short(ORIENTATION, self.orientation.to_exif().into()));
        append_directory(&mut tiff, orientation, self.is_adobe_rgb.then_some(PHOTO_DIRECTORY));
        if self.is_adobe_rgb {
            append_directory(&mut tiff, Some(short(COLOUR_SPACE, UNCALIBRATED)), Some(INTEROP_DIRECTORY));
            append_directory(&mut tiff, Some(entry(INTEROP_INDEX, TEXT, 4, ADOBE_RGB_INDEX)), None);
        }
        (is_turned || self.is_adobe_rgb).then_some(tiff)
    }
}
