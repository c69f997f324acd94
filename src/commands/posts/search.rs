//! `search`.

use clap::Args;
use serde_json::{Value, json};
use twohop_app::{
    feed::Paged,
    search::{self, Filters},
    wording::posts::NO_SEARCH_HITS,
};
use twohop_node::{Delivery, Hit, words::Query};

use super::{
    feed::{describe, page_size},
    message::describe_message,
    thread::describe_comment,
};
use crate::{
    context::{Context, text_or_stdin},
    error::Result,
    terminal::with_progress,
};

/// Of a longer text, a hit shows what stands around the words.
const EXCERPT_CHARS: usize = 300;

#[derive(Args)]
pub struct Search {
    /// Words, '"phrases"' and '#tags' that must all appear, in any order, case and accents
    #[arg(required_unless_present_any = ["author", "tribe", "before"], value_name = "TEXT")]
    words: Vec<String>,
    /// Find only what this person wrote
    #[arg(long, value_name = "WHO")]
    author: Option<String>,
    /// Look only in this tribe
    #[arg(long, value_name = "NAME")]
    tribe: Option<String>,
    /// Find only what is older than a day such as 2026-01-31, or than the result with this id
    #[arg(long, value_name = "DAY|ID")]
    before: Option<String>,
    /// Show at most this many results [default: 20, or all with --json]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
}

impl Search {
    pub fn run(self, context: &Context) -> Result<()> {
        let (node, words) = (context.node()?, text_or_stdin(self.words.join(" "))?);
        // The shell has taken the quotes that were meant for us.
        let was_quoted = !words.contains(Query::is_quote) && self.words.iter().any(|it| it.trim().contains(' '));
        let query = Filters { author: self.author, tribe: self.tribe, before: self.before }.query(&node, &words)?;
        let limit = page_size(context, self.limit);
        let Paged { items: hits, has_more } =
            with_progress("Searching", || Paged::load(limit, |limit| node.search_for(&query, limit)))?;
        context.out.result(&hits.iter().map(hit_as_post).collect::<Vec<_>>(), |page| {
            page.mark(query.words.clone());
            for hit in &hits {
                match search::shortened(hit, &query.words, EXCERPT_CHARS) {
                    Hit::Post { post, comments } => {
                        describe(page, &post);
                        comments.iter().for_each(|comment| describe_comment(page, comment, 0));
                    }
                    Hit::Message(message) => describe_message(page, &message),
                    _ => {}
                }
                page.blank();
            }
            match hits.last().and_then(search::id_of) {
                Some(last) if has_more => page.hint(format!("There are more. Go on with --before {}.", last.short())),
                None if !has_more => page.hint(NO_SEARCH_HITS),
                _ => {}
            }
            if was_quoted && !hits.is_empty() {
                page.hint(
                    "These have the words in any order. For a phrase, quote twice: twohop search '\"spare room\"'",
                );
            }
        })
    }
}

/// Scripts get one shape, so a message poses as a post to the audience `direct`.
fn hit_as_post(hit: &Hit) -> Value {
    match hit {
        Hit::Post { post, comments } => {
            let mut value = json!(post);
            value["matching_comments"] = json!(comments);
            value
        }
        Hit::Message(message) => json!({
            "id": message.id, "author": message.from, "author_name": message.from_name, "audience": "direct",
            "text": message.text, "created_at_ms": message.created_at_ms, "edited": false, "via": [],
            "can_comment": false, "comments": 0, "attachments": message.attachments, "to": message.to, "matching_comments": [],
            "via_names": [], "comment_policy": "off", "public_replies": false, "reactions": [], "tribe": null,
            "tribe_id": null, "is_pinned": false, "is_portrait": false,
            "poll": null, "is_followed": false, "is_bookmarked": false, "shared_by": [], "is_unsent": message.state == Some(Delivery::Held),
            "unread": message.unread, "expires_at_ms": message.expires_at_ms,
        }),
        _ => Value::Null,
    }
}
