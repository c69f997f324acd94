//! Text from other people, which must be made safe before it is shown.

use std::fmt::{self, Write as _};

use serde::{Deserialize, Serialize};

pub use crate::folding::{Fit, fold, is_called};
use crate::limits;

/// Whether a terminal could take `c` as a command, or reorder the text around it.
pub fn is_hazard(c: char) -> bool {
    let reorders = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}');
    reorders || (c.is_control() && c != '\n')
}

/// Whether programs put `c` around names and numbers that are copied. Unlike these, the override that reverses
/// Latin letters is rare enough to deserve a warning.
pub fn is_direction_mark(c: char) -> bool {
    matches!(c, '\u{202a}'..='\u{202d}' | '\u{2066}'..='\u{2069}')
}

/// Someone's words, exactly as written. `Display` gives a form that is safe on a terminal.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Text(String);

impl Text {
    pub fn new(words: impl Into<String>) -> Self {
        Self(words.into())
    }

    /// The exact words, which may hold escape sequences.
    pub fn raw(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.char_indices().try_for_each(|(at, c)| match c {
            '\r' if matches!(self.0.as_bytes().get(at + 1), None | Some(b'\n')) => Ok(()),
            '\r' | '\u{b}' | '\u{c}' | '\u{85}' | '\u{2028}' | '\u{2029}' => f.write_char('\n'),
            c if is_direction_mark(c) => Ok(()),
            '\t' => f.write_str("    "),
            c if is_hazard(c) => f.write_char(char::REPLACEMENT_CHARACTER),
            c => f.write_char(c),
        })
    }
}

/// Closed words must not reach a log through `{:?}`.
impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Text({} bytes)", self.0.len())
    }
}

/// A short, printable, one-line name. Whatever a peer sends is cleaned on the way in.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "String")]
pub struct Name(String);

impl Name {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<&str> for Name {
    fn from(claimed: &str) -> Self {
        let spaced = claimed.split_whitespace().flat_map(|word| word.chars().chain([' ']));
        let printable: String = spaced.filter(|&c| !is_hazard(c)).take(limits::NAME_CHARS).collect();
        Self(printable.trim().to_owned())
    }
}

impl From<String> for Name {
    fn from(claimed: String) -> Self {
        claimed.as_str().into()
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOSTILE: &str = "a\u{1b}[2J\u{9b}b\u{202e}c\u{7}\r\nd\u{2066}";

    #[test]
    fn shown_text_holds_no_command_but_keeps_its_lines() {
        assert_eq!(Text::new(HOSTILE).to_string(), "a\u{fffd}[2J\u{fffd}b\u{fffd}c\u{fffd}\nd");
        assert_eq!(Text::new("👩‍👩‍👧 مرحبا").to_string(), "👩‍👩‍👧 مرحبا");
    }

    #[test]
    fn pasted_separators_and_direction_marks_leave_no_mark() {
        for (pasted, shown) in [
            ("a\u{2028}b\u{2029}c\u{85}d\u{b}e\u{c}f\rg\r\nh", "a\nb\nc\nd\ne\nf\ng\nh"),
            ("call \u{202a}+1 555\u{202c} or \u{202d}0100\u{202c}", "call +1 555 or 0100"),
            ("\u{2068}דנה\u{2069} \u{202b}علي\u{202c} \u{2067}x", "דנה علي x"),
            ("שלום!\u{200f}", "שלום!\u{200f}"),
        ] {
            assert_eq!(Text::new(pasted).to_string(), shown);
        }
    }

    #[test]
    fn a_name_from_the_wire_is_cleaned() {
        let name: Name = crate::codec::decode("name", &crate::codec::encode(HOSTILE)).unwrap();
        assert_eq!(name.as_str(), "a[2Jbc d");
        assert_eq!(Name::from("x".repeat(999)).as_str().len(), limits::NAME_CHARS);
    }
}
