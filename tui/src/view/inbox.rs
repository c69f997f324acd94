//! Messages and notifications.

use ratatui::{
    layout::{Constraint, Layout, Rect},
    style::Style,
    text::Line,
};
use twohop_app::wording::{age, audience, empty, expiry, held, news, people, posts};
use twohop_node::{Message, News, Who};

use super::{
    Canvas,
    held::note,
    list::Row,
    posts::{said, words},
    span,
};
use crate::{
    App,
    keys::KeyAction,
    state::{ChatPage, Composer, Page, Spot},
    text,
};

const MOST_TYPED_ROWS: usize = 6;

pub(super) fn message_row(app: &App, message: &Message, with_recipient: bool, columns: usize, most: usize) -> Row {
    let theme = app.theme();
    let to = if with_recipient { format!(" · message to {}", message.to_name) } else { String::new() };
    let notes =
        [message.state.map(|it| posts::delivery(it).to_owned()), expiry::left(message.expires_at_ms, app.now_ms)];
    let state = String::from_iter(notes.into_iter().flatten().map(|note| format!(" · {note}")));
    let head = Line::from(vec![
        span(
            message.from_name.as_str(),
            if app.is_me(message.from) { theme.accent().bold() } else { Style::new().bold() },
        ),
        span(format!("{to} · {}{state}", age(message.created_at_ms, app.now_ms)), theme.faint()),
    ]);
    let mut row = said(app, head, (&message.text, &message.attachments), columns, most);
    for it in app.views.overview.iter().flat_map(|overview| overview.held_at(message.id)) {
        row.lines.extend(note(app, &held::why(it), columns));
    }
    row
}

fn chat_row(app: &App, chat: &ChatPage, message: &Message, columns: usize) -> Row {
    let mut row = message_row(app, message, false, columns, usize::MAX);
    let Some(answered) = message.reply_to.map(|id| posts::answered(chat.answered.get(&id))) else { return row };
    let faint = |words: String| span(text::clip(&words, columns), app.theme().faint());
    if message.is_reaction {
        let from = span(message.from_name.as_str(), Style::new().bold());
        return Row::block(vec![Line::from(vec![from, faint(format!(" reacted {} to {answered}", message.text))])]);
    }
    row.lines.insert(1, faint(format!("  │ {answered}")).into());
    row.pictures.iter_mut().for_each(|picture| picture.line += 1);
    row
}

/// Which message a draft quotes, if any.
pub(super) fn quoted(app: &App, composer: &Composer) -> Option<String> {
    let (id, Some(Page::Chat(chat))) = (composer.about?, app.views.pages.last()) else { return None };
    Some(match chat.messages.rows.iter().find(|it| it.id == id) {
        None => "Quoting an earlier message".to_owned(),
        message => format!("Quoting {}", posts::answered(message)),
    })
}

/// What writing does, in a chat with someone who is no contact.
fn first_words(app: &App, chat: &ChatPage) -> Option<String> {
    let (overview, who) = (app.views.overview.as_ref()?, Who::new(chat.with, chat.name.as_str().into()));
    if overview.has_request_from(who.id) {
        let refuse = format!(" Press {} to refuse their messages.", app.keymap.label(KeyAction::More));
        return Some(people::message_request(&who) + if app.chat_line().is_none() { &refuse } else { "" });
    }
    overview.is_fellow(who.id).then(|| people::message_adds(&who))
}

