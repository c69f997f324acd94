//! A value as one line of letters and digits, and finding that again in pasted text.

use data_encoding::BASE32_NOPAD;
use serde::{Serialize, de::DeserializeOwned};

use crate::codec;

const LENGTH_DIGITS: usize = 5;
const CHECKSUM_BYTES: usize = 5;

/// Why a pasted line could not be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LineError {
    #[error("its start, which reads \"twohop…\", is missing")]
    NotFound,
    #[error("it is cut short")]
    Cut,
    #[error("it is damaged or cut: its checksum does not match")]
    Damaged,
    #[error("it was made by a newer twohop, or its keys are invalid")]
    Invalid,
    #[error("there is more than one")]
    Several,
}

fn checksum(label: &str, bytes: &[u8]) -> [u8; 32] {
    codec::derive("twohop 1 line checksum", &[label.as_bytes(), b"\0", bytes])
}

/// The label, the number of characters that follow in hex, then base32 of value and checksum.
pub(crate) fn to_line(label: &str, value: &impl Serialize) -> String {
    let mut bytes = codec::encode(value);
    let checksum = checksum(label, &bytes);
    bytes.extend(&checksum[..CHECKSUM_BYTES]);
    let body = BASE32_NOPAD.encode(&bytes).to_ascii_lowercase();
    format!("{label}{:0LENGTH_DIGITS$x}{body}", body.len())
}

/// The one line with `label` in `text`. Lines with the same `subject` are copies, and one with none gives way to any other.
pub(crate) fn only_line<W: DeserializeOwned, T, S: PartialEq>(
    label: &str,
    text: &str,
    check: impl Fn(W) -> Result<T, LineError>,
    subject: impl Fn(&T) -> Option<S>,
) -> Result<T, LineError> {
    only_line_among(&[label], text, |_, value| check(decode_value(value)?), subject)
}

pub(crate) fn decode_value<W: DeserializeOwned>(value: &[u8]) -> Result<W, LineError> {
    codec::decode("line", value).map_err(|_| LineError::Invalid)
}

/// [`only_line`] for a kind that has several formats. `read` gets the label and the encoded value.
pub(crate) fn only_line_among<T, S: PartialEq>(
    labels: &[&str],
    text: &str,
    read: impl Fn(&str, &[u8]) -> Result<T, LineError>,
    subject: impl Fn(&T) -> Option<S>,
) -> Result<T, LineError> {
    let mut first_cause = None;
    for letters in crate::words::pasted::readings(text) {
        match only_line_in_letters(labels, &letters, &read, &subject) {
            Err(cause) if cause != LineError::Several => {
                first_cause = first_cause.or((cause != LineError::NotFound).then_some(cause));
            }
            settled => return settled,
        }
    }
    Err(first_cause.unwrap_or(LineError::NotFound))
}

fn only_line_in_letters<T, S: PartialEq>(
    labels: &[&str],
    letters: &str,
    read: impl Fn(&str, &[u8]) -> Result<T, LineError>,
    subject: impl Fn(&T) -> Option<S>,
) -> Result<T, LineError> {
    const MOST_LINES: usize = 32;
    let (mut whole, mut broken) = (Vec::new(), Vec::new());
    for label in labels {
        for (at, _) in letters.match_indices(&label.to_ascii_uppercase()).take(MOST_LINES) {
            let rest = &letters[at + label.len()..];
            match decode_line(label, rest).and_then(|value| read(label, &value)) {
                Ok(line) => whole.push((start_of(rest), line)),
                Err(cause) => broken.push((start_of(rest), cause)),
            }
        }
    }
    // A broken line may be the one that was meant, unless it is a copy of a whole one.
    let is_copy = |start| whole.iter().any(|(other, _)| *other == start);
    let other_broken = broken.iter().find(|(start, _)| start.is_some() && !is_copy(*start)).map(|(_, cause)| *cause);
    let (mut meant, mut own): (Vec<_>, Vec<_>) =
        whole.into_iter().map(|(_, line)| line).partition(|line| subject(line).is_some());
    meant.dedup_by_key(|line| subject(line));
    match (meant.pop(), other_broken) {
        (Some(line), None) if meant.is_empty() => Ok(line),
        (Some(_), _) => Err(LineError::Several),
        (None, Some(cause)) => Err(cause),
        (None, None) => own.pop().ok_or(broken.pop().map_or(LineError::NotFound, |(_, cause)| cause)),
    }
}

/// Enough to tell whose line it is. None where the label is only a word in the text.
fn start_of(letters: &str) -> Option<&str> {
    let (length, rest) = letters.split_at_checked(LENGTH_DIGITS)?;
    usize::from_str_radix(length, 16).ok().and(rest.get(..16))
}

fn decode_line(label: &str, letters: &str) -> Result<Vec<u8>, LineError> {
    let (length, rest) = letters.split_at_checked(LENGTH_DIGITS).ok_or(LineError::Cut)?;
    let length = usize::from_str_radix(length, 16).map_err(|_| LineError::Damaged)?;
    let body = rest.get(..length).ok_or(LineError::Cut)?;
    let bytes = BASE32_NOPAD.decode(body.as_bytes()).map_err(|_| LineError::Damaged)?;
    match bytes.split_last_chunk::<CHECKSUM_BYTES>() {
        Some((value, claimed)) if checksum(label, value).starts_with(claimed) => Ok(value.to_vec()),
        _ => Err(LineError::Damaged),
    }
}
