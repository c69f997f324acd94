//! Finding a location inside a file that goes byte for byte, such as in a photo that a document holds.
//!
//! No format is parsed. The bytes are searched for the few ways in which a place is written down,
//! and so is all that lies in them deflated, or spelled in base64, hex or ASCII85.

use std::{
    io::{self, BufRead, Read},
    sync::LazyLock,
};

use aho_corasick::{AhoCorasick, MatchKind};
use data_encoding::{BASE64_NOPAD, HEXLOWER_PERMISSIVE};
use flate2::bufread::{DeflateDecoder, GzDecoder, ZlibDecoder};

const PIECE: usize = 256 << 10;
/// More than any sign needs to be judged by.
const LOOK_AHEAD: usize = 256;
const MOST_DEPTH: usize = 6;
const MOST_UNPACKED_BYTES: u64 = 8 << 30;
const MOST_SPELLED_BYTES: usize = 96 << 20;

#[derive(Clone, Copy)]
enum Sign {
    /// It is a location if the function says so of the bytes that follow.
    Place(fn(&[u8]) -> bool),
    ZipEntry,
    Stream,
    /// A group of four letters starts so far into the sign.
    Base64(usize),
    Hex,
}

const SIGNS: [(&[u8], Sign); 32] = [
    // Exif's entries for north or south, and for the latitude, in both byte orders.
    (b"\x01\0\x02\0\x02\0\0\0", Sign::Place(|rest| is_hemisphere(rest, b"\x02\0\x05\0"))),
    (b"\0\x01\0\x02\0\0\0\x02", Sign::Place(|rest| is_hemisphere(rest, b"\0\x02\0\x05"))),
    (b"\x02\0\x05\0\x03\0\0\0", Sign::Place(|rest| has_longitude(rest, [0, 1], b"\x04\0\x05\0\x03\0\0\0"))),
    (b"\0\x02\0\x05\0\0\0\x03", Sign::Place(|rest| has_longitude(rest, [3, 2], b"\0\x04\0\x05\0\0\0\x03"))),
    (b":GPSLatitude", Sign::Place(is_xmp_number)),
    (b":GpsLatitude", Sign::Place(is_xmp_number)),
    // The tags of sound and video.
    (b"\xa9xyz", Sign::Place(is_coordinate)),
    (b"location", Sign::Place(is_coordinate)),
    (b"LOCATION", Sign::Place(is_coordinate)),
    (b"quicktime.location.ISO6709", Sign::Place(|rest| rest.starts_with(b"\0"))),
    (b"loci\0\0\0\0", Sign::Place(|_| true)),
    // Camcorders' tags inside H.264 frames, after the end of their id. One of them says north or south.
    (b"\x0c\x9a\x66MDPM", Sign::Place(|rest| rest.windows(3).any(|tag| matches!(tag, [0xb1, b'N' | b'S', 0])))),
    (b"PK\x03\x04", Sign::ZipEntry),
    // A PDF's streams, and the chunks in which a PNG has deflated Exif or XMP.
    (b"stream\n", Sign::Stream),
    (b"stream\r\n", Sign::Stream),
    (b"Raw profile type exif\0\0", Sign::Stream),
    (b"Raw profile type APP1\0\0", Sign::Stream),
    (b"Raw profile type xmp\0\0", Sign::Stream),
    (b"XML:com.adobe.xmp\0\x01\0\0\0", Sign::Stream),
    // How JPEG, PNG, WebP, TIFF, ZIP and PDF start.
    (b"/9j/", Sign::Base64(0)),
    (b"iVBORw0KGg", Sign::Base64(0)),
    (b"UklGR", Sign::Base64(0)),
    (b"SUkqA", Sign::Base64(0)),
    (b"TU0AKg", Sign::Base64(0)),
    (b"UEsDB", Sign::Base64(0)),
    (b"JVBERi", Sign::Base64(0)),
    // The "ftyp" of HEIC, AVIF, MP4 and QuickTime, which follows a length.
    (b"GZ0eX", Sign::Base64(3)),
    // How JPEG, Exif and XMP start.
    (b"ffd8ffe", Sign::Hex),
    (b"FFD8FFE", Sign::Hex),
    (b"49492a00", Sign::Hex),
    (b"4d4d002a", Sign::Hex),
    (b"3c3f787061636b6574", Sign::Hex),
];

