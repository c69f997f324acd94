//! The feed, a thread, and search results.

use ratatui::{
    layout::{Rect, Size},
    style::Style,
    text::{Line, Span},
};
use twohop_app::{
    Overview,
    feed::Filter,
    people::PersonPage,
    search,
    wording::{age, audience, count, empty, expiry, files::NEW_PICTURE, held, posts, shares, size, tribes},
};
use twohop_node::{Attached, Comment, Conversation, Hit, Post, Reaction, Text, Who, words::Query};

use super::{
    Canvas,
    held::note,
    list::{Placed, Row},
    polls::poll,
    span,
};
use crate::{
    App,
    keys::KeyAction,
    state::{Cursor, Listing},
    text,
    theme::Theme,
};

/// A longer post is cut in the feed, and whole in its thread.
const FEED_LINES: usize = 8;
const FILES_IN_A_LIST: usize = 4;
const PICTURE_ROWS: u16 = 9;
/// Deeper replies are indented no further, so that they keep room for their words.
const DEEPEST_INDENT: usize = 6;

fn reactions(app: &App, reactions: &[Reaction]) -> impl Iterator<Item = Span<'static>> {
    let theme = app.theme();
    reactions.iter().take(8).map(move |it| {
        span(format!("  {} {}", it.emoji, it.count), if it.mine { theme.accent().bold() } else { Style::new() })
    })
}

fn who_reacted(app: &App, reactions: &[Reaction], columns: usize) -> impl Iterator<Item = Line<'static>> {
    let line =
        move |it| span(text::clip(&format!("  {}", posts::who_reacted(it)), columns), app.theme().faint()).into();
    reactions.iter().take(8).map(line)
}

/// Someone's words, set in from the line that names them so that they cannot pass for such a line.
pub(super) fn words(app: &App, words: &str, columns: usize, most: usize) -> Vec<Line<'static>> {
    let mut rows = text::wrap(words, columns.saturating_sub(2), most.saturating_add(1));
    let is_cut = rows.len() > most;
    rows.truncate(most);
    let lines = rows.into_iter().map(|row| Line::from(span(format!("  {row}"), Style::new())));
    lines
        .chain(is_cut.then(|| {
            span(format!("  … {} shows all of it", app.keymap.label(KeyAction::Open)), app.theme().faint()).into()
        }))
        .collect()
}

/// `head`, then someone's words and files. Pictures stand side by side, as far as they fit.
pub(super) fn said(
    app: &App,
    head: Line<'static>,
    (text, files): (&Text, &[Attached]),
    columns: usize,
    most: usize,
) -> Row {
    let (theme, mut row) = (app.theme(), Row::block(vec![head]));
    row.lines.extend(words(app, text.raw(), columns, most).into_iter().filter(|_| !text.raw().is_empty()));
    let (line, mut column) = (row.lines.len(), 2);
    for preview in files.iter().filter_map(|file| file.preview.clone()).filter(|_| theme != Theme::Mono) {
        let room = Size::new(columns.saturating_sub(2).clamp(1, 48) as u16, PICTURE_ROWS);
        let size = app.pictures.fit([preview.width, preview.height], room);
        if column + usize::from(size.width) <= columns {
            row.lines.resize(row.lines.len().max(line + usize::from(size.height)), Line::default());
            row.pictures.push(Placed { line, column, size, preview });
            column += usize::from(size.width) + 1;
        }
    }
    let listed = if most == usize::MAX { files.len() } else { files.len().min(FILES_IN_A_LIST) };
    for file in &files[..listed] {
        row.lines.push(Line::from(vec![
            span("  + ", theme.accent().bold()),
            span(file.name.as_str(), theme.accent()),
            span(format!(" · {} · {} opens it", size(file.size), app.keymap.label(KeyAction::Files)), theme.faint()),
        ]));
        let alt = file.alt.iter().flat_map(|alt| text::wrap(alt.raw(), columns.saturating_sub(4), most));
        row.lines.extend(alt.map(|line| span(format!("    {line}"), theme.faint()).into()));
    }
    row.lines.extend(
        (listed < files.len()).then(|| span(format!("  + and {} more", files.len() - listed), theme.faint()).into()),
    );
    row
}

