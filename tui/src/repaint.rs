//! Which cells must be erased before a frame is patched into the next.

use ratatui::{
    buffer::{Buffer, Cell, CellDiffOption},
    layout::Rect,
};

/// Its symbol is a command to the terminal, or it lies under the pixels of one.
fn is_picture(cell: &Cell) -> bool {
    cell.diff_option != CellDiffOption::None
}

/// Terminals disagree on the width of joined emoji and flags.
fn is_disputed(cell: &Cell) -> bool {
    !is_picture(cell) && cell.symbol().chars().nth(1).is_some()
}

/// A changed row that had a disputed cell cannot be patched cell by cell. Its pictures stay, since they cost
/// thousands of times as much to send as its words.
pub fn stale_stretches(old: &Buffer, new: &Buffer) -> Vec<Rect> {
    let width = usize::from(old.area.width).max(1);
    let mut stretches = Vec::new();
    for (y, (old, new)) in (0..).zip(old.content.chunks(width).zip(new.content.chunks(width))) {
        if old == new || !old.iter().any(is_disputed) {
            continue;
        }
        let mut x = 0;
        for run in old.chunk_by(|left, right| is_picture(left) == is_picture(right)) {
            stretches.extend((!is_picture(&run[0])).then(|| Rect::new(x, y, run.len() as u16, 1)));
            x += run.len() as u16;
        }
    }
    stretches
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_words_of_a_changed_row_with_a_joined_emoji_are_erased() {
        let frame = |mark: &str| {
            let mut buffer = Buffer::with_lines([format!("{mark}     🇳🇴"), format!("{mark}     no"), "🇳🇴".into()]);
            for y in 0..2 {
                buffer[(2, y)].set_symbol("\x1bPpixels").set_diff_option(CellDiffOption::AlwaysUpdate);
                buffer[(3, y)].set_diff_option(CellDiffOption::Skip);
            }
            buffer
        };
        assert_eq!(stale_stretches(&frame("▌"), &frame(" ")), [Rect::new(0, 0, 2, 1), Rect::new(4, 0, 4, 1)]);
    }
}
