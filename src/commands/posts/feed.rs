//! `feed`, and how a post is shown in a list.

use clap::Args;
use twohop_app::{feed::Paged, wording};
use twohop_node::{Attached, FeedQuery, Post};

use super::{poll, thread::reactions};
use crate::{context::Context, error::Result, output::Page, terminal::with_progress};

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
    /// Show only this tribe's posts
    #[arg(long, value_name = "NAME")]
    tribe: Option<String>,
    /// Show only posts that have not been read
    #[arg(long)]
    unread: bool,
    /// Show only the posts that you have bookmarked
    #[arg(long)]
    bookmarks: bool,
}

impl Feed {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let limit = page_size(context, self.limit);
        let mut query = FeedQuery::default();

        query.before = self.before.as_deref().map(|id| node.resolve_post(id)).transpose()?;
        query.author = self.author.as_deref().map(|who| node.resolve_start(who)).transpose()?.map(|who| who.id);
        query.tribe = self.tribe.as_deref().map(|name| node.resolve_tribe_start(name)).transpose()?;
        (query.unread_only, query.bookmarked) = (self.unread, self.bookmarks);
        let fetch = |limit| {
            query.limit = limit;
            node.feed(&query)
        };
        let Paged { items: posts, has_more } = with_progress("Opening posts", || Paged::load(limit, fetch))?;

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
        let tribe = query.tribe.map(|id| format!(" --tribe {}", id.short())).unwrap_or_default();
        let unread = if self.unread { " --unread" } else { "" };
        let bookmarks = if self.bookmarks { " --bookmarks" } else { "" };
        format!("twohop feed --before {}{author}{tribe}{limit}{unread}{bookmarks}", last.id.short())
    }
}

fn why_empty(query: &FeedQuery) -> &'static str {
    match (query.before, query.author) {
        _ if query.unread_only => "No unread posts.",
        (Some(_), _) => "No older posts. `twohop feed` starts again from the newest.",
        _ if query.bookmarked => "No bookmarks. Make one with `twohop bookmark ID`.",
        (None, Some(_)) => "No posts of theirs that you can read. Fetch new ones with `twohop sync`.",
        (None, None) => "No posts yet. Write one with `twohop post TEXT`, or fetch your friends' with `twohop sync`.",
    }
}

pub fn page_size(context: &Context, asked: Option<usize>) -> usize {
    asked.unwrap_or(if context.out.is_json() { usize::MAX } else { PAGE })
}

pub fn describe(page: &mut Page, post: &Post) {
    // Names come last, so that none can pose as the audience or the time.
    let mut header = format!(
        "{}  {}  {:<7}  {}",
        post.id.short(),
        wording::time(post.created_at_ms),
        post.audience,
        post.author_name
    );
    let pinned = if post.in_tribe.is_pinned { "pinned " } else { "" };
    header.extend(post.tribe.iter().map(|_| format!("  ({pinned}in {})", post.in_tribe.label)));
    if !post.via_names.is_empty() {
        header += &format!("  (via {})", wording::list(&post.via_names));
    }
    header.extend(wording::shares::shared_by(post, None).map(|sharers| format!("  ({sharers})")));
    page.heading(header);
    page.quote(&post.text);
    post.poll.iter().for_each(|it| poll::describe(page, post, it));
    let comments = (post.comments > 0).then(|| wording::count(post.comments, "comment", "comments"));
    let notes: Vec<_> = post
        .edited
        .then(|| "edited".into())
        .into_iter()
        .chain(post.is_unsent.then(|| wording::held::NOT_SENT.into()))
        .chain(post.is_bookmarked.then(|| "bookmarked".into()))
        .chain(post.is_portrait.then(|| wording::files::NEW_PICTURE.into()))
        .chain(wording::expiry::at(post.expires_at_ms))
        .chain(comments)
        .chain(reactions(&post.reactions))
        .collect();
    if !notes.is_empty() {
        page.hint(format!("  {}", wording::list(notes)));
    }
    describe_files(page, 2, &post.attachments);
}

pub fn describe_files(page: &mut Page, indent: usize, files: &[Attached]) {
    for (number, file) in (1..).zip(files) {
        page.line_ending_in(format!("{:indent$}file {number}, {}: ", "", wording::size(file.size)), &file.name);
        file.alt.iter().for_each(|alt| page.quote_at(indent + 2, alt));
    }
}