fn post_row(app: &App, post: &Post, columns: usize, most: usize) -> Row {
    let theme = app.theme();
    let deed = if post.is_portrait { format!(" · {NEW_PICTURE}") } else { String::new() };
    let mut facts = format!("{deed} · {}", age(post.created_at_ms, app.now_ms));
    let bookmarked = post.is_bookmarked.then(|| "bookmarked".to_owned());
    let more = [
        shares::shared_by(post, app.persona),
        posts::via(post),
        expiry::left(post.expires_at_ms, app.now_ms),
        bookmarked,
    ];
    facts.extend(more.into_iter().flatten().map(|it| format!(" · {it}")));
    let head = Line::from(vec![
        span(text::clip(post.author_name.as_str(), 40), Style::new().bold()),
        span(" · ", theme.faint()),
        span(audience::label_of(post), theme.audience(post.audience)),
        span(facts + if post.edited { " · edited" } else { "" }, theme.faint()),
        span(if post.in_tribe.is_pinned { format!(" · {}", tribes::PINNED) } else { String::new() }, theme.accent()),
        span(if post.is_unsent { format!(" · {}", held::NOT_SENT) } else { String::new() }, theme.bad()),
        span(if post.unread { " ●" } else { "" }, theme.notice()),
    ]);
    let comments = (post.comments > 0).then(|| count(post.comments, "comment", "comments"));
    let notes = [comments, audience::comment_access(post).map(str::to_owned), post.held_by.map(posts::held_by)];
    let notes: Vec<_> = notes.into_iter().flatten().collect();
    let notes = (!notes.is_empty()).then(|| span(format!("  {}", notes.join(" · ")), theme.faint()));
    let foot = Line::from_iter(notes.into_iter().chain(reactions(app, &post.reactions)));
    let mut row = said(app, head, (&post.text, &post.attachments), columns, most);
    row.lines.extend(post.poll.iter().flat_map(|it| poll(app, post, it, columns, most == usize::MAX)));
    row.lines.extend((!foot.spans.is_empty()).then_some(foot));
    row
}

fn comment_row(app: &App, comment: &Comment, depth: usize, columns: usize, most: usize) -> Row {
    let (theme, indent) = (app.theme(), "│ ".repeat((depth + 1).min(DEEPEST_INDENT).min(columns / 8)));
    let facts =
        format!(" · {}{}", age(comment.created_at_ms, app.now_ms), if comment.edited { " · edited" } else { "" });
    let head = [span(comment.author_name.as_str(), Style::new().bold()), span(facts, theme.faint())];
    let head = Line::from_iter(head.into_iter().chain(reactions(app, &comment.reactions)));
    let (mut row, columns) = (Row::block(Vec::new()), columns.saturating_sub(text::width(&indent)));
    row.append(said(app, head, (&comment.text, &comment.attachments), columns, most), &span(indent, theme.faint()));
    row
}

/// With what stands around the words that were sought, and those marked.
fn hit_row(app: &App, hit: &Hit, sought: &Query, columns: usize) -> Row {
    const EXCERPT_CHARS: usize = 160;
    // No fewer than an excerpt can fill, so that no match is cut off.
    const LINES: usize = 2 * EXCERPT_CHARS;
    let matches_first = |files: &mut Vec<Attached>| files.sort_by_key(|file| !search::is_marked(file, sought));
    let marked = |mut row: Row| {
        for line in &mut row.lines[1..] {
            line.spans = line.spans.iter().flat_map(|span| with_marks(span, sought)).collect();
        }
        row
    };
    match search::shortened(hit, sought, EXCERPT_CHARS) {
        Hit::Post { mut post, comments } => {
            matches_first(&mut post.attachments);
            let mut row = marked(post_row(app, &post, columns, LINES));
            for mut comment in comments.into_iter().take(3) {
                matches_first(&mut comment.attachments);
                row.append(marked(comment_row(app, &comment, 0, columns, LINES)), &Span::default());
            }
            row
        }
        Hit::Message(mut message) => {
            matches_first(&mut message.attachments);
            marked(super::inbox::message_row(app, &message, true, columns, LINES))
        }
        _ => Row::block(Vec::new()),
    }
}