impl Canvas<'_> {
    pub(super) fn correspondents(&mut self, area: Rect) {
        let (theme, listing) = (self.theme, &self.app.views.correspondents);
        let body = self.heading(area, "Messages", audience::MESSAGES_ARE_PRIVATE);
        self.list(body, &listing.cursor, listing.rows.len(), |row, _| {
            let it = &listing.rows[row];
            let unread = if it.unread > 0 { format!(" ● {} new", it.unread) } else { String::new() };
            let request = span(if it.is_request { " · request" } else { "" }, theme.faint());
            Row::line(vec![span(it.who.name.as_str(), Style::new().bold()), request, span(unread, theme.notice())])
        });
        if listing.is_loaded && listing.rows.is_empty() {
            self.empty_state(body, empty::MESSAGES, &[(KeyAction::Compose, "write to a contact")]);
        }
    }

    pub(super) fn chat(&mut self, area: Rect, chat: &ChatPage) {
        let (app, ChatPage { with, name, messages, .. }) = (self.app, chat);
        let life = app.views.overview.as_ref().and_then(|it| it.contact(*with)?.messages_expire_after_s);
        let note = life.map(|it| format!("mine expire {}", expiry::choice(Some(it))));
        let body = self.heading(
            area,
            &format!("Messages with {name}"),
            note.as_deref().unwrap_or(audience::MESSAGES_ARE_PRIVATE),
        );
        let columns = usize::from(body.width).saturating_sub(3).max(1);
        let typed = app.chat_line().map_or(1, |line| line.editor.lay_out(columns).0.len().min(MOST_TYPED_ROWS));
        let quoted = app.chat_line().and_then(|line| quoted(app, line));
        let first = Vec::from_iter(
            first_words(app, chat).iter().flat_map(|it| super::paragraph(it, columns, self.theme.notice())),
        );
        let heights = [
            Constraint::Fill(1),
            Constraint::Length(first.len() as u16),
            Constraint::Length(quoted.is_some().into()),
            Constraint::Length(typed as u16),
        ];
        let [above, request, quote, line] = Layout::vertical(heights).areas(body);
        self.lines(request, first);
        self.lines(quote, quoted.map(|words| span(words, self.theme.faint()).into()));
        let row = |row: usize, columns| chat_row(app, chat, &messages.rows[row], columns);
        // A short conversation sits on the line, as a long one does.
        let used: usize = (0..messages.rows.len().min(above.height.into())).map(|at| row(at, columns).height()).sum();
        let height = above.height.min(u16::try_from(used).unwrap_or(u16::MAX));
        self.list(Rect { y: above.bottom() - height, height, ..above }, &messages.cursor, messages.rows.len(), row);

        let advice =
            app.chat_line().is_none().then(|| format!("Press {} to write.", app.keymap.label(KeyAction::Open)));
        let prompt = [span("› ", self.theme.accent().bold()), span(advice.unwrap_or_default(), self.theme.faint())];
        self.lines(line, [Line::from_iter(prompt)]);
        if app.chat_line().is_none() {
            self.spot(line, Spot::Action(KeyAction::Compose));
        }
        if let Some(composer) = app.chat_line() {
            self.editor(Rect { x: line.x + 2, width: line.width.saturating_sub(3), ..line }, &composer.editor, true);
        }
    }

    pub(super) fn notifications(&mut self, area: Rect) {
        let (app, theme, listing) = (self.app, self.theme, &self.app.views.notifications);
        let body = self.heading(area, "Notifications", "");
        self.list(body, &listing.cursor, listing.rows.len(), |row, columns| {
            let it = &listing.rows[row];
            let (what, quote) = match &it.news {
                News::Keys { words, .. } => {
                    let mark = if it.unread { " ●" } else { "" };
                    return Row::block(super::paragraph(
                        &format!("{words} · {}{mark}", age(it.time_ms, app.now_ms)),
                        columns,
                        theme.bad(),
                    ));
                }
                News::Tribe { words, .. } | News::Invite { words } | News::Renamed { words, .. } => {
                    let age = span(format!(" · {}", age(it.time_ms, app.now_ms)), theme.faint());
                    return Row::block(vec![Line::from(vec![
                        span(words, Style::new()),
                        age,
                        span(if it.unread { " ●" } else { "" }, theme.notice()),
                    ])]);
                }
                other => news::deed(other),
            };
            let head = Line::from(vec![
                span(it.from.name.as_str(), Style::new().bold()),
                format!(" {what}").into(),
                span(format!(" · {}", age(it.time_ms, app.now_ms)), theme.faint()),
                span(if it.unread { " ●" } else { "" }, theme.notice()),
            ]);
            Row::block(
                [head]
                    .into_iter()
                    .chain(quote.into_iter().flat_map(|text| words(app, text.raw(), columns, 2)))
                    .collect(),
            )
        });
        if listing.is_loaded && listing.rows.is_empty() {
            self.empty_state(body, empty::NOTIFICATIONS, &[(KeyAction::Compose, "write a post for friends to answer")]);
        }
    }
}
