//! `feed` and `show`: reading posts.

use clap::Args;
use serde::Serialize;
use twohop_node::{FeedQuery, Post};

use crate::{context::Context, error::Result, output::Page, terminal::with_progress, words};

/// Posts on a page for people. Scripts get the whole feed unless they ask for less.
const PAGE: usize = 20;

#[derive(Args)]
pub struct Feed {
    /// Show at most this many posts [default: 20, or all with --json]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Start after this post, for the next page
    #[arg(long, value_name = "ID")]
    before: Option<String>,
    /// Show only this person's posts
    #[arg(long, value_name = "WHO")]
    author: Option<String>,
}

impl Feed {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let limit = self.limit.unwrap_or(if context.out.is_json() { usize::MAX } else { PAGE });
        let mut query = FeedQuery::default();
        // One more than is shown tells whether there is a next page.
        query.limit = limit.saturating_add(1);
        query.before = self.before.as_deref().map(|id| node.resolve_post(id)).transpose()?;
        query.author = self.author.as_deref().map(|who| node.resolve(who)).transpose()?.map(|who| who.id);
        let mut posts = with_progress("Opening posts", || node.feed(&query))?;
        let has_more = posts.len() > limit;
        posts.truncate(limit);

        context.out.result(&posts, |page| {
            for post in &posts {
                describe(page, post);
                page.blank();
            }
            match (posts.last(), has_more) {
                (Some(last), true) => page.hint(format!("Older posts: {}", self.next_page(&query, last))),
                (None, false) => page.hint(why_empty(&query)),
                _ => {}
            }
        })
    }

    fn next_page(&self, query: &FeedQuery, last: &Post) -> String {
        let author = query.author.map(|id| format!(" --author {}", id.short())).unwrap_or_default();
        let limit = self.limit.map(|limit| format!(" --limit {limit}")).unwrap_or_default();
        format!("twohop feed --before {}{author}{limit}", last.id.short())
    }
}

fn why_empty(query: &FeedQuery) -> &'static str {
    match (query.before, query.author) {
        (Some(_), _) => "No older posts. `twohop feed` starts again from the newest.",
        (None, Some(_)) => "No posts of theirs that you can read. Fetch new ones with `twohop sync`.",
        (None, None) => "No posts yet. Write one with `twohop post TEXT`, or fetch your friends' with `twohop sync`.",
    }
}

#[derive(Args)]
pub struct Show {
    /// The post's id, or the start of it
    id: String,
}

#[derive(Serialize)]
struct WithThread<'a> {
    #[serde(flatten)]
    post: &'a Post,
    /// The node keeps no comments, so every thread is empty.
    thread: [(); 0],
}

impl Show {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let post = node.show(node.resolve_post(&self.id)?)?;
        context.out.result(&WithThread { post: &post, thread: [] }, |page| {
            describe(page, &post);
            page.blank();
            page.field("id", post.id);
            page.field("author", post.author);
            page.field("comments", post.comment_policy);
        })
    }
}

fn describe(page: &mut Page, post: &Post) {
    // Names come last, so that none can pose as the audience or the time.
    let mut header =
        format!("{}  {}  {:<7}  {}", post.id.short(), words::time(post.created_at_ms), post.audience, post.author_name);
    if !post.via_names.is_empty() {
        header += &format!("  (via {})", words::list(&post.via_names));
    }
    page.heading(header);
    page.quote(&post.text);
    if !post.attachments.is_empty() {
        page.field("attached", words::list(&post.attachments));
    }
}
