//! Search by decrypting and scanning on every core. An index would put closed words on disk.

use std::cmp::Reverse;

use rayon::prelude::*;
use twohop_protocol::{
    CommentId, PersonaId, RecordId, TribeId,
    attachment::Attachment,
    extras::{Extras, Role},
    post::{self, Outcome},
    text::Text,
    words::Query,
};
use twohop_storage::{Db, FeedFilter, Place, PostRow, Seq, Shown, Towards, stretches};

use crate::{
    Error, Node, Result,
    base::{
        keys::Keys,
        stored_post::{StoredPost, require_post},
        tribes::roots_of,
    },
    messages::Message,
    posts::{
        feed::Post,
        files::attachments::Attached,
        thread::{Comment, Conversation},
    },
    tribes::member::topic_of,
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

/// What to look for. One post, comment or message must meet all of it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SearchQuery {
    #[doc(hidden)]
    pub words: Query,
    pub author: Option<PersonaId>,
    pub tribe: Option<TribeId>,
    /// Start after the hit with this id, for the next page.
    pub before: Option<RecordId>,
    /// Only what was written before this time.
    pub before_ms: Option<u64>,
}

impl SearchQuery {
    /// Words, `"phrases"` and `#tags`, whatever their case and accents. Each must be in the text, in an option of its
    /// poll, or in the name or description of one of its files.
    pub fn new(words: &str) -> Self {
        Self { words: Query::parse(words), ..Self::default() }
    }

    fn admits(&self, author: PersonaId, time_ms: u64) -> bool {
        self.author.is_none_or(|it| it == author) && self.before_ms.is_none_or(|it| time_ms < it)
    }

    fn is_in<'a>(&self, text: &'a Text, files: &'a [Attached], options: impl Iterator<Item = &'a Text>) -> bool {
        let texts = [text].into_iter().chain(files.iter().flat_map(|file| &file.alt)).chain(options);
        self.words.is_in(texts.map(Text::raw).chain(files.iter().map(|file| file.name.as_str())))
    }

    /// [`Self::is_in`], without the cost of looking which files are on this device.
    fn is_in_opened(&self, text: &Text, files: &[Attachment], extras: Option<&Extras>) -> bool {
        let options = if let Role::Poll(poll) = Extras::more(extras).role { poll.options.0 } else { Vec::new() };
        let alts = extras.iter().flat_map(|it| &it.looks.0).take(files.len()).map(|look| &look.alt);
        let texts = [text].into_iter().chain(alts).chain(&options);
        self.words.is_in(texts.map(Text::raw).chain(files.iter().map(|file| file.name.as_str())))
    }

    /// None unless the post or one of its comments matches.
    fn hit(&self, post: Post, mut comments: Vec<Comment>) -> Option<Hit> {
        comments.retain(|it| {
            self.admits(it.author, it.created_at_ms) && self.is_in(&it.text, &it.attachments, [].into_iter())
        });
        let options = post.poll.iter().flat_map(|poll| &poll.options).map(|option| &option.text);
        let matches =
            self.admits(post.author, post.created_at_ms) && self.is_in(&post.text, &post.attachments, options);
        (matches || !comments.is_empty()).then(|| Hit::Post { post: Box::new(post), comments })
    }
}

/// Messages of one millisecond keep the order in which they are listed.
fn message_place(number: usize, sort_ms: u64) -> Place {
    (sort_ms, 0, -1 - number as i64)
}

fn place_of(db: &Db<'_>, id: RecordId) -> Result<Place> {
    if let Some(row) = db.tribe_post(CommentId(id.0))? {
        return Ok(row.place);
    }
    require_post(db, id).map(|row| row.place()).or_else(|error| {
        let message = db.messages(None, usize::MAX)?.into_iter().enumerate().find(|(_, row)| row.record.id() == id);
        message.map(|(number, row)| message_place(number, row.sort_ms)).ok_or(error)
    })
}

impl Node {
    /// The newest `limit` posts, comments and messages that hold `words`. See [`SearchQuery::new`].
    pub fn search(&self, words: &str, limit: usize) -> Result<Vec<Hit>> {
        self.search_for(&SearchQuery::new(words), limit)
    }

