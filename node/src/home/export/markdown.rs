//! Posts and messages as Markdown.

use jiff::tz::TimeZone;
use twohop_protocol::text::Text;

use super::{Thread, facts, files::Saved};
use crate::{messages::Message, posts::thread::Reaction};

const DEEPEST: usize = 8;

/// Someone's words, which no Markdown viewer takes for a link, a picture, HTML or a heading of ours.
pub fn escape_markdown(words: impl ToString) -> String {
    let safe = Text::new(words.to_string()).to_string();
    safe.chars().flat_map(|c| "\\`*_[]<>#&|~=$".contains(c).then_some('\\').into_iter().chain([c])).collect()
}

fn quoted(depth: usize, text: &Text) -> String {
    escape_markdown(text).lines().map(|line| format!("{}{line}  \n", "> ".repeat(depth))).collect()
}

fn time(ms: u64) -> String {
    facts::time(ms, &TimeZone::UTC)
}

fn notes(all: impl IntoIterator<Item = String>) -> String {
    let line = Vec::from_iter(all).join(" · ");
    if line.is_empty() { line } else { format!("({})\n\n", escape_markdown(line)) }
}

fn reactions(all: &[Reaction]) -> String {
    notes(all.iter().map(facts::reaction))
}

fn files(all: &[Saved<'_>]) -> String {
    let mut lines = String::new();
    for Saved { file, original, .. } in all {
        lines += &match original {
            Some(path) => format!("[{}]({path})\n\n", escape_markdown(&file.name)),
            None => format!("Not in this export: {}\n\n", escape_markdown(&file.name)),
        };
        lines.extend(file.alt.iter().map(|alt| quoted(1, alt) + "\n"));
    }
    lines
}

pub(super) fn post(Thread { conversation, post_files, comment_files }: &Thread<'_>) -> String {
    let post = &conversation.post;
    let mut page = format!(
        "## {}, {}, {}\n\n{}\n",
        escape_markdown(&post.author_name),
        time(post.created_at_ms),
        escape_markdown(facts::audience(post)),
        quoted(1, &post.text)
    );
    page += &notes(facts::of_post(post, &TimeZone::UTC));
    if let Some(poll) = &post.poll {
        for option in &poll.options {
            page += &format!("- {}: {}\n", escape_markdown(&option.text), escape_markdown(facts::votes(option)));
        }
        page += "\n";
    }
    page += &(files(post_files) + &reactions(&post.reactions));
    for (comment, saved) in conversation.thread.iter().zip(comment_files) {
        let depth = comment.depth.min(DEEPEST);
        page += &format!(
            "{}**{}**, {}{}:\n{}\n",
            "> ".repeat(depth),
            escape_markdown(&comment.author_name),
            time(comment.created_at_ms),
            if comment.edited { ", edited" } else { "" },
            quoted(depth + 1, &comment.text)
        );
        page += &(files(saved) + &reactions(&comment.reactions));
    }
    for unsent in &conversation.unsent {
        page += &format!("**You**, {}:\n{}\n", facts::NOT_SENT, quoted(1, &unsent.text));
    }
    page.extend(conversation.has_sealed_comments.then(|| format!("{}\n\n", facts::SEALED_COMMENTS)));
    page
}

pub(super) fn message(message: &Message, saved: &[Saved<'_>]) -> String {
    let Message { from_name, to_name, created_at_ms, text, .. } = message;
    format!(
        "**{}** to {}, {}:\n{}\n{}{}",
        escape_markdown(from_name),
        escape_markdown(to_name),
        time(*created_at_ms),
        quoted(1, text),
        notes(facts::of_message(message, &TimeZone::UTC)),
        files(saved)
    )
}
