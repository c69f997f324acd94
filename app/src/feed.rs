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
        let mut query = FeedQuery::default();
        query.limit = WINDOW_RADIUS;
        query.before = middle.as_ref().map(|post| post.id);
        query.author = filter.author.as_ref().map(|(id, _)| *id);
        query.tribe = filter.tribe.as_ref().map(|(id, _)| *id);
        query.audience = filter.audience;
        query.unread_only = filter.unread_only;
        let from_oldest = *anchor == Anchor::Oldest;
        let above = if from_oldest || middle.is_some() { node.feed_upwards(&query)? } else { Vec::new() };
        let below = if from_oldest { Vec::new() } else { node.feed(&query)? };
        // The post being read stays even once it is no longer unread, but not once its author is muted.
        let is_muted = |author| node.muted().is_ok_and(|muted| muted.iter().any(|who| who.id == author));
        let middle = middle.filter(|post| filter.author.is_some() || !is_muted(post.author));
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
