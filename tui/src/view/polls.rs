//! A post's poll.

use ratatui::{style::Style, text::Line};
use twohop_app::wording::polls;
use twohop_node::{Poll, Post};

use super::span;
use crate::{App, keys::KeyAction, text};

/// It names the voters if the post `is_whole`, as in its thread.
pub(super) fn poll(app: &App, post: &Post, poll: &Poll, columns: usize, is_whole: bool) -> Vec<Line<'static>> {
    let (theme, mut lines) = (app.theme(), Vec::new());
    let mut add = |indent: usize, words: &str, style: Style| {
        let rows = text::wrap(words, columns.saturating_sub(indent), usize::MAX).into_iter();
        lines.extend(rows.map(|row| Line::from(span(format!("{:indent$}{row}", ""), style))));
    };
    for option in &poll.options {
        let (mark, style) = if option.mine { ('x', theme.accent().bold()) } else { (' ', Style::new()) };
        add(2, &format!("[{mark}] {}: {}", polls::votes(option), option.text), style);
        if is_whole && option.votes > 0 {
            add(6, &polls::who_chose(option), theme.faint());
        }
    }
    let mut about = format!("{} {}", polls::summary(post, poll), polls::who_sees_votes(post, app.is_me(post.author)));
    about.extend(post.can_comment.then(|| format!(" Vote with the {} key.", app.keymap.label(KeyAction::More))));
    add(2, &about, theme.faint());
    lines
}
