//! The composer: the words, the choices, and who will read.

use std::path::PathBuf;

use ratatui::{
    layout::{Position, Rect},
    style::Style,
    text::Line,
    widgets::{Block, BorderType, Clear, Widget},
};
use twohop_app::{
    compose::Destination,
    suggestions::Suggestion,
    wording::{audience, count, expiry, files, news},
};
use twohop_node::{Audience, CommentPolicy, limits};

use super::{Canvas, dialogs::inner_width, inbox::quoted, paragraph, span};
use crate::{
    state::{Composer, Field, Offer, Spot},
    text,
};

const WIDTH: u16 = 90;
const TEXT_ROWS: usize = 8;

/// Their names, and their number if not all of the names fit.
fn file_lines(files: &[PathBuf], columns: usize) -> Vec<String> {
    const MOST_ROWS: usize = 3;
    let names = Vec::from_iter(files.iter().filter_map(|path| Some(path.file_name()?.to_string_lossy())));
    if names.is_empty() {
        return Vec::new();
    }
    let mut rows = text::wrap(&names.join(", "), columns.saturating_sub(13).max(1), MOST_ROWS + 1);
    if rows.len() > MOST_ROWS {
        rows.splice(MOST_ROWS - 1.., [format!("… {} in all", count(names.len(), "file", "files"))]);
    }
    let labels = ["Files"].into_iter().chain(std::iter::repeat(""));
    labels.zip(rows).map(|(label, row)| format!("  {label:<11}{row}")).collect()
}

