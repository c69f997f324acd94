//! What belongs to a word, and which scripts put no space between words.

use icu_properties::{CodePointMapData, props::Script};
use unicode_normalization::char::is_combining_mark;

pub(super) fn script(c: char) -> Script {
    // The long vowel of katakana belongs to no script.
    if matches!(c, 'ー' | 'ｰ') { Script::Katakana } else { CodePointMapData::<Script>::new().get(c) }
}

/// A letter, a digit, or a mark on one.
pub(super) fn is_word(c: char) -> bool {
    // These two make an emoji of what precedes them.
    c.is_alphanumeric() || (!c.is_ascii() && is_combining_mark(c) && !matches!(c, '\u{fe0f}' | '\u{20e3}'))
}

/// Whether it is invisible, and stands inside words: a soft hyphen, or a joiner as Persian and Sinhala need.
pub(super) fn is_joiner(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200c}' | '\u{200d}' | '\u{2060}')
}

/// Whether a word of its script may touch the next. Korean has spaces, but none before its particles.
pub(super) fn is_unspaced(c: char) -> bool {
    const SCRIPTS: [Script; 11] = [
        Script::Han,
        Script::Hiragana,
        Script::Katakana,
        Script::Bopomofo,
        Script::Hangul,
        Script::Thai,
        Script::Lao,
        Script::Khmer,
        Script::Myanmar,
        Script::Tibetan,
        Script::Yi,
    ];
    !c.is_ascii() && is_word(c) && SCRIPTS.contains(&script(c))
}

/// The last character of `text` that is not a mark on another.
pub(super) fn last_base(text: &str) -> Option<char> {
    text.chars().rev().find(|&c| !is_combining_mark(c))
}

/// Whether one word can end with `before`, and another start with `after`.
pub(super) fn is_edge(before: &str, after: &str) -> bool {
    let Some(next) = after.chars().next().filter(|&c| is_word(c)) else { return true };
    let Some(last) = last_base(before).filter(|&c| is_word(c)) else { return true };
    let is_katakana = |c| script(c) == Script::Katakana;
    !is_combining_mark(next) && (is_unspaced(last) || is_unspaced(next)) && !(is_katakana(last) && is_katakana(next))
}