static SEARCH: LazyLock<AhoCorasick> = LazyLock::new(|| search_for(&SIGNS.map(|(bytes, _)| bytes)));

pub(super) fn search_for(signs: &[&[u8]]) -> AhoCorasick {
    // Only a search for the leftmost match uses SIMD.
    AhoCorasick::builder().match_kind(MatchKind::LeftmostFirst).build(signs).expect("the signs are few and short")
}

fn has_at(bytes: &[u8], at: usize, part: &[u8]) -> bool {
    bytes.get(at..).is_some_and(|rest| rest.starts_with(part))
}

/// A camera without a fix leaves the letter out.
fn is_hemisphere(rest: &[u8], latitude: &[u8]) -> bool {
    (rest.starts_with(b"N\0") || rest.starts_with(b"S\0")) && has_at(rest, 4, latitude)
}

/// The two entries are made of small numbers, and so is near silence in raw sound. But the latitude's offset,
/// whose lowest bytes are at `low` and `high`, is never that small.
fn has_longitude(rest: &[u8], [low, high]: [usize; 2], longitude: &[u8]) -> bool {
    const LEAST_OFFSET: u16 = 38;
    has_at(rest, 4, longitude) && i16::from_le_bytes([rest[low], rest[high]]).unsigned_abs() >= LEAST_OFFSET
}

fn is_xmp_number(rest: &[u8]) -> bool {
    matches!(rest, [b'>', first, ..] | [b'=', b'"' | b'\'', first, ..] if first.is_ascii_digit() || b"+-".contains(first))
}

/// As in `+10.5000+020.2500`, after a few bytes of framing.
fn is_coordinate(rest: &[u8]) -> bool {
    let is_sign = |byte: &u8| b"+-".contains(byte);
    let is_degrees = |part: &[u8]| part.iter().take(2).filter(|it| it.is_ascii_digit()).count() == 2;
    let is_decimal = |part: &[u8]| part.contains(&b'.') && part.iter().all(|it| it.is_ascii_digit() || *it == b'.');
    let mut parts = rest.split(is_sign);
    parts.next().is_some_and(|framing| framing.len() <= 20)
        && parts.next().is_some_and(|latitude| is_degrees(latitude) && is_decimal(latitude))
        && parts.next().is_some_and(is_degrees)
}

/// A source that can be looked into before it is read.
struct Window<'a> {
    source: &'a mut dyn Read,
    bytes: Vec<u8>,
    at: usize,
}

impl Window<'_> {
    /// More than [`LOOK_AHEAD`] bytes, unless the source ends before that. One that is damaged ends there.
    fn ahead(&mut self) -> &[u8] {
        if self.bytes.len() - self.at <= 2 * LOOK_AHEAD {
            self.bytes.drain(..std::mem::take(&mut self.at));
            self.source.take(PIECE as u64).read_to_end(&mut self.bytes).ok();
        }
        &self.bytes[self.at..]
    }

    /// Reads on while there are `letters`, across the line breaks of mail and XML.
    fn spelled(&mut self, is_letter: fn(&u8) -> bool) -> Vec<u8> {
        let mut letters = Vec::new();
        while letters.len() < MOST_SPELLED_BYTES {
            self.at += match self.ahead() {
                [byte, ..] if is_letter(byte) => {
                    letters.push(*byte);
                    1
                }
                [byte, ..] if byte.is_ascii_whitespace() => 1,
                [b'\\', b'n', ..] => 2,
                [b'&', b'#', _, _, b';', ..] => 5,
                _ => break,
            };
        }
        letters
    }
}

impl Read for Window<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.ahead().read(buffer).inspect(|read| self.at += read)
    }
}

