//! The one place that reads text which people saved or typed.

use std::{fmt::Display, fs::File, io::Read, path::Path};

use twohop_protocol::{
    audience::Audience,
    card::{Card, LineError},
    device_link::LinkLine,
    invite::{Invite, KeeperInvite},
    limits,
    text::Text,
    tribe_invite::TribeInvite,
};

use crate::{Error, Result};

/// [`read`], from a file.
pub fn read_file(path: &Path, most_bytes: usize) -> Result<String> {
    read(&path.display().to_string(), open(path)?, most_bytes)
}

/// A file's exact bytes.
pub fn read_bytes(path: &Path, most_bytes: usize) -> Result<Vec<u8>> {
    bytes_of(&path.display().to_string(), open(path)?, most_bytes)
}

/// The exact bytes of `source`, which errors call `source_name`.
pub fn bytes_of(source_name: &str, source: impl Read, most_bytes: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(most_bytes as u64 + 1).read_to_end(&mut bytes).map_err(|error| unreadable(source_name, &error))?;
    if bytes.len() > most_bytes {
        return Err(Error::TooLarge { name: one_line(source_name), limit: most_bytes as u64 });
    }
    Ok(bytes)
}

/// Opens a file that the user named.
pub fn open(path: &Path) -> Result<File> {
    let opened = if path.is_dir() { Err(std::io::ErrorKind::IsADirectory.into()) } else { File::open(path) };
    opened.map_err(|error| unreadable(&path.display().to_string(), &error))
}

/// Reads UTF-8, or UTF-16 with a byte-order mark, and ends every line with `\n`.
pub fn read(source_name: &str, source: impl Read, most_bytes: usize) -> Result<String> {
    let bytes = bytes_of(source_name, source, most_bytes)?;
    let (text, _, is_malformed) = encoding_rs::UTF_8.decode(&bytes);
    let with_newlines = |text: &str| text.replace("\r\n", "\n").replace('\r', "\n");
    // No text holds a NUL, but UTF-16 without its mark would pass for UTF-8 that is full of them.
    match text.find(|c| c == '\0' || (is_malformed && c == char::REPLACEMENT_CHARACTER)) {
        Some(at) => Err(Error::NotText {
            name: one_line(source_name),
            line: with_newlines(&text[..at]).matches('\n').count() + 1,
        }),
        None => Ok(with_newlines(&text)),
    }
}

fn unreadable(source_name: &str, error: &std::io::Error) -> Error {
    Error::Unreadable { name: one_line(source_name), cause: error.to_string() }
}

/// The one of `choices` that `word` names, in any letter case.
pub fn choose<T: Display + Copy>(word: &str, choices: &[T]) -> std::result::Result<T, String> {
    choices.iter().copied().find(|choice| choice.to_string().eq_ignore_ascii_case(word.trim())).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(T::to_string).collect();
        format!("\"{}\" is not one of {}", one_line(word), names.join(", "))
    })
}

/// An audience as it is typed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Readers {
    ByVouch(Audience),
    Tribe(String),
}

impl std::str::FromStr for Readers {
    type Err = String;

    fn from_str(word: &str) -> std::result::Result<Self, String> {
        match word.split_once(':') {
            Some((kind, name)) if kind.trim().eq_ignore_ascii_case("tribe") => Ok(Self::Tribe(name.to_owned())),
            _ => choose(word, &Audience::ALL).map(Self::ByVouch).map_err(|cause| cause + ", tribe:NAME"),
        }
    }
}

/// A number of bytes with its unit. Without one, `500` could as well mean megabytes.
pub fn size(typed: &str) -> std::result::Result<u64, String> {
    let size = typed.trim().parse::<bytesize::ByteSize>().ok().filter(|_| typed.contains(char::is_alphabetic));
    size.map(|size| size.0.min(u64::MAX >> 2))
        .ok_or_else(|| format!("\"{}\" is no size like 500MB or 2GiB", one_line(typed)))
}

/// Outside text, made short and safe enough to quote in an error.
pub fn one_line(text: &str) -> String {
    const MOST_CHARS: usize = 300;
    Text::new(text.chars().take(MOST_CHARS).collect::<String>()).to_string().replace('\n', " ")
}

