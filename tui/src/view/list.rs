//! A list of rows of any height. Only the rows in view are laid out.

use ratatui::{
    layout::{Rect, Size},
    text::{Line, Span},
};
use twohop_node::Preview;

use super::{Canvas, span};
use crate::state::{Cursor, Spot};

const GUTTER: u16 = 2;

#[derive(Default)]
pub(super) struct Row {
    /// Lines that are not part of the selection, such as a section's heading.
    pub above: Vec<Line<'static>>,
    pub lines: Vec<Line<'static>>,
    pub gap_below: bool,
    pub pictures: Vec<Placed>,
}

/// A picture over blank lines of a row.
pub(super) struct Placed {
    pub line: usize,
    pub column: usize,
    pub size: Size,
    pub preview: Preview,
}

impl Row {
    pub fn line(line: impl Into<Line<'static>>) -> Self {
        Self { lines: vec![line.into()], ..Self::default() }
    }

    pub fn block(lines: Vec<Line<'static>>) -> Self {
        Self { lines, gap_below: true, ..Self::default() }
    }

    /// Adds `other` below, with `prefix` before each of its lines.
    pub fn append(&mut self, other: Self, prefix: &Span<'static>) {
        let (down, right) = (self.lines.len(), prefix.width());
        let moved = |it: Placed| Placed { line: it.line + down, column: it.column + right, ..it };
        self.pictures.extend(other.pictures.into_iter().map(moved));
        self.lines.extend(
            other.lines.into_iter().map(|line| Line::from_iter([prefix.clone()].into_iter().chain(line.spans))),
        );
    }

    pub fn height(&self) -> usize {
        self.above.len() + self.lines.len() + usize::from(self.gap_below)
    }
}

impl Canvas<'_> {
    /// `row` lays out the row with the given number for the given width.
    pub(super) fn list(&mut self, area: Rect, cursor: &Cursor, rows: usize, row: impl Fn(usize, usize) -> Row) {
        if rows == 0 || area.is_empty() {
            return;
        }
        let (height, columns) = (usize::from(area.height), usize::from(area.width.saturating_sub(GUTTER + 1)).max(1));
        let selected = cursor.selected.min(rows - 1);
        let selected_row = row(selected, columns);
        let needed = selected_row.height() - usize::from(selected_row.gap_below);
        cursor.most_skipped.set(needed.saturating_sub(height));
        let skipped = cursor.lines_skipped.min(cursor.most_skipped.get());
        cursor.lines_cut_off.set(needed.saturating_sub(height + skipped));

        // The top stays where it was, unless that hides the selection or leaves room unused at the end.
        let mut shown = std::collections::VecDeque::from([selected_row]);
        let (mut top, mut used) = (selected, needed);
        let mut grow_upwards = |shown: &mut std::collections::VecDeque<Row>, used: &mut usize, highest: usize| {
            while let Some(above) =
                (top > highest).then(|| row(top - 1, columns)).filter(|above| *used + above.height() <= height)
            {
                (top, *used) = (top - 1, *used + above.height());
                shown.push_front(above);
            }
            top
        };
        grow_upwards(&mut shown, &mut used, cursor.top.get());
        for number in selected + 1..rows {
            if used >= height {
                break;
            }
            shown.push_back(row(number, columns));
            used += shown[shown.len() - 1].height();
        }
        let top = grow_upwards(&mut shown, &mut used, 0);
        cursor.top.set(top);
        cursor.rows_in_view.set(shown.len());

        let (mut pictures, mut first_line) = (Vec::new(), -(skipped as isize));
        for (number, row) in (top..).zip(&mut shown) {
            let start = first_line + row.above.len() as isize;
            let [first, end] = [start, start + row.lines.len() as isize].map(|it| it.clamp(0, height as isize) as u16);
            let place = Rect { y: area.y + first, height: end - first, ..area };
            self.spot(place, Spot::Row { row: number, is_selected: number == selected });
            pictures.extend(row.pictures.drain(..).map(|it| (start + it.line as isize, it)));
            first_line += row.height() as isize;
        }

        let bar = self.theme.accent();
        let lines = (top..).zip(shown).flat_map(|(number, row)| {
            let gutter = |line: Line<'static>, marked: bool| {
                Line::from_iter([span(if marked { "▌ " } else { "  " }, bar)].into_iter().chain(line.spans))
            };
            let above = row.above.into_iter().map(move |line| gutter(line, false));
            above
                .chain(row.lines.into_iter().map(move |line| gutter(line, number == selected)))
                .chain(row.gap_below.then(Line::default))
        });
        self.lines(area, lines.skip(skipped));
        for (top, Placed { column, size, preview, .. }) in pictures {
            let left = (GUTTER + column as u16).min(area.width);
            if (-(size.height as isize)..area.height as isize).contains(&top) {
                self.preview(Rect { x: area.x + left, width: area.width - left, ..area }, top, size, &preview);
            }
        }
        for (is_cut, y, arrow) in [(skipped > 0, area.y, "↑"), (cursor.lines_cut_off.get() > 0, area.bottom() - 1, "↓")]
        {
            self.lines(Rect { y, height: is_cut.into(), ..area }, [span(arrow, bar.bold()).into()]);
        }
    }
}
