//! What a search has found, a page at a time. Each page is read anew, so nothing shows that has gone since.

use twohop_node::{CommentId, Hit, Node, RecordId};

use crate::Result;

#[derive(Debug, Clone, PartialEq, Eq)]
enum Place {
    Post(RecordId, Vec<CommentId>),
    Message(RecordId),
}

#[derive(Debug, Clone)]
pub struct Search {
    pub words: String,
    found: Vec<Place>,
    is_whole: bool,
}

impl Place {
    fn of(hit: &Hit) -> Option<Self> {
        match hit {
            Hit::Post { post, comments } => Some(Self::Post(post.id, comments.iter().map(|it| it.id).collect())),
            Hit::Message(message) => Some(Self::Message(message.id)),
            _ => None,
        }
    }

    fn id(&self) -> RecordId {
        let (Self::Post(id, _) | Self::Message(id)) = self;
        *id
    }

    fn load(&self, node: &Node) -> Option<Hit> {
        match self {
            Self::Message(id) => node.message(*id).ok().map(Box::new).map(Hit::Message),
            Self::Post(id, matching) if matching.is_empty() => {
                Some(Hit::Post { post: Box::new(node.show(*id).ok()?), comments: Vec::new() })
            }
            Self::Post(id, matching) => {
                let conversation = node.conversation(*id).ok()?;
                let comments = conversation.thread.into_iter().filter(|it| matching.contains(&it.id));
                Some(Hit::Post { post: Box::new(conversation.post), comments: comments.collect() })
            }
        }
    }
}

impl Search {
    pub const PAGE: usize = 50;

    pub fn new(words: String) -> Self {
        Self { words, found: Vec::new(), is_whole: false }
    }

    /// The hits from the place `start` on, and whether more follow.
    pub(crate) fn page(&mut self, node: &Node, start: usize) -> Result<(Vec<Hit>, bool)> {
        let end = start.saturating_add(Self::PAGE);
        if !self.is_whole && self.found.len() <= end {
            let most = end.saturating_mul(4);
            let hits = node.search_for(&super::typed(node, &self.words)?, most)?;
            let known = std::collections::HashSet::<_>::from_iter(self.found.iter().map(Place::id));
            self.found.extend(hits.iter().filter_map(Place::of).filter(|it| !known.contains(&it.id())));
            self.is_whole = hits.len() < most;
        }
        let hits = self.found.iter().take(end).skip(start).filter_map(|it| it.load(node));
        Ok((hits.collect(), self.found.len() > end))
    }
}
