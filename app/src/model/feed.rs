//! Reading the feed: a page at a time, or as a window around one post.

use twohop_node::{Audience, FeedQuery, Node, PersonaId, Post, RecordId, Result, TribeId};

/// Posts loaded on each side of the anchor, however long the feed is.
const WINDOW_RADIUS: usize = 30;

/// Which posts to show. The author and the tribe come with the name to show for them.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Filter {
    pub author: Option<(PersonaId, String)>,
    pub audience: Option<Audience>,
    pub tribe: Option<(TribeId, String)>,
    pub unread_only: bool,
    pub with_files: bool,
    pub bookmarked: bool,
}

impl Filter {
    fn query(&self, before: Option<RecordId>, limit: usize) -> FeedQuery {
        let mut query = FeedQuery::default();
        (query.before, query.limit) = (before, limit);
        query.author = self.author.as_ref().map(|(id, _)| *id);
        query.tribe = self.tribe.as_ref().map(|(id, _)| *id);
        (query.audience, query.unread_only) = (self.audience, self.unread_only);
        (query.with_files, query.bookmarked) = (self.with_files, self.bookmarked);
        query
    }

    pub fn title(&self) -> String {
        let mut title = String::from(match self {
            Self { bookmarked: true, unread_only: true, .. } => "Unread bookmarks",
            Self { bookmarked: true, .. } => "Bookmarks",
            Self { unread_only: true, .. } => "Unread posts",
            _ if *self == Self::default() => "All posts",
            Self { with_files: true, .. } => "Photos and files",
            _ => "Posts",
        });
        title.extend(self.author.iter().map(|(_, name)| format!(" by {name}")));
        title.extend(self.tribe.iter().map(|(_, name)| format!(" in {name}")));
        title.extend(self.audience.map(|audience| format!(" to {}", crate::wording::audience::label(audience))));
        title
    }
}

/// Which stretch of the feed to load.
#[derive(Debug, Clone, PartialEq)]
pub enum Anchor {
    Newest,
    Oldest,
    /// Where the user last was, or else the newest.
    LastRead,
    /// Around the first of these that still exists.
    Near(Vec<RecordId>),
}

/// A stretch of the feed, newest first.
#[derive(Debug)]
pub struct Window {
    pub posts: Vec<Post>,
    pub more_above: bool,
    pub more_below: bool,
    /// The post that it lies around.
    pub middle: Option<RecordId>,
}

/// It is kept among the drafts, which are this device's own.
const PLACE: &str = "place in the feed";

pub(crate) fn keep_place(node: &Node, post: Option<RecordId>) -> Result<()> {
    node.save_draft(PLACE, &post.map(|id| id.to_string()).unwrap_or_default())
}

impl Window {
    pub(crate) fn load(node: &Node, filter: &Filter, anchor: &Anchor) -> Result<Self> {
        let middle = match anchor {
            Anchor::Near(posts) => posts.iter().find_map(|&post| node.show(post).ok()),
            Anchor::LastRead => node.draft(PLACE)?.and_then(|id| node.show(id.parse().ok()?).ok()),
            Anchor::Newest | Anchor::Oldest => None,
        };
        let query = filter.query(middle.as_ref().map(|post| post.id), WINDOW_RADIUS);
        let from_oldest = *anchor == Anchor::Oldest;
        let above = if from_oldest || middle.is_some() { node.feed_upwards(&query)? } else { Vec::new() };
        let below = if from_oldest { Vec::new() } else { node.feed(&query)? };
        // The post being read stays even once it is no longer unread, but not once its author is muted.
        let is_muted = |author| node.muted().is_ok_and(|muted| muted.iter().any(|who| who.id == author));
        let middle = middle.filter(|post| filter.author.is_some() || filter.bookmarked || !is_muted(post.author));
        let (more_above, more_below) = (above.len() == WINDOW_RADIUS, below.len() == WINDOW_RADIUS);
        let id = middle.as_ref().map(|post| post.id);
        Ok(Self {
            posts: above.into_iter().rev().chain(middle).chain(below).collect(),
            more_above,
            more_below,
            middle: id,
        })
    }
}

/// The ends of a [`Stretch`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Bounds {
    pub before: Option<RecordId>,
    /// When that post was written, in case it has gone.
    pub before_ms: Option<u64>,
    /// The last post that is shown already. It stays, however many arrive above it.
    pub until: Option<RecordId>,
    /// Whether to go on for a page after that.
    pub is_extended: bool,
}

/// The feed from its top, for a list that grows as it is scrolled.
#[derive(Debug)]
pub struct Stretch {
    pub posts: Vec<Post>,
    pub more_below: bool,
    /// So many have arrived that it no longer reaches [`Bounds::until`].
    pub falls_short: bool,
}

impl Stretch {
    pub const PAGE: usize = 20;
    pub const MOST: usize = 300;

    pub(crate) fn load(
        node: &Node,
        filter: &Filter,
        Bounds { before, before_ms, until, is_extended }: Bounds,
    ) -> Result<Self> {
        let last = until.map(|id| node.show(id).ok());
        let mut posts = Vec::<Post>::new();
        loop {
            let from = posts.last().map(|post| post.id).or(before);
            let Paged { items, has_more } = Paged::load(Self::PAGE, |limit| {
                let mut query = filter.query(from, limit);
                query.before_ms = posts.last().map(|post| post.created_at_ms).or(before_ms);
                node.feed(&query)
            })?;
            posts.extend(items);
            let end = match &last {
                None => Some(Self::PAGE),
                Some(last) => posts
                    .iter()
                    .position(|post| Some(post.id) == last.as_ref().map(|it| it.id))
                    // An older post that arrives later belongs on the first page too.
                    .map(|at| Self::PAGE.max(at + 1 + if is_extended { Self::PAGE } else { 0 })),
            };
            if !has_more || posts.len() >= end.unwrap_or(Self::MOST).min(Self::MOST) {
                let more_below = has_more || end.is_some_and(|end| end < posts.len());
                posts.truncate(end.unwrap_or(Self::MOST));
                let is_above = |last: Post| posts.last().is_some_and(|post| post.created_at_ms > last.created_at_ms);
                let falls_short = end.is_none() && has_more && last.flatten().is_some_and(is_above);
                return Ok(Self { posts, more_below, falls_short });
            }
        }
    }
}

/// The first items of a list.
#[derive(Debug)]
pub struct Paged<T> {
    pub items: Vec<T>,
    pub has_more: bool,
}

impl<T> Paged<T> {
    /// `fetch` is asked for one more than `limit`, which tells whether there is a next page.
    pub fn load(limit: usize, fetch: impl FnOnce(usize) -> Result<Vec<T>>) -> Result<Self> {
        let mut items = fetch(limit.saturating_add(1))?;
        let has_more = items.len() > limit;
        items.truncate(limit);
        Ok(Self { items, has_more })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_last_page_promises_no_more() {
        let page = |limit| Paged::load(limit, |most| Ok((0..3).take(most).collect())).unwrap();
        let pages = [2, 3, usize::MAX].map(page).map(|page| (page.items.len(), page.has_more));
        assert_eq!(pages, [(2, true), (3, false), (3, false)]);
    }
}
