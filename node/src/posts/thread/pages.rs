//! One page of a long thread, for which only that page's comments are opened.

use std::{
    collections::{HashMap, HashSet},
    ops::Range,
};

use twohop_protocol::{CommentId, RecordId};
use twohop_storage::{CommentEntry, CommentRow, Db};

use super::{Comment, Conversation, reading_order};
use crate::{Node, Result, base::stored_post::OpenComment};

/// Where a comment stands in its thread.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Position {
    pub id: CommentId,
    pub reply_to: Option<CommentId>,
    pub depth: usize,
}

#[derive(Debug, Clone)]
pub struct ThreadPage {
    /// Without its `thread`.
    pub conversation: Conversation,
    /// Of the whole thread, in reading order.
    pub outline: Vec<Position>,
    pub shown: Range<usize>,
    /// Those that are shown, and those that they answer. Their depths are in the outline.
    pub comments: HashMap<CommentId, Comment>,
}

/// Which page is wanted, and then what was found. The default has no comment on it.
#[derive(Default)]
pub(crate) struct Paging {
    size: usize,
    wanted: Option<CommentId>,
    number: usize,
    pub outline: Vec<Position>,
    shown: Range<usize>,
}

fn rows_of<'a>(db: &Db<'_>, entries: impl Iterator<Item = &'a CommentEntry>) -> Result<Vec<CommentRow>> {
    Ok(entries.filter_map(|it| db.comment_at(it.seq).transpose()).collect::<std::result::Result<_, _>>()?)
}

impl Paging {
    /// The rows among `entries` that the page needs. In a tribe, `top` is the post.
    pub fn choose(
        &mut self,
        (node, db): (&Node, &Db<'_>),
        (entries, top): (Vec<CommentEntry>, Option<CommentId>),
        open: impl Fn(&[CommentRow]) -> Vec<OpenComment>,
    ) -> Result<Vec<CommentRow>> {
        let cache = &node.0.comment_origins;
        let mut origins = HashMap::with_capacity(entries.len());
        let mut remembered = cache.lock();
        origins.extend(entries.iter().filter_map(|it| Some((it.id, *remembered.get(&it.id)?))));
        drop(remembered);
        for OpenComment { id, inside, .. } in
            open(&rows_of(db, entries.iter().filter(|it| !origins.contains_key(&it.id)))?)
        {
            let origin = (inside.remark.origin.created_at_ms, inside.remark.origin.reply_to);
            origins.insert(id, origin);
            cache.lock().put(id, origin);
        }

        let words = entries.iter().filter(|it| it.is_words && Some(it.id) != top);
        let mut words =
            Vec::from_iter(words.filter_map(|it| origins.get(&it.id).map(|&(at_ms, to)| (at_ms, it.id, to))));
        words.sort_unstable();
        words.dedup();
        let links = Vec::from_iter(words.iter().map(|&(_, id, to)| (id, to.filter(|&to| Some(to) != top))));
        let position = |(at, depth): (usize, usize)| Position { id: links[at].0, reply_to: links[at].1, depth };
        self.outline = reading_order(&links).into_iter().map(position).collect();

        let (size, count) = (self.size.max(1), self.outline.len());
        let found = self.outline.iter().position(|it| Some(it.id) == self.wanted);
        let start = found.map_or(self.number, |at| at / size).min(count.saturating_sub(1) / size) * size;
        self.shown = start..count.min(start + self.size);
        let on_page = self.outline[self.shown.clone()].iter().flat_map(|it| [Some(it.id), it.reply_to]);
        let needed = HashSet::<CommentId>::from_iter(on_page.chain([top]).flatten());
        let answers_one = |id| origins.get(&id).and_then(|(_, to)| *to).is_some_and(|to| needed.contains(&to));
        rows_of(db, entries.iter().filter(|it| needed.contains(&it.id) || (!it.is_words && answers_one(it.id))))
    }
}

impl Node {
    /// The page of `size` comments that has `wanted`. Its `number` stands in if that has gone.
    #[doc(hidden)]
    pub fn thread_page(
        &self,
        post: RecordId,
        size: usize,
        wanted: Option<CommentId>,
        number: usize,
    ) -> Result<ThreadPage> {
        let mut paging = Paging { size, wanted, number, ..Paging::default() };
        let mut conversation = self.conversation_within(post, Some(&mut paging))?;
        let comments = std::mem::take(&mut conversation.thread).into_iter().map(|it| (it.id, it)).collect();
        Ok(ThreadPage { conversation, outline: paging.outline, shown: paging.shown, comments })
    }
}