impl BufRead for Window<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.ahead())
    }

    fn consume(&mut self, amount: usize) {
        self.at += amount;
    }
}

fn from_ascii85(letters: &[u8]) -> Vec<u8> {
    let digits = letters.iter().flat_map(|&letter| if letter == b'z' { vec![0; 5] } else { vec![letter - b'!'] });
    let word = |digits: &[u8]| digits.iter().fold(0_u32, |sum, &it| sum.wrapping_mul(85).wrapping_add(it.into()));
    Vec::from_iter(digits).chunks_exact(5).flat_map(|digits| word(digits).to_be_bytes()).collect()
}

struct Search {
    bytes_left: u64,
}

impl Search {
    fn finds(&mut self, source: &mut dyn Read, depth: usize) -> bool {
        let mut window = Window { source, bytes: Vec::new(), at: 0 };
        let is_gzip = window.ahead().starts_with(b"\x1f\x8b");
        // What cannot be seen to the end counts as holding one.
        if depth > MOST_DEPTH || (is_gzip && self.finds(&mut GzDecoder::new(&mut window), depth + 1)) {
            return true;
        }
        loop {
            let ahead = window.ahead();
            // A sign near the end of what is read waits for the bytes that follow it.
            let searched = if ahead.len() > 2 * LOOK_AHEAD { ahead.len() - LOOK_AHEAD } else { ahead.len() };
            let found = SEARCH.find(ahead).filter(|found| found.start() < searched);
            let passed = found.map_or(searched, |found| found.start());
            window.at += passed;
            self.bytes_left = self.bytes_left.saturating_sub(passed as u64 + 1);
            match found {
                _ if self.bytes_left == 0 => return true,
                Some(found) if self.follows(SIGNS[found.pattern()], &mut window, depth + 1) => return true,
                None if searched == 0 => return false,
                _ => {}
            }
        }
    }

    /// Reads on from a sign, by at least one byte.
    fn follows(&mut self, (bytes, sign): (&[u8], Sign), window: &mut Window<'_>, depth: usize) -> bool {
        let decoded = match sign {
            Sign::Place(is_place) => {
                window.at += bytes.len();
                let rest = window.ahead();
                return is_place(&rest[..rest.len().min(LOOK_AHEAD)]);
            }
            Sign::ZipEntry => {
                let mut header = [0; 30];
                let is_deflated = window.read_exact(&mut header).is_ok() && header[8..10] == [8, 0];
                let names = [26, 28].map(|at| u64::from(u16::from_le_bytes([header[at], header[at + 1]])));
                return is_deflated
                    && io::copy(&mut window.take(names.iter().sum()), &mut io::sink()).is_ok()
                    && self.finds(&mut DeflateDecoder::new(window), depth);
            }
            Sign::Stream => {
                window.at += bytes.len();
                match window.ahead() {
                    [b's', b'4', b'I', ..] => from_ascii85(&window.spelled(|it| matches!(it, b'!'..=b'u' | b'z'))),
                    &[method, check, ..] if method & 0x8f == 8 && u16::from_be_bytes([method, check]) % 31 == 0 => {
                        return self.finds(&mut ZlibDecoder::new(window), depth);
                    }
                    _ => return false,
                }
            }
            Sign::Base64(skipped) => {
                window.at += skipped;
                let letters = window.spelled(|it| it.is_ascii_alphanumeric() || b"+/".contains(it));
                BASE64_NOPAD.decode(letters.as_chunks::<4>().0.as_flattened()).unwrap_or_default()
            }
            Sign::Hex => {
                let letters = window.spelled(u8::is_ascii_hexdigit);
                HEXLOWER_PERMISSIVE.decode(letters.as_chunks::<2>().0.as_flattened()).unwrap_or_default()
            }
        };
        self.finds(&mut decoded.as_slice(), depth)
    }
}

