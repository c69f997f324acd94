//! Where a long text can be cut.

use std::ops::Range;

use unicode_segmentation::GraphemeCursor;

use super::placed;
use crate::text::Text;

/// How far a cut moves to come to a space. Some scripts have none for pages.
const SLACK_CHARS: usize = 24;

/// A text, with the links and tags in it. Half a link would lead somewhere else, and half a tag would be another.
pub(super) struct Cuts<'a> {
    text: &'a str,
    whole: Vec<Range<usize>>,
}

impl<'a> Cuts<'a> {
    pub fn of(text: &'a str) -> Self {
        Self { text, whole: placed(text).into_iter().map(|(place, _)| place).collect() }
    }

    fn around(&self, at: usize) -> Option<&Range<usize>> {
        self.whole.iter().find(|it| it.start < at && at < it.end)
    }

    /// The best cut at or before `at`. It is never before `least`, and only a link or a tag moves it past `at`.
    pub fn before(&self, at: usize, least: usize) -> usize {
        if at == self.text.len() || at == 0 {
            return at;
        }
        let near = self.text[least..self.text.ceil_char_boundary(at + 1)].char_indices().rev().take(SLACK_CHARS);
        let space = near.filter(|(_, c)| c.is_whitespace()).map(|(offset, _)| least + offset).next();
        let cut = space.unwrap_or_else(|| {
            let mut cursor = GraphemeCursor::new(self.text.ceil_char_boundary(at + 1), self.text.len(), true);
            cursor.prev_boundary(self.text, 0).ok().flatten().filter(|&it| it >= least).unwrap_or(at)
        });
        self.around(cut).map_or(cut, |it| if it.start >= least { it.start } else { it.end })
    }

    /// [`Self::before`], for where a part starts. It is never past `at`.
    pub fn start_before(&self, at: usize) -> usize {
        self.around(at).map_or_else(|| self.before(at, 0), |it| it.start)
    }
}

/// The start of `text`, made safe, and whether there is more.
pub fn start_of(text: &str, most_chars: usize, most_lines: usize) -> (String, bool) {
    let safe = Text::new(text).to_string();
    let ends = [
        safe.char_indices().nth(most_chars).map(|it| it.0),
        safe.match_indices('\n').nth(most_lines.saturating_sub(1)).map(|it| it.0),
    ];
    let Some(end) = ends.into_iter().flatten().min() else { return (safe, false) };
    match Cuts::of(&safe).before(end, safe.floor_char_boundary(end / 2)) {
        cut if cut == safe.len() => (safe, false),
        cut => (format!("{} …", &safe[..cut]), true),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_start_keeps_words_letters_and_links_whole() {
        let link = "https://example.org/a/long/way/to/the/map/of/the/town";
        for (text, most, expected) in [
            ("one two three".to_owned(), 9, "one two …".to_owned()),
            ("one two three".into(), 13, "one two three".into()),
            ("a\nb\u{2028}c".into(), 99, "a\nb …".into()),
            (format!("旅の記録\n{}", "あ".repeat(900)), 700, format!("旅の記録\n{} …", "あ".repeat(695))),
            ("ปู่".repeat(99), 100, "ปู่".repeat(33) + " …"),
            ("👩‍👩‍👧".repeat(99), 52, "👩‍👩‍👧".repeat(10) + " …"),
            (format!("{}{link}。", "あ".repeat(60)), 100, "あ".repeat(60) + " …"),
            (format!("{link} and more"), 30, format!("{link} …")),
            (format!("a{}", "\u{301}".repeat(999)), 50, format!("a{} …", "\u{301}".repeat(49))),
        ] {
            assert_eq!(start_of(&text, most, 2), (expected.clone(), expected.ends_with('…')));
        }
    }
}
