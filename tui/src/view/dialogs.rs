//! Menus, questions, the recovery phrase, the card and the help.

use ratatui::{
    layout::{Position, Rect, Size},
    style::{Color, Style},
    text::Line,
    widgets::{Block, BorderType, Clear, Padding, Widget},
};
use twohop_app::{
    invites::{ShareCode, ShareKind},
    wording::{
        Confirmation,
        invites::{self, Caption},
        keys,
    },
};

use super::{Canvas, centred, list::Row, paragraph, span};
use crate::{
    keys::{KEY_ACTIONS, KeyAction},
    qr,
    state::{Cursor, Dialog, Menu, Prompt, Spot},
    text::{self, Editor},
};

const WIDTH: u16 = 68;
const PALETTE: Size = Size::new(90, 14);
const PALETTE_LABELS: usize = 40;
/// Border and padding, on both sides together.
const FRAME: u16 = 4;

pub(super) fn inner_width(area: Rect, width: u16) -> usize {
    usize::from(width.min(area.width).saturating_sub(FRAME)).max(1)
}

impl Canvas<'_> {
    pub(super) fn dialog(&mut self, dialog: &Dialog, area: Rect) {
        let columns = inner_width(area, WIDTH);
        self.buffer.set_style(area, Style::new().dim());
        self.spot(self.buffer.area, Spot::Outside);
        match dialog {
            Dialog::Menu(menu) => self.menu(area, menu),
            Dialog::Confirm { confirmation: Confirmation { question, detail, verb }, .. } => {
                let [yes, back] = [KeyAction::Yes, KeyAction::Back].map(|action| self.app.keymap.label(action));
                let ask = span(format!("Press {yes} to {verb}, or {back} to leave it."), self.theme.accent());
                self.notice(
                    area,
                    question,
                    [paragraph(detail, columns, Style::new()), vec![Line::default(), ask.into()]].concat(),
                );
            }
            Dialog::Prompt(prompt) => self.prompt(area, prompt),
            Dialog::Phrase(phrase) => self.phrase(area, phrase),
            Dialog::ShareCode(code) => self.share_code(area, code),
            Dialog::Picture(picture) => self.picture(area, picture),
            Dialog::Help(cursor) => self.help(area, cursor),
            Dialog::Composer(composer) => self.composer(area, composer),
        }
    }

    /// Draws a box for `height` lines, and returns its inside. A tiny window gets no border.
    pub(super) fn frame(&mut self, area: Rect, title: &str, width: u16, height: usize) -> Rect {
        let height = u16::try_from(height + 2).unwrap_or(u16::MAX).min(area.height);
        let outer = Rect { y: area.y + (area.height - height) / 3, height, ..centred(area, width) };
        // Whole rows, so that no wide character is left half covered, and nothing behind reads as part of the box.
        Clear.render(Rect { x: area.x, width: area.width, ..outer }, self.buffer);
        self.spot(outer, Spot::Nothing);
        if outer.height < 3 || outer.width <= FRAME {
            return outer;
        }
        let title = span(format!(" {} ", text::clip(title, inner_width(area, width))), Style::new().bold());
        let block = Block::bordered()
            .border_type(BorderType::Rounded)
            .border_style(self.theme.accent())
            .padding(Padding::horizontal(1))
            .title(title);
        let inner = block.inner(outer);
        block.render(outer, self.buffer);
        inner
    }

    fn notice(&mut self, area: Rect, title: &str, lines: Vec<Line<'static>>) {
        let inner = self.frame(area, title, WIDTH, lines.len());
        self.lines(inner, lines);
    }

    /// Scrolls so that the cursor is in view, and shows it if `has_focus`.
    pub(super) fn editor(&mut self, area: Rect, editor: &Editor, has_focus: bool) {
        if area.is_empty() {
            return;
        }
        let (rows, row, column) = editor.lay_out(area.width.into());
        let first = (row + 1).saturating_sub(area.height.into());
        self.spot(area, Spot::Text { corner: area.as_position(), first_row: first });
        self.lines(area, rows.iter().skip(first).map(|row| span(row, Style::new()).into()));
        let column = u16::try_from(column).unwrap_or(u16::MAX).min(area.width - 1);
        self.cursor = has_focus.then(|| Position::new(area.x + column, area.y + (row - first) as u16));
    }

    fn prompt(&mut self, area: Rect, prompt: &Prompt) {
        let columns = inner_width(area, WIDTH);
        let mut about = paragraph(&prompt.body, columns, Style::new());
        about.push(Line::default());
        let masked =
            prompt.kind.is_secret().then(|| Editor::with_text(&"•".repeat(prompt.editor.text().chars().count())));
        let editor = masked.as_ref().unwrap_or(&prompt.editor);
        let typed = editor.lay_out(columns.saturating_sub(2)).0.len().min(6);
        let inner = self.frame(area, &prompt.title, WIDTH, about.len() + typed);
        about.truncate(usize::from(inner.height).saturating_sub(typed));
        let above = about.len() as u16;
        self.lines(inner, about.into_iter().chain([span("›", self.theme.accent().bold()).into()]));
        self.editor(
            Rect::new(inner.x + 2, inner.y + above, inner.width.saturating_sub(2), inner.height - above),
            editor,
            true,
        );
    }

    fn menu(&mut self, area: Rect, menu: &Menu) {
        let (theme, choices) = (self.theme, menu.shown());
        let title =
            menu.filter.as_ref().map_or_else(|| menu.title.clone(), |typed| format!("{}: {typed}_", menu.title));
        let when_empty = paragraph(&menu.when_empty, inner_width(area, WIDTH), Style::new());
        // The palette keeps its size and its columns while its list changes with each letter.
        let (width, height, widest) = match choices.iter().map(|choice| text::width(&choice.label)).max() {
            _ if menu.is_palette => (PALETTE.width, PALETTE.height.into(), PALETTE_LABELS),
            Some(widest) => (WIDTH, choices.len(), widest),
            None => (WIDTH, when_empty.len(), 0),
        };
        let inner = self.frame(area, &title, width, height);
        if choices.is_empty() {
            return self.lines(inner, when_empty);
        }
        self.list(inner, &menu.cursor, choices.len(), |row, columns| {
            let style = if row == menu.cursor.selected { Style::new().bold() } else { Style::new() };
            let label = text::fit(&choices[row].label, widest.max(text::width(&choices[row].label)).min(columns));
            let detail =
                text::clip(&format!("   {}", choices[row].detail), columns.saturating_sub(text::width(&label)));
            Row::line(vec![span(label, style), span(detail, theme.faint())])
        });
    }

    fn phrase(&mut self, area: Rect, phrase: &str) {
        let columns = inner_width(area, WIDTH);

        let words: Vec<_> =
            (1..).zip(phrase.split(' ')).map(|(number, word)| format!("{number:>2} {word:<10}")).collect();
        let grid =
            words.chunks((columns / 13).clamp(1, 4)).map(|row| Line::from(span(row.concat(), Style::new().bold())));
        let mut lines: Vec<_> =
            grid.chain([Line::default()]).chain(paragraph(keys::KEEP_THE_PHRASE, columns, Style::new())).collect();
        self.app.shows_whole_phrase.set(columns >= 13 && lines.len() + 2 <= area.height.into());
        if !self.app.shows_whole_phrase.get() {
            lines = paragraph("Enlarge the window to see it.", columns, self.theme.bad());
        }
        self.notice(area, "Your recovery phrase", lines);
    }

    /// Without a border or anything beside it, so that it can be selected with the mouse.
    fn share_code(&mut self, area: Rect, ShareCode { text: card, kind, fingerprint, warning, .. }: &ShareCode) {
        let Caption { title, note, advice } = invites::caption(*kind);
        Clear.render(area, self.buffer);
        let body = self.heading(centred(area, 80), title, note);
        let body = centred(body, body.width.saturating_sub(4).max(1));
        let columns = usize::from(body.width);
        let fingerprint = fingerprint.as_deref().map(|mine| invites::my_fingerprint(mine) + "\n").unwrap_or_default();
        let mut lines = warning.as_deref().map(|it| paragraph(it, columns, self.theme.bad())).unwrap_or_default();
        lines.extend(paragraph(&format!("{advice}\n{fingerprint}"), columns, Style::new()));
        let (above, whole) = (lines.len(), paragraph(card, columns, self.theme.accent()));
        lines.extend(whole);
        lines.push(Line::default());
        let code = qr::lines(card).unwrap_or_default();
        let (needed_rows, needed_columns) = (lines.len() + code.len(), code.first().map_or(0, |row| text::width(row)));
        if needed_rows <= body.height.into() && needed_columns <= columns {
            let ink = if self.app.no_colour {
                Style::new()
            } else {
                Style::new().fg(Color::Indexed(231)).bg(Color::Indexed(16))
            };
            lines.extend(code.into_iter().map(|row| span(row, ink).into()));
        } else {
            let rows = usize::from(self.buffer.area.height) + needed_rows.saturating_sub(body.height.into());
            // A line that is cut off would be copied so.
            if lines.len() > body.height.into() {
                let advice = format!(
                    "It is too long for this window. Press {} to copy it.\n",
                    self.app.keymap.label(KeyAction::Yes)
                );
                lines.splice(above.., paragraph(&advice, columns, self.theme.accent()));
            }
            // A card's code is wider than this view gets.
            let advice = match needed_columns + 4 {
                wide @ ..=80 => format!("Its QR code shows in a window of {wide}×{rows} or more."),
                _ => "Its QR code is too large for a terminal.".to_owned(),
            };
            let advice = match kind {
                ShareKind::Card => advice + " `twohop card --png FILE` saves it as a picture.",
                ShareKind::Invite => advice + " `twohop invite --png FILE` saves a new one as a picture.",
                ShareKind::FriendsCard
                | ShareKind::TribeInvite
                | ShareKind::OpenTribeInvite
                | ShareKind::Pairing
                | ShareKind::DeviceLink => advice,
            };
            lines.extend(paragraph(&advice, columns, self.theme.faint()));
        }
        self.lines(body, lines);
    }

    fn help(&mut self, area: Rect, cursor: &Cursor) {
        let (keymap, theme) = (&self.app.keymap, self.theme);
        let entry = |number: usize| {
            KEY_ACTIONS.get(number).into_iter().flat_map(|&(action, _, _, what)| {
                let keys: Vec<_> = keymap.keys(action).map(|key| key.to_string()).collect();
                [span(text::fit(&keys.join(" "), 13), theme.accent().bold()), text::fit(what, 22).into()]
            })
        };
        let half = KEY_ACTIONS.len().div_ceil(2);
        if area.width >= 76 && usize::from(area.height) >= half + 2 {
            let inner = self.frame(area, "Keys", 76, half);
            return self.lines(inner, (0..half).map(|row| Line::from_iter(entry(row).chain(entry(row + half)))));
        }
        let inner = self.frame(area, "Keys", 44, KEY_ACTIONS.len());
        self.list(inner, cursor, KEY_ACTIONS.len(), |row, _| Row::line(Line::from_iter(entry(row))));
    }
}