/// Returns it in milliseconds.
pub fn check_life(life: std::time::Duration) -> Result<u64> {
    let ms = u64::try_from(life.as_millis()).ok().filter(|ms| (1000..=limits::LIFE_MS).contains(ms));
    ms.ok_or(Error::BadExpiry)
}

pub(crate) fn check_text(what: &'static str, text: &Text) -> Result<()> {
    match text.raw().len() {
        _ if text.raw().trim().is_empty() => Err(Error::Empty(what)),
        size if size > limits::TEXT_BYTES => Err(Error::TooLong { what, size, limit: limits::TEXT_BYTES }),
        _ => Ok(()),
    }
}

/// [`check_text`], but with a file there need be no words.
pub(crate) fn check_text_beside<F>(what: &'static str, text: &Text, files: &[F]) -> Result<()> {
    if files.is_empty() || !text.raw().is_empty() { check_text(what, text) } else { Ok(()) }
}

/// Whether writing to `path` would destroy something.
pub fn is_taken(path: &Path) -> bool {
    path.metadata().is_ok_and(|it| it.is_file() && it.len() > 0)
}

/// Whether `pasted` holds an invite, or the start of one.
pub fn is_invite(pasted: &str) -> bool {
    !matches!(Invite::from_text(pasted), Err(LineError::NotFound))
}

/// Whether `pasted` holds a tribe's invite that claims to need no approval at `now_ms`.
pub fn is_open_tribe_invite(pasted: &str, now_ms: u64) -> bool {
    TribeInvite::from_text(pasted).is_ok_and(|it| it.pass.is_some_and(|(_, expires_at_ms)| now_ms < expires_at_ms))
}

/// The kinds of line that people pass to each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum LineKind {
    Card,
    Invite,
    TribeInvite,
    KeeperInvite,
    DeviceLink,
}

impl LineKind {
    const ALL: [Self; 5] = [Self::Invite, Self::Card, Self::TribeInvite, Self::KeeperInvite, Self::DeviceLink];

    /// Of the line in `pasted`, if it holds a whole one.
    pub fn of(pasted: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.is_in(pasted))
    }

    /// Whether `pasted` holds a whole line of this kind.
    pub fn is_in(self, pasted: &str) -> bool {
        matches!(self.fault(pasted), None | Some(LineError::Several))
    }

    fn fault(self, pasted: &str) -> Option<LineError> {
        match self {
            Self::Invite => Invite::from_text(pasted).err(),
            Self::Card => Card::from_text(pasted).err(),
            Self::TribeInvite => TribeInvite::from_text(pasted).err(),
            Self::KeeperInvite => KeeperInvite::from_text(pasted).err(),
            Self::DeviceLink => LinkLine::from_text(pasted).err(),
        }
    }
}

/// The error for a line of another kind than was wanted, or else `otherwise`.
pub(crate) fn misplaced(pasted: &str, cause: LineError, otherwise: fn(LineError) -> Error) -> Error {
    match cause {
        LineError::Several => Error::SeveralLines,
        LineError::NotFound if is_invite(pasted) => Error::InviteForCard,
        LineError::NotFound if Card::from_text(pasted).is_ok() => Error::CardForInvite,
        LineError::NotFound if TribeInvite::from_text(pasted).is_ok() => Error::MisplacedTribeInvite,
        LineError::NotFound if KeeperInvite::from_text(pasted).is_ok() => Error::MisplacedKeeperInvite,
        // A broken line of another kind does not lack its start.
        LineError::NotFound => {
            let mut faults = LineKind::ALL.into_iter().filter_map(|kind| kind.fault(pasted));
            otherwise(faults.find(|&fault| fault != cause).unwrap_or(cause))
        }
        cause => otherwise(cause),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let marked = "\u{feff}a é😀\r\nb";
        let little = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [Vec::from("a é😀\rb"), marked.into(), little, big] {
            assert_eq!(read("file", &bytes[..], 100).unwrap(), "a é😀\nb");
        }
    }

    #[test]
    fn a_code_page_unmarked_utf_16_and_an_endless_input_are_refused() {
        assert!(read("file", &b"o\0k\0"[..], 100).unwrap_err().to_string().contains("line 1"));
        assert!(read("file", &b"ok\ncaf\xe9"[..], 100).unwrap_err().to_string().contains("line 2"));
        assert!(read("file", std::io::repeat(b'a'), 100).unwrap_err().to_string().contains("limit of 100"));
    }
}