    /// [`Self::search`], with filters.
    pub fn search_for(&self, query: &SearchQuery, limit: usize) -> Result<Vec<Hit>> {
        if *query == SearchQuery::default() {
            return Err(Error::Empty("search"));
        }
        let (keys, start) =
            self.read_unexpired(|db| Ok((self.keys(db)?, query.before.map(|id| place_of(db, id)).transpose()?)))?;
        let is_on_page = |place: Place| start.is_none_or(|start| place < start);
        let mut on_walls = if query.tribe.is_none() { self.scan_walls(&keys, query)? } else { Vec::new() };
        on_walls.retain(|&(place, _)| is_on_page(place));
        on_walls.sort_unstable_by_key(|&(place, _)| Reverse(place));

        self.read(|db| {
            let mut hits = Vec::new();
            for (place, seq) in on_walls {
                if hits.len() == limit {
                    break;
                }
                let Some(row) = db.post_at(seq)? else { continue };
                let held = StoredPost::load(self, db, &keys, row)?;
                let Some(post) = self.view(db, &keys, &held)? else { continue };
                hits.extend(query.hit(post, self.thread(db, &held)?).map(|hit| (place, hit)));
            }
            hits.extend(self.hits_in_tribes(db, query)?);
            if query.tribe.is_none() {
                hits.extend(self.hits_in_messages(db, query)?);
            }
            hits.retain(|&(place, _)| is_on_page(place));
            hits.sort_by_key(|&(place, _)| Reverse(place));
            Ok(hits.into_iter().take(limit).map(|(_, hit)| hit).collect())
        })
    }

    fn scan_walls(&self, keys: &Keys, query: &SearchQuery) -> Result<Vec<(Place, Seq)>> {
        let scan = |stretch: i64| {
            self.read(|db| {
                let mut found = Vec::new();
                for (row, has_more) in db.searchable_posts(Seq(stretch * STRETCH), Seq((stretch + 1) * STRETCH))? {
                    let place = (row.place(), row.seq);
                    found.extend(self.post_matches(db, keys, row, has_more, query)?.then_some(place));
                }
                Ok(found)
            })
        };
        let last = self.read(|db| Ok(db.last_seq()?))?;
        Ok((0..=last.0 / STRETCH).into_par_iter().map(scan).collect::<Result<Vec<_>>>()?.concat())
    }

    /// `has_more` says that the post has a rotation, an edit or a comment.
    fn post_matches(
        &self,
        db: &Db<'_>,
        keys: &Keys,
        row: PostRow,
        has_more: bool,
        query: &SearchQuery,
    ) -> Result<bool> {
        let is_admitted = query.admits(row.record.owner(), row.record.header().time_ms);
        let is_in =
            |text: &Text, body: &post::PostBody| query.is_in_opened(text, &body.attachments.0, body.extras.as_deref());
        if !has_more {
            let unlock = || Result::Ok(post::Post::parse(&row.record)?.unlock(&keys.keyring, &self.0.unlock_cache));
            return Ok(is_admitted && matches!(unlock()?, Outcome::Readable(body, _) if is_in(&body.text, &body)));
        }
        let held = StoredPost::load(self, db, keys, row)?;
        if is_admitted && held.revised(db)?.zip(held.body.as_ref()).is_some_and(|(now, body)| is_in(&now.text, body)) {
            return Ok(true);
        }
        Ok(held.open_comments(&db.shown_comments(held.row.seq, Shown::All)?).iter().any(|comment| {
            let remark = &comment.inside.remark;
            let extras = remark.extras.as_deref();
            remark.is_words()
                && query.admits(comment.writer, remark.origin.created_at_ms)
                && query.is_in_opened(&remark.text, extras.map_or(&[], |it| &it.files.0), extras)
        }))
    }

    fn hits_in_tribes(&self, db: &Db<'_>, query: &SearchQuery) -> Result<Vec<(Place, Hit)>> {
        let roots = query.tribe.map(|id| roots_of(db, topic_of(db, id)?)).transpose()?;
        let (mut tribes, mut hits) = (Default::default(), Vec::new());
        for stretch in stretches(Towards::Older, None, self.now_ms()) {
            for row in db.tribe_feed(FeedFilter::default(), roots.as_deref(), Towards::Older, stretch, usize::MAX)? {
                if let Some(Conversation { post, thread, .. }) = self.tribe_conversation(db, &mut tribes, &row, None)? {
                    hits.extend(query.hit(post, thread).map(|hit| (row.place, hit)));
                }
            }
        }
        Ok(hits)
    }

    fn hits_in_messages(&self, db: &Db<'_>, query: &SearchQuery) -> Result<Vec<(Place, Hit)>> {
        let mut hits = Vec::new();
        for (number, row) in db.messages(None, usize::MAX)?.into_iter().enumerate() {
            let message = self.open_message(db, &row.record, row.unread)?.filter(|it| {
                query.admits(it.from, it.created_at_ms) && query.is_in(&it.text, &it.attachments, [].into_iter())
            });
            hits.extend(message.map(|it| (message_place(number, row.sort_ms), Hit::Message(Box::new(it)))));
        }
        Ok(hits)
    }
}
