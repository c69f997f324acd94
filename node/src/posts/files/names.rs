//! The names under which a file is sent and saved, and what its extension says.

use std::path::Path;

use twohop_protocol::{FileId, limits, text::Name};
use unicode_normalization::UnicodeNormalization;

/// Most file systems take 255, and the id and the extension need room.
const MOST_STEM_BYTES: usize = 160;
/// What is before one of these belongs to the extension too, as in `.tar.gz`.
const WRAPPERS: [&str; 12] = ["gz", "bz2", "xz", "zst", "lz", "lz4", "br", "z", "age", "gpg", "asc", "sig"];

/// Cuts a long name in the middle, so that it keeps its extension.
pub(super) fn sent_name(path: &Path) -> Name {
    const KEPT_END: usize = 12;
    let name: Vec<_> = path.file_name().unwrap_or_default().to_string_lossy().nfc().collect();
    let cut = name.len().saturating_sub(limits::NAME_CHARS);
    let (start, end) = name.split_at(name.len().saturating_sub(KEPT_END));
    start[..start.len() - cut].iter().chain(end).collect::<String>().into()
}

/// What a shell or a file system could take for something else, and what cannot be seen.
fn is_unsafe(c: char) -> bool {
    let is_invisible =
        matches!(c, '\u{ad}' | '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}'..='\u{206f}' | '\u{feff}');
    is_invisible || c.is_whitespace() || (c.is_ascii() && !c.is_ascii_alphanumeric() && !"_.+,@".contains(c))
}

/// The stem, and the extension with its dots.
fn split(name: &str) -> (&str, String) {
    let (mut stem, mut extension) = (name, String::new());
    while let Some((rest, last)) = stem.rsplit_once('.')
        && (1..=24).contains(&last.len())
        && extension.len() < 24
        && !last.contains(is_unsafe)
    {
        let last = last.to_ascii_lowercase();
        (stem, extension) = (rest, format!(".{last}{extension}"));
        if !WRAPPERS.contains(&last.as_str()) {
            break;
        }
    }
    (stem, extension)
}

/// Of the files that a browser may show in place: only raster pictures, sound and video.
pub fn media_type(extension: &str) -> Option<&'static str> {
    Some(match extension {
        "jpg" | "jpeg" | "jpe" | "jfif" | "jif" | "pjpeg" | "pjp" => "image/jpeg",
        "png" | "apng" => "image/png",
        "gif" => "image/gif",
        "webp" => "image/webp",
        "avif" => "image/avif",
        "bmp" => "image/bmp",
        "mp4" | "m4v" | "mov" | "qt" | "3gp" | "3gpp" | "3g2" => "video/mp4",
        "webm" | "mkv" => "video/webm",
        "ogv" => "video/ogg",
        "mp3" => "audio/mpeg",
        "m4a" | "m4b" => "audio/mp4",
        "aac" => "audio/aac",
        "ogg" | "oga" | "opus" => "audio/ogg",
        "weba" => "audio/webm",
        "flac" => "audio/flac",
        "wav" => "audio/wav",
        _ => return None,
    })
}

pub(super) fn as_jpeg(claimed: &Name) -> Name {
    sent_name(format!("{}.jpg", split(claimed.as_str()).0).as_ref())
}

/// A name that can be neither a path nor hidden. With the id in it, it cannot be one that a program looks for.
pub(super) fn saved_name(claimed: &Name, id: FileId, attempt: usize) -> String {
    let (stem, extension) = split(claimed.as_str().rsplit(['/', '\\']).next().unwrap_or_default());
    let words = stem.split(is_unsafe).map(|word| word.trim_matches(['.', '+', '@'])).filter(|word| !word.is_empty());
    let stem = Vec::from_iter(words).join("-");
    let stem = if stem.is_empty() { "file" } else { &stem[..stem.floor_char_boundary(MOST_STEM_BYTES)] };
    let number = if attempt == 1 { String::new() } else { format!("-{attempt}") };
    twohop_os::names::for_any_system(&format!("{stem}-{}{number}{extension}", id.short()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn saved(claimed: &str) -> String {
        saved_name(&claimed.into(), FileId([0xab; 32]), 1).replace("abababab", "ID")
    }

    #[test]
    fn a_senders_name_never_chooses_the_path() {
        for (claimed, written) in [
            ("../../.ssh/authorized_keys", "authorized_keys-ID"),
            ("/etc/passwd", "passwd-ID"),
            ("..\\..\\a.b/c", "c-ID"),
            (".bashrc", "file-ID.bashrc"),
            (".hidden.txt", "hidden-ID.txt"),
            ("..", "file-ID"),
            ("-rf $(x).sh", "rf-x-ID.sh"),
            ("a\u{200f}gpj.exe", "a-gpj-ID.exe"),
            ("con.old.txt", "_con.old-ID.txt"),
            ("", "file-ID"),
        ] {
            assert_eq!(saved(claimed), written);
        }
    }

    #[test]
    fn its_words_and_its_whole_extension_stay() {
        for (claimed, written) in [
            ("holiday 1.JPG", "holiday-1-ID.jpg"),
            ("report.tar.gz", "report-ID.tar.gz"),
            ("v1.2 notes.tar.zst.age", "v1.2-notes-ID.tar.zst.age"),
            ("build.properties", "build-ID.properties"),
            ("पुस्तक.pdf", "पुस्तक-ID.pdf"),
            ("บ้านเก่า.txt", "บ้านเก่า-ID.txt"),
            ("نامه\u{200c}ها 🎉.txt", "نامه\u{200c}ها-🎉-ID.txt"),
        ] {
            assert_eq!(saved(claimed), written);
        }
        assert!(saved(&"𝒶".repeat(64)).len() < 200);
    }
}
