//! The composer: the words, the choices, and who will read.

use ratatui::{layout::Rect, style::Style, text::Line};
use twohop_app::{
    compose::Destination,
    wording::{audience, count, expiry, files, news},
};
use twohop_node::{Audience, CommentPolicy, limits};

use super::{Canvas, dialogs::inner_width, paragraph, span};
use crate::{
    state::{Composer, Field},
    text,
};

const WIDTH: u16 = 90;
const TEXT_ROWS: usize = 8;

impl Canvas<'_> {
    pub(super) fn composer(&mut self, area: Rect, composer: &Composer) {
        let (theme, columns) = (self.theme, inner_width(area, WIDTH));
        let rule = Line::from(span("─".repeat(columns), theme.faint()));
        let quote = composer
            .quote
            .iter()
            .map(|quote| Line::from(span(text::clip(&format!("“{quote}”"), columns), theme.faint())));
        let mut above: Vec<_> = quote.flat_map(|quote| [quote, rule.clone()]).collect();
        let mut below = vec![rule];
        below.extend(composer.fields().into_iter().filter_map(|field| self.field(composer, field, columns)));
        let names: Vec<_> =
            composer.files.iter().filter_map(|path| Some(path.file_name()?.to_string_lossy())).collect();
        below
            .extend((!names.is_empty()).then(|| {
                span(text::clip(&format!("  Files      {}", names.join(", ")), columns), Style::new()).into()
            }));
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
        below.drain(..below.len().saturating_sub(spare));
        above.truncate(spare - below.len());
        let (top, bottom) = (above.len() as u16, below.len() as u16);
        self.lines(inner, above);
        self.lines(Rect { y: inner.bottom() - bottom, height: bottom, ..inner }, below);
        self.editor(
            Rect { y: inner.y + top, height: inner.height - top - bottom, ..inner },
            &composer.editor,
            composer.focus == Field::Text,
        );
    }

    fn field(&self, composer: &Composer, field: Field, columns: usize) -> Option<Line<'static>> {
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
        let options = options.into_iter().map(|(option, chosen)| match (chosen, has_focus) {
            (true, true) => span(format!("[{option}]"), self.theme.accent().bold().reversed()),
            (true, false) => span(format!("[{option}]"), self.theme.accent().bold()),
            (false, _) => span(format!(" {option} "), self.theme.faint()),
        });
        Some(Line::from_iter([head].into_iter().chain(options)))
    }
}
