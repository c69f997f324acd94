//! Text on a grid: edited by grapheme, laid out by column, and never a command to the terminal.

mod editor;

use std::ops::Range;

use twohop_node::Text;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

pub use self::editor::Editor;

pub fn safe(text: &str) -> String {
    Text::new(text).to_string()
}

/// Columns taken, counted a grapheme at a time as the screen buffer does.
pub fn width(text: &str) -> usize {
    text.graphemes(true).map(UnicodeWidthStr::width).sum()
}

/// The byte ranges of the rows that `text` fills, broken after spaces where it has them.
fn rows(text: &str, columns: usize, width_of: impl Fn(&str) -> usize) -> impl Iterator<Item = Range<usize>> {
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let start = next.take()?;
        let (mut used, mut after_space) = (0, None);
        for (at, grapheme) in text[start..].grapheme_indices(true).map(|(at, grapheme)| (start + at, grapheme)) {
            used += width_of(grapheme);
            if grapheme == "\n" {
                next = Some(at + 1);
                return Some(start..at);
            }
            // One space may hang past the edge, so that no row starts with it.
            if used > columns + usize::from(grapheme == " ") && at > start {
                next = after_space.or(Some(at));
                return next.map(|end| start..end);
            }
            if grapheme == " " {
                after_space = Some(at + 1);
            }
        }
        Some(start..text.len())
    })
}

/// The first `most` rows of `text`, made safe.
pub fn wrap(text: &str, columns: usize, most: usize) -> Vec<String> {
    let text = safe(text);
    rows(&text, columns, UnicodeWidthStr::width).take(most).map(|row| text[row].trim_end().to_owned()).collect()
}

/// `text` on one safe line of at most `columns`, with an ellipsis if it was cut.
pub fn clip(text: &str, columns: usize) -> String {
    let text = safe(text).replace('\n', " ");
    if width(&text) <= columns {
        return text;
    }
    let mut used = 0;
    let fits = |grapheme: &&str| {
        used += grapheme.width();
        used < columns
    };
    text.graphemes(true).take_while(fits).chain((columns > 0).then_some("…")).collect()
}

/// [`clip`], filled up with spaces.
pub fn fit(text: &str, columns: usize) -> String {
    let clipped = clip(text, columns);
    let padding = " ".repeat(columns.saturating_sub(width(&clipped)));
    clipped + &padding
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_break_at_spaces_and_never_inside_a_wide_character() {
        assert_eq!(wrap("one two three\n\nx", 7, 9), ["one two", "three", "", "x"]);
        assert_eq!(wrap("日本語です", 5, 9), ["日本", "語で", "す"]);
        assert_eq!(wrap("👩‍👩‍👧👩‍👩‍👧", 1, 9), ["👩‍👩‍👧", "👩‍👩‍👧"]);
        assert_eq!(wrap("مرحبا بالعالم", 8, 9), ["مرحبا", "بالعالم"]);
    }

    #[test]
    fn a_clipped_line_fits_its_columns() {
        for columns in 0..12 {
            assert_eq!(width(&fit("日本\n語 e\u{301}\u{1b}", columns)), columns);
        }
    }
}