fn with_marks(whole: &Span<'_>, sought: &Query) -> Vec<Span<'static>> {
    let (mut parts, mut done) = (Vec::new(), 0);
    for mark in sought.marks(&whole.content) {
        parts.push(span(&whole.content[done..mark.start], whole.style));
        done = mark.end;
        parts.push(span(&whole.content[mark], whole.style.bold().underlined()));
    }
    parts.push(span(&whole.content[done..], whole.style));
    parts
}

impl Canvas<'_> {
    pub(super) fn feed(&mut self, area: Rect) {
        let (app, feed) = (self.app, &self.app.views.feed);
        let Some(Overview { status, keys_awaited, .. }) = &app.views.overview else { return };
        let body = self.heading(area, "", "");
        let body = feed.page.as_ref().map_or(body, |page| self.above_posts(body, page));
        self.list(body, &feed.posts.cursor, feed.posts.rows.len(), |row, columns| {
            post_row(app, &feed.posts.rows[row], columns, FEED_LINES)
        });

        let unread_above = feed.posts.rows.iter().take(feed.posts.cursor.top.get()).filter(|post| post.unread).count();
        let unread = match feed.filter.tribe {
            Some(_) => feed.page.as_ref().map_or(0, |page| page.tribe.unread),
            None => status.unread,
        };
        let notes = [
            (unread_above > 0).then(|| format!("↑ {unread_above} new")),
            (unread > 0).then(|| format!("{unread} unread")),
            (status.held > 0).then(|| format!("{} held", status.held)),
            keys_awaited.first().filter(|_| status.locked > 0).map(|who| format!("a key from {who} may be on its way")),
        ];
        self.heading(area, &feed.filter.title(), &notes.into_iter().flatten().collect::<Vec<_>>().join(" · "));
        if !feed.posts.is_loaded || !feed.posts.rows.is_empty() {
            return;
        }
        let write = (KeyAction::Compose, "write a post");
        let words = empty::feed(app.contacts(), app.views.overview.as_ref().map_or(&[], |it| &it.tribes_in_brief));
        if feed.filter != Filter::default() {
            self.empty_state(
                body,
                empty::FILTERED_FEED,
                &[(KeyAction::Back, "show everything"), (KeyAction::Filter, "change the filter")],
            );
        } else if app.contacts().is_empty() {
            let steps = [
                (KeyAction::Invite, "invite a friend"),
                (KeyAction::AddContact, "add a friend's card or invite"),
                (KeyAction::Card, "show my card"),
                write,
            ];
            self.empty_state(body, &words, &steps);
        } else {
            let steps = [write, (KeyAction::Vouch, "vouch for someone"), (KeyAction::Screen(4), "see who is online")];
            self.empty_state(body, &words, &steps);
        }
    }

    pub(super) fn thread(&mut self, area: Rect, conversation: Option<&Conversation>, cursor: &Cursor) {
        let (app, Some(Conversation { post, thread, has_sealed_comments, .. })) = (self.app, conversation) else {
            return;
        };
        let body = self.heading(area, "Thread", if *has_sealed_comments { audience::SEALED_COMMENTS } else { "" });
        self.list(body, cursor, thread.len() + 1, |row, columns| match row.checked_sub(1).map(|row| &thread[row]) {
            Some(comment) => {
                let gap_below = thread.get(row).is_some_and(|next| next.depth == 0);
                let mut shown = comment_row(app, comment, comment.depth, columns, usize::MAX);
                let lines = &mut shown.lines;
                lines.extend(who_reacted(app, &comment.reactions, columns).filter(|_| row == cursor.selected));
                let is_flattened = comment.depth >= DEEPEST_INDENT.min(columns / 8);
                if let Some(parent) = thread[..row].iter().rfind(|it| is_flattened && Some(it.id) == comment.reply_to) {
                    let answered = format!(" · to {}: “{}”", parent.author_name, text::clip(parent.text.raw(), 24));
                    lines[0].push_span(span(answered, app.theme().faint()));
                }
                Row { gap_below, ..shown }
            }
            None => {
                let mut shown = post_row(app, post, columns, usize::MAX);
                let lines = &mut shown.lines;
                lines.extend(who_reacted(app, &post.reactions, columns));
                for it in app.views.overview.iter().flat_map(|overview| overview.held_at(post.id)) {
                    lines.extend(note(app, &held::in_thread(it), columns));
                }
                if thread.is_empty() && post.can_comment {
                    let advice = format!("  Press {} to write the first comment.", app.keymap.label(KeyAction::Reply));
                    lines.extend([Line::default(), span(advice, app.theme().faint()).into()]);
                }
                shown
            }
        });
    }

    pub(super) fn person(&mut self, area: Rect, who: &Who, page: Option<&PersonPage>, cursor: &Cursor) {
        let (app, Some(page)) = (self.app, page) else { return };
        let body = self.heading(area, who.name.as_str(), &format!("id {}", who.id.short()));
        self.list(body, cursor, page.posts.len() + 1, |row, columns| match row.checked_sub(1) {
            Some(row) => post_row(app, &page.posts[row], columns, FEED_LINES),
            None => {
                let bio =
                    words(app, page.bio.raw(), columns, usize::MAX).into_iter().filter(|_| !page.bio.raw().is_empty());
                Row::block([span(&page.known_as, app.theme().faint()).into()].into_iter().chain(bio).collect())
            }
        });
    }

    pub(super) fn search(&mut self, area: Rect, query: &str, hits: &Listing<Hit>) {
        let app = self.app;
        let note = match hits.rows.len() {
            _ if !hits.is_loaded => "searching…".to_owned(),
            rows if Cursor::may_go_on(rows) => format!("at least {rows} matches"),
            rows => count(rows, "match", "matches"),
        };
        let body = self.heading(area, &format!("Search for “{query}”"), &note);
        let sought = search::sought(query);
        self.list(body, &hits.cursor, hits.rows.len(), |row, columns| hit_row(app, &hits.rows[row], &sought, columns));
        if hits.is_loaded && hits.rows.is_empty() {
            self.empty_state(
                body,
                posts::NO_SEARCH_HITS,
                &[(KeyAction::Search, "search again"), (KeyAction::Back, "go back")],
            );
        }
    }
}
