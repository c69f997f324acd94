//! What a click means in each place of the screen.

use ratatui::{crossterm::event::KeyEvent, layout::Position};

use super::Field;
use crate::keys::KeyAction;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Spot {
    /// It covers what lies beneath.
    Nothing,
    /// Around a dialog.
    Outside,
    Key(KeyEvent),
    Action(KeyAction),
    /// Of the list that is in front.
    Row {
        row: usize,
        is_selected: bool,
    },
    /// Text that is being written. Its row `first_row` starts at `corner`.
    Text {
        corner: Position,
        first_row: usize,
    },
    /// The choice so many places from the current one.
    Field(Field, isize),
    Suggestion(usize),
}