pub(crate) fn holds_location(mut contents: impl Read) -> bool {
    Search { bytes_left: MOST_UNPACKED_BYTES }.finds(&mut contents, 0)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::{Compression, write};

    use super::*;

    const PHOTO: &[u8] = b"\xff\xd8\xff\xe1..Exif\0\0MM\0*\0\x01\0\x02\0\0\0\x02N\0\0\0\0\x02\0\x05\0\0\0\x03........";

    fn zipped(contents: &[u8]) -> Vec<u8> {
        let header = [b"PK\x03\x04\0\0\0\0\x08\0".as_slice(), &[0; 16], b"\x01\0\0\0a"].concat();
        let mut encoder = write::DeflateEncoder::new(header, Compression::best());
        encoder.write_all(&[&[7; 5000], contents].concat()).unwrap();
        encoder.finish().unwrap()
    }

    fn wrappings(photo: &[u8]) -> Vec<Vec<u8>> {
        let base64 = BASE64_NOPAD.encode(photo);
        let svg = format!("<image href='data:image/jpeg;base64,{}&#10; {}'/>", &base64[..10], &base64[10..]);
        let mut pdf = write::ZlibEncoder::new(b"%PDF stream\r\n".to_vec(), Compression::best());
        pdf.write_all(&[&[7; 5000], photo].concat()).unwrap();
        let mut svgz = write::GzEncoder::new(Vec::new(), Compression::best());
        svgz.write_all(svg.repeat(9).as_bytes()).unwrap();
        let ascii85 = photo.chunks_exact(4).flat_map(|word| {
            let word = u32::from_be_bytes(word.try_into().unwrap());
            [4, 3, 2, 1, 0].map(|place| (word / 85_u32.pow(place) % 85) as u8 + b'!')
        });
        let in_mail =
            |brand: &[u8]| BASE64_NOPAD.encode(&[b"\0\0\0\x18ftyp", brand, &photo[5..]].concat()).into_bytes();
        let mut png = write::ZlibEncoder::new(b"zTXtRaw profile type exif\0\0".to_vec(), Compression::best());
        write!(png, "\nexif\n      40\n{}", HEXLOWER_PERMISSIVE.encode(&photo[6..])).unwrap();
        vec![
            in_mail(b"heic"),
            in_mail(b"qt  "),
            png.finish().unwrap(),
            photo.to_vec(),
            [zipped(b"words"), zipped(&zipped(photo))].concat(),
            pdf.finish().unwrap(),
            svgz.finish().unwrap(),
            svg.into_bytes(),
            [b"%PDF stream\n".to_vec(), ascii85.collect(), b"~>".to_vec()].concat(),
            format!("{{\\pict {}}}", HEXLOWER_PERMISSIVE.encode(photo)).into_bytes(),
        ]
    }

    #[test]
    fn a_photo_is_found_however_it_is_wrapped_and_only_with_a_location() {
        let without = Vec::from_iter(PHOTO.iter().map(|&byte| if byte == b'N' { 0 } else { byte }));
        assert_eq!(Vec::from_iter(wrappings(PHOTO).iter().map(|it| holds_location(&it[..]))), [true; 10]);
        assert_eq!(Vec::from_iter(wrappings(&without).iter().map(|it| holds_location(&it[..]))), [false; 10]);
    }

    #[test]
    fn a_sign_is_found_across_the_border_of_two_pieces() {
        for before in (PIECE - 3 * LOOK_AHEAD..PIECE + 8).step_by(3) {
            assert!(holds_location(io::repeat(1).take(before as u64).chain(PHOTO)), "{before}");
        }
    }

    #[test]
    fn near_silence_in_raw_sound_is_no_location() {
        let entries = |offset: i16| [2, 5, 3, 0, offset, 0, 4, 5, 3, 0].map(i16::to_le_bytes);
        assert_eq!([-1, 2, 200].map(|offset| holds_location(entries(offset).as_flattened())), [false, false, true]);
    }

    #[test]
    fn words_about_places_are_no_location() {
        assert!(!holds_location(&b"the location - 10.30-11.00; exif:GPSLatitude is a tag; /9j/ stream\nx"[..]));
        assert!(holds_location(&b"\x0e\0\0\0location=+10.5000+020.2500/"[..]));
    }
}
