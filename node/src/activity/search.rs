//! Search by decrypting and scanning on every core. An index would put closed words on disk.

use std::cmp::Reverse;

use rayon::prelude::*;
use twohop_protocol::{
    post::{self, Outcome},
    text::{Text, fold},
};
use twohop_storage::{Db, FeedFilter, PostRow, Seq, Shown, Towards, stretches};

use crate::{
    Error, Node, Result,
    base::{keys::Keys, stored_post::StoredPost},
    messages::Message,
    posts::{
        feed::Post,
        thread::{Comment, Conversation},
    },
};

/// Records in the stretch that one thread reads and scans at a time.
const STRETCH: i64 = 1024;

/// One result of a search.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hit {
    /// A post that matches, or some of whose comments do.
    Post {
        post: Box<Post>,
        comments: Vec<Comment>,
    },
    Message(Box<Message>),
}

/// Words that must all appear, in any order.
struct Query(Vec<String>);

impl Query {
    fn matches(&self, text: &Text) -> bool {
        let folded = fold(text.raw());
        self.0.iter().all(|word| folded.contains(word))
    }
}

impl Node {
    /// The newest `limit` posts, comments and messages that hold every word, whatever its case and accents.
    pub fn search(&self, words: &str, limit: usize) -> Result<Vec<Hit>> {
        let query = Query(fold(words).split_whitespace().map(str::to_owned).collect());
        if query.0.is_empty() {
            return Err(Error::Empty("search"));
        }
        let (keys, last) = self.read_unexpired(|db| Ok((self.keys(db)?, db.last_seq()?)))?;
        let scan = |stretch: i64| {
            self.read(|db| {
                let mut found = Vec::new();
                for (row, has_more) in db.searchable_posts(Seq(stretch * STRETCH), Seq((stretch + 1) * STRETCH))? {
                    let place = (row.sort_ms, row.seq);
                    found.extend(self.post_matches(db, &keys, row, has_more, &query)?.then_some(place));
                }
                Ok(found)
            })
        };
        let mut posts = (0..=last.0 / STRETCH).into_par_iter().map(scan).collect::<Result<Vec<_>>>()?.concat();
        posts.sort_unstable_by_key(|&place| Reverse(place));

        self.read(|db| {
            let mut hits = Vec::new();
            for &(sort_ms, seq) in posts.iter().take(limit) {
                let Some(row) = db.post_at(seq)? else { continue };
                let held = StoredPost::load(self, db, &keys, row)?;
                let mut comments = self.thread(db, &held)?;
                comments.retain(|comment| query.matches(&comment.text));
                hits.extend(
                    self.view(db, &keys, &held)?.map(|post| (sort_ms, Hit::Post { post: Box::new(post), comments })),
                );
            }
            let mut tribes = Default::default();
            for stretch in stretches(Towards::Older, None, self.now_ms()) {
                for row in db.tribe_feed(FeedFilter::default(), None, Towards::Older, stretch, usize::MAX)? {
                    let Some(Conversation { post, thread: mut comments, .. }) =
                        self.tribe_conversation(db, &mut tribes, &row)?
                    else {
                        continue;
                    };
                    comments.retain(|comment| query.matches(&comment.text));
                    hits.extend(
                        (query.matches(&post.text) || !comments.is_empty())
                            .then(|| (row.place.0, Hit::Post { post: Box::new(post), comments })),
                    );
                }
            }
            for row in db.messages(None, usize::MAX)? {
                let message =
                    self.open_message(db, &row.record, row.unread)?.filter(|message| query.matches(&message.text));
                hits.extend(message.map(|message| (row.sort_ms, Hit::Message(Box::new(message)))));
            }
            hits.sort_by_key(|(sort_ms, _)| Reverse(*sort_ms));
            Ok(hits.into_iter().take(limit).map(|(_, hit)| hit).collect())
        })
    }

    /// `has_more` says that the post has a rotation, an edit or a comment.
    fn post_matches(&self, db: &Db<'_>, keys: &Keys, row: PostRow, has_more: bool, query: &Query) -> Result<bool> {
        if !has_more {
            let outcome = post::Post::parse(&row.record)?.unlock(&keys.keyring, &self.0.unlock_cache);
            return Ok(matches!(outcome, Outcome::Readable(body, _) if query.matches(&body.text)));
        }
        let held = StoredPost::load(self, db, keys, row)?;
        let text = held.edits(db)?.1.or_else(|| held.body.as_ref().map(|body| body.text.clone()));
        if text.is_some_and(|text| query.matches(&text)) {
            return Ok(true);
        }
        let comments = held.open_comments(&db.shown_comments(held.row.seq, Shown::All)?);
        Ok(comments.iter().map(|comment| &comment.inside.remark).any(|it| it.is_words() && query.matches(&it.text)))
    }
}