impl Canvas<'_> {
    pub(super) fn composer(&mut self, area: Rect, composer: &Composer) {
        let (theme, columns) = (self.theme, inner_width(area, WIDTH));
        let rule = Line::from(span("─".repeat(columns), theme.faint()));
        let quote = composer.quote.as_ref().map(|quote| format!("“{quote}”")).or(quoted(self.app, composer));
        let quote = quote.iter().map(|quote| Line::from(span(text::clip(quote, columns), theme.faint())));
        let mut above: Vec<_> = quote.flat_map(|quote| [quote, rule.clone()]).collect();
        let fields = Vec::from_iter(composer.fields().into_iter().filter_map(|it| self.field(composer, it, columns)));
        // The fields are drawn over these.
        let mut below = [vec![rule], vec![Line::default(); fields.len()]].concat();
        below.extend(file_lines(&composer.files, columns).into_iter().map(|it| span(it, theme.notice().bold()).into()));
        let readers = audience::readers_line(composer.who_will_read(self.app.contacts()));
        let readers = if area.height < 8 { text::clip(&readers, columns) } else { readers };
        below.extend(paragraph(&readers, columns, Style::new()));
        let (notified, warnings) = audience::mentions(&composer.mentions);
        let is_to_tribe = matches!(composer.destination, Destination::Tribe(_));
        let notified = notified.or(is_to_tribe.then(|| news::ALL_NOTIFIES.to_owned()));
        below.extend(notified.iter().flat_map(|words| paragraph(words, columns, theme.faint())));
        below.extend(warnings.iter().take(2).flat_map(|words| paragraph(words, columns, theme.notice())));
        if let Some(over) = composer.editor.text().len().checked_sub(limits::TEXT_BYTES).filter(|&over| over > 0) {
            below.push(span(format!("Too long by {}.", count(over, "byte", "bytes")), theme.bad()).into());
        }
        let text_rows = composer.editor.lay_out(columns).0.len().max(TEXT_ROWS);
        let title = match self.app.views.overview.as_ref().and_then(|it| it.sealing) {
            _ if !composer.is_sending => composer.title.clone(),
            progress => progress.map_or("Sending…".to_owned(), files::sealing),
        };
        let inner = self.frame(area, &title, WIDTH, above.len() + text_rows + below.len());

        // The words keep at least one row; who will read is the last thing to give way.
        let spare = usize::from(inner.height).saturating_sub(1);
        let left_out = below.drain(..below.len().saturating_sub(spare)).len();
        above.truncate(spare - below.len());
        let (top, bottom) = (above.len() as u16, below.len() as u16);
        self.lines(inner, above);
        let foot = Rect { y: inner.bottom() - bottom, height: bottom, ..inner };
        self.lines(foot, below);
        for (row, parts) in foot.rows().zip([Vec::new()].into_iter().chain(fields).skip(left_out)) {
            self.clickable(row, parts);
        }
        let words = Rect { y: inner.y + top, height: inner.height - top - bottom, ..inner };
        self.editor(words, &composer.editor, composer.focus == Field::Text);
        if let Some((offer, cursor)) = composer.shown_offer().zip(self.cursor) {
            self.offer(area, offer, cursor, foot.y);
        }
    }

    /// A box at the cursor. It stays above the row `floor` if it can, since below that it says who will read.
    fn offer(&mut self, area: Rect, Offer { found, picked }: &Offer, cursor: Position, floor: u16) {
        let label = |it: &Suggestion| text::width(&it.word) + text::width(&it.detail) + 3;
        let width = (found.all.iter().map(label).max().unwrap_or(0).min(48) as u16 + 2).min(area.width);
        let height = found.all.len() as u16 + 2;
        let is_above = cursor.y + height >= floor && cursor.y >= area.y + height;
        let start = cursor.x.saturating_sub(u16::try_from(text::width(&found.begun) + 2).unwrap_or(u16::MAX));
        let (x, y) = (start.min(area.right() - width), if is_above { cursor.y - height } else { cursor.y + 1 });
        let outer = Rect::new(x, y, width, height).intersection(area);
        // A wide character must not be left half covered.
        for row in outer.rows().filter(|row| row.x > 0 && !row.is_empty()) {
            let left = &mut self.buffer[(row.x - 1, row.y)];
            if text::width(left.symbol()) > 1 {
                left.reset();
            }
        }
        Clear.render(outer, self.buffer);
        let block = Block::bordered().border_type(BorderType::Rounded).border_style(self.theme.faint());
        let inner = block.inner(outer);
        block.render(outer, self.buffer);
        self.spot(outer, Spot::Nothing);
        for ((number, it), row) in found.all.iter().enumerate().zip(inner.rows()) {
            let style =
                if number == picked.unwrap_or(0) { self.theme.accent().bold().reversed() } else { Style::new() };
            self.lines(row, [vec![span(format!(" {} ", it.word), style), span(&it.detail, self.theme.faint())].into()]);
            self.spot(row, Spot::Suggestion(number));
        }
    }

    fn field(&self, composer: &Composer, field: Field, columns: usize) -> Option<Vec<(Line<'static>, Spot)>> {
        let (label, mut options): (_, Vec<(String, bool)>) = match field {
            Field::Text => return None,
            Field::Audience => {
                ("To", Audience::ALL.map(|it| (audience::label(it).to_owned(), it == composer.audience)).into())
            }
            Field::Comments => (
                "Comments",
                CommentPolicy::ALL
                    .map(|it| (audience::comment_policy_label(it).to_owned(), it == composer.comments()))
                    .into(),
            ),
            Field::Replies => (
                "Replies",
                vec![
                    ("private".to_owned(), !composer.public_replies),
                    (audience::PUBLIC_REPLIES.to_owned(), composer.public_replies),
                ],
            ),
            Field::Expiry => ("Expires", vec![(expiry::choice(composer.expires_after_s), true)]),
            Field::Poll => {
                let poll = match composer.poll.options.join(if composer.poll.is_multiple { " + " } else { " / " }) {
                    options if options.is_empty() => "none".to_owned(),
                    options => text::clip(&options, columns.saturating_sub(14)),
                };
                ("Poll", vec![(poll, true)])
            }
            Field::LeaveOut => {
                let left_out = self.app.contacts().iter().filter(|contact| composer.not_via.contains(&contact.who.id));
                let circles: Vec<_> = left_out.map(|contact| format!("{}'s circle", contact.who)).collect();
                ("Leave out", vec![(if circles.is_empty() { "nobody".to_owned() } else { circles.join(", ") }, true)])
            }
        };
        if columns < 64 {
            options.retain(|(_, chosen)| *chosen);
        }
        let has_focus = composer.focus == field;
        let head = span(
            format!("{}{label:<10}", if has_focus { "› " } else { "  " }),
            if has_focus { self.theme.accent().bold() } else { Style::new() },
        );
        let (current, is_alone) = (options.iter().position(|(_, chosen)| *chosen).unwrap_or(0), options.len() == 1);
        let spots = (0..).map(|at| Spot::Field(field, if is_alone { 1 } else { at - current as isize }));
        let options = options.into_iter().map(|(option, chosen)| match (chosen, has_focus) {
            (true, true) => span(format!("[{option}]"), self.theme.accent().bold().reversed()),
            (true, false) => span(format!("[{option}]"), self.theme.accent().bold()),
            (false, _) => span(format!(" {option} "), self.theme.faint()),
        });
        Some([(head.into(), Spot::Field(field, 0))].into_iter().chain(options.map(Line::from).zip(spots)).collect())
    }
}
