//! The text being typed, and a cursor that moves by grapheme.

use std::{cell::Cell, ops::Range};

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use unicode_segmentation::UnicodeSegmentation;

use super::{rows, safe, width};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Editor {
    text: String,
    /// A byte offset on a grapheme boundary.
    cursor: usize,
    /// As last laid out, which is what up and down move by.
    columns: Cell<usize>,
}

fn shown_width(grapheme: &str) -> usize {
    width(&safe(grapheme))
}

/// Terminals paste a line break as a carriage return, and word processors have separators of their own.
fn with_newlines(text: &str) -> String {
    text.replace("\r\n", "\n").replace(['\r', '\u{b}', '\u{c}', '\u{85}', '\u{2028}', '\u{2029}'], "\n")
}

impl Editor {
    pub fn with_text(text: &str) -> Self {
        let mut editor = Self::default();
        editor.insert(text);
        editor
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn before_cursor(&self) -> &str {
        &self.text[..self.cursor]
    }

    pub fn after_cursor(&self) -> &str {
        &self.text[self.cursor..]
    }

    /// Puts `new` in the place of `old`, if that stands just before the cursor.
    pub fn replace_before_cursor(&mut self, old: &str, new: &str) {
        if let Some(kept) = self.before_cursor().strip_suffix(&with_newlines(old)) {
            self.remove(kept.len()..self.cursor);
            self.insert(new);
        }
    }

    pub fn insert(&mut self, text: &str) {
        let text = with_newlines(text);
        self.text.insert_str(self.cursor, &text);
        self.cursor += text.len();
        // What was typed may have joined the grapheme after it.
        let boundary = self.text.grapheme_indices(true).map(|(at, _)| at).find(|&at| at >= self.cursor);
        self.cursor = boundary.unwrap_or(self.text.len());
    }

    fn previous(&self) -> usize {
        self.text[..self.cursor].grapheme_indices(true).next_back().map_or(0, |(at, _)| at)
    }

    fn next(&self) -> usize {
        self.cursor + self.text[self.cursor..].graphemes(true).next().map_or(0, str::len)
    }

    fn previous_word(&self) -> usize {
        self.text[..self.cursor].unicode_word_indices().next_back().map_or(0, |(at, _)| at)
    }

    fn next_word(&self) -> usize {
        self.text[self.cursor..]
            .unicode_word_indices()
            .next()
            .map_or(self.text.len(), |(at, word)| self.cursor + at + word.len())
    }

    fn line(&self) -> Range<usize> {
        let end = self.text[self.cursor..].find('\n').map_or(self.text.len(), |at| self.cursor + at);
        self.text[..self.cursor].rfind('\n').map_or(0, |at| at + 1)..end
    }

    fn remove(&mut self, range: Range<usize>) {
        self.cursor = range.start;
        self.text.replace_range(range, "");
    }

    pub fn press(&mut self, key: KeyEvent) {
        let by_word = key.modifiers.intersects(KeyModifiers::CONTROL | KeyModifiers::ALT);
        match (key.code, by_word) {
            (KeyCode::Char(c), false) => self.insert(c.encode_utf8(&mut [0; 4])),
            (KeyCode::Enter, _) | (KeyCode::Char('j'), true) => self.insert("\n"),
            (KeyCode::Backspace, false) | (KeyCode::Char('h'), true) => self.remove(self.previous()..self.cursor),
            (KeyCode::Backspace | KeyCode::Char('w'), true) => self.remove(self.previous_word()..self.cursor),
            (KeyCode::Delete, _) => self.remove(self.cursor..self.next()),
            (KeyCode::Char('u'), true) => self.remove(self.line().start..self.cursor),
            (KeyCode::Char('k'), true) => self.remove(self.cursor..self.line().end),
            (KeyCode::Left, false) => self.cursor = self.previous(),
            (KeyCode::Right, false) => self.cursor = self.next(),
            (KeyCode::Left, true) => self.cursor = self.previous_word(),
            (KeyCode::Right, true) => self.cursor = self.next_word(),
            (KeyCode::Home, _) | (KeyCode::Char('a'), true) => self.cursor = self.line().start,
            (KeyCode::End, _) => self.cursor = self.line().end,
            (KeyCode::Up, _) => self.move_rows(-1),
            (KeyCode::Down, _) => self.move_rows(1),
            _ => {}
        }
    }

    /// The rows, and the cursor's row and column.
    fn place(&self) -> (Vec<Range<usize>>, usize, usize) {
        let rows: Vec<_> = rows(&self.text, self.columns.get().max(1), shown_width).collect();
        let row = rows.iter().rposition(|row| row.start <= self.cursor).unwrap_or(0);
        let column = shown_width(&self.text[rows[row].start..self.cursor]);
        (rows, row, column)
    }

    fn move_rows(&mut self, by: isize) {
        let (rows, row, column) = self.place();
        if let Some(row) = row.checked_add_signed(by).filter(|&row| row < rows.len()) {
            self.move_to(row, column);
        }
    }

    /// As near as the text has a place for the cursor.
    pub fn move_to(&mut self, row: usize, column: usize) {
        let rows = self.place().0;
        let Some(target) = rows.get(row) else { return self.cursor = self.text.len() };
        // The end of a wrapped row is the start of the next.
        let is_wrapped = rows.iter().any(|row| row.start == target.end && row != target);
        let mut used = 0;
        let beyond = self.text[target.clone()].grapheme_indices(true).find(|(at, grapheme)| {
            used += shown_width(grapheme);
            used > column || (is_wrapped && at + grapheme.len() == target.len())
        });
        self.cursor = beyond.map_or(target.end, |(at, _)| target.start + at);
    }

    /// The safe rows for a box `columns` wide, and the cursor's row and column in them.
    pub fn lay_out(&self, columns: usize) -> (Vec<String>, usize, usize) {
        // The last column is kept free for the cursor.
        self.columns.set(columns.saturating_sub(1));
        let (rows, row, column) = self.place();
        (rows.into_iter().map(|row| safe(&self.text[row])).collect(), row, column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pasted_separator_starts_a_line() {
        assert_eq!(Editor::with_text("a\u{2028}b\u{b}c\r\nd").text(), "a\nb\nc\nd");
    }

    #[test]
    fn the_cursor_moves_and_deletes_by_grapheme_and_sits_by_column() {
        let mut editor = Editor::with_text("日e\u{301}👩‍👩‍👧م");
        let mut columns = Vec::new();
        for _ in 0..5 {
            columns.push(editor.lay_out(40).2);
            editor.press(KeyCode::Left.into());
        }
        assert_eq!(columns, [6, 5, 3, 2, 0]);
        [KeyCode::End, KeyCode::Left, KeyCode::Backspace, KeyCode::Backspace]
            .into_iter()
            .for_each(|key| editor.press(key.into()));
        assert_eq!(editor.text(), "日م");
    }

    #[test]
    fn up_and_down_follow_wrapped_rows() {
        let mut editor = Editor::with_text("日本語です\r\nabc");
        assert_eq!(editor.lay_out(7), (vec!["日本語".into(), "です".into(), "abc".into()], 2, 3));
        editor.press(KeyCode::Up.into());
        editor.insert("|");
        assert_eq!(editor.text(), "日本語で|す\nabc");
    }
}
