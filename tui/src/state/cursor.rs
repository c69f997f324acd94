//! A place in a list whose rows differ in height.

use std::cell::Cell;

use crate::keys::KeyAction;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Move {
    Key(KeyAction),
    To(usize),
}

impl From<KeyAction> for Move {
    fn from(action: KeyAction) -> Self {
        Self::Key(action)
    }
}

/// The cells hold what only drawing can know, since heights depend on the window.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Cursor {
    pub selected: usize,
    /// Lines of the selected row that are scrolled off, when it is taller than the window.
    pub lines_skipped: usize,
    pub top: Cell<usize>,
    pub rows_in_view: Cell<usize>,
    pub lines_cut_off: Cell<usize>,
    pub most_skipped: Cell<usize>,
}

impl Cursor {
    /// A list that is loaded from its start grows by this many rows.
    pub const STEP: usize = 250;

    /// How many rows such a list needs, so that the selection is far from its end.
    pub fn rows_wanted(&self) -> usize {
        (self.selected / Self::STEP + 2) * Self::STEP
    }

    /// Whether such a list of `rows` may have been cut off.
    pub fn may_go_on(rows: usize) -> bool {
        rows > Self::STEP && rows.is_multiple_of(Self::STEP)
    }

    pub fn in_view(&self) -> std::ops::Range<usize> {
        self.top.get()..self.top.get() + self.rows_in_view.get()
    }

    pub fn select(&mut self, row: usize) {
        (self.selected, self.lines_skipped) = (row, 0);
        self.lines_cut_off.set(0);
    }

    /// The selected row has a new number, and stays where it is on screen.
    pub fn shift_to(&mut self, row: usize) {
        self.top.set((self.top.get() + row).saturating_sub(self.selected));
        self.selected = row;
    }

    /// Moves among `rows`, and returns whether `step` is a movement.
    pub fn go(&mut self, step: impl Into<Move>, rows: usize) -> bool {
        const LINES_PER_STEP: usize = 3;
        let (last, page) = (rows.saturating_sub(1), self.rows_in_view.get().saturating_sub(1).max(1));
        let action = match step.into() {
            Move::Key(action) => action,
            Move::To(row) => {
                self.select(row.min(last));
                return true;
            }
        };
        let row = match action {
            KeyAction::Down | KeyAction::PageDown if self.lines_cut_off.get() > 0 => {
                let step = self.lines_cut_off.get().min(if action == KeyAction::Down {
                    LINES_PER_STEP
                } else {
                    5 * LINES_PER_STEP
                });
                self.lines_skipped = self.lines_skipped.min(self.most_skipped.get()) + step;
                self.lines_cut_off.set(self.lines_cut_off.get() - step);
                return true;
            }
            KeyAction::Up if self.lines_skipped.min(self.most_skipped.get()) > 0 => {
                self.lines_skipped = self.lines_skipped.min(self.most_skipped.get()).saturating_sub(LINES_PER_STEP);
                return true;
            }
            KeyAction::Down | KeyAction::PageDown if self.selected == last => return true,
            KeyAction::Down => self.selected + 1,
            KeyAction::Up => self.selected.saturating_sub(1),
            KeyAction::PageDown => self.selected + page,
            KeyAction::PageUp => self.selected.saturating_sub(page),
            KeyAction::Top => 0,
            KeyAction::Bottom => {
                self.select(last);
                self.lines_skipped = usize::MAX;
                return true;
            }
            _ => return false,
        };
        self.select(row.min(last));
        true
    }
}
