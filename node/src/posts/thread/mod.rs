//! Reading a post together with its comments and reactions.

pub(crate) mod pages;

use crate::base::{stored_post::open_in_any, tribes::with_kindred};
use std::collections::{BTreeMap, HashMap, HashSet, hash_map::Entry};

use serde::Serialize;
use twohop_protocol::{
    CommentId, PersonaId, RecordId,
    comment::Remark,
    text::{Name, Text},
};
use twohop_storage::{Db, Shown, Words};

use self::pages::Paging;
use super::{feed::Post, files::attachments::Attached};
use crate::{
    Error, Node, Result,
    base::{
        names::{Who, only_match},
        stored_post::{OpenComment, StoredPost, not_found},
        tx::Tx,
    },
};

/// A post or a comment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(untagged)]
pub enum Target {
    Post(RecordId),
    Comment(CommentId),
}

impl Target {
    /// As a record's id, which is how posts and comments are named alike.
    pub fn id(self) -> RecordId {
        match self {
            Self::Post(id) => id,
            Self::Comment(id) => RecordId(id.0),
        }
    }
}

impl std::fmt::Display for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Post(id) => id.fmt(f),
            Self::Comment(id) => id.fmt(f),
        }
    }
}

/// One symbol, and how many people have reacted with it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Reaction {
    pub emoji: Text,
    pub count: usize,
    pub mine: bool,
    /// The first hundred of them.
    pub by: Vec<Who>,
}

/// A comment whose writer's signature held.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Comment {
    pub id: CommentId,
    pub author: PersonaId,
    pub author_name: Name,
    pub text: Text,
    /// The comment that it answers, which may since have gone. None answers the post.
    pub reply_to: Option<CommentId>,
    pub created_at_ms: u64,
    pub edited: bool,
    /// How many shown comments lie between it and the post.
    pub depth: usize,
    pub reactions: Vec<Reaction>,
    pub attachments: Vec<Attached>,
}

/// A post with its comments.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Conversation {
    #[serde(flatten)]
    pub post: Post,
    /// In reading order: each comment is followed by its replies, oldest first.
    pub thread: Vec<Comment>,
    /// Some comments are held that none of my keys opens.
    pub has_sealed_comments: bool,
    /// My comments that are [held back](Node::held).
    pub unsent: Vec<Unsent>,
    /// My last edit of the post waits for a new gate, so others still see the text before it.
    pub has_unsent_edit: bool,
}

/// A comment of mine that waits to be sealed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Unsent {
    pub id: CommentId,
    pub text: Text,
}

/// A held vote has nothing to show in a thread.
pub(super) fn is_shown_unsent(remark: &Remark) -> bool {
    remark.is_words() || remark.origin.is_reaction
}

/// Keyboards differ in whether they ask for a symbol's coloured or plain form.
pub(crate) fn symbol_of(reaction: &str) -> String {
    reaction.replace(|c| matches!(c, '\u{fe00}'..='\u{fe0f}'), "")
}

/// The reactions among `comments`, by what they react to. Each person counts once for each symbol.
pub(crate) fn tally_reactions(
    db: &Db<'_>,
    comments: &[OpenComment],
    me: PersonaId,
) -> Result<HashMap<Option<CommentId>, Vec<Reaction>>> {
    const MOST_NAMED: usize = 100;
    let mut reactors: BTreeMap<_, (_, HashSet<_>, Vec<_>)> = BTreeMap::new();
    for OpenComment { writer, inside, .. } in comments.iter().filter(|comment| comment.inside.remark.origin.is_reaction)
    {
        let remark = &inside.remark;
        let same = reactors.entry((remark.origin.reply_to, symbol_of(remark.text.raw())));
        let (_, people, named) = same.or_insert_with(|| (remark.text.raw(), HashSet::new(), Vec::new()));
        if people.insert(*writer) && named.len() < MOST_NAMED {
            named.push(Who::of_commenter(db, *writer, &inside.name)?);
        }
    }
    let mut tally: HashMap<_, Vec<_>> = HashMap::new();
    for ((target, _), (emoji, people, by)) in reactors {
        tally.entry(target).or_default().push(Reaction {
            emoji: Text::new(emoji),
            count: people.len(),
            mine: people.contains(&me),
            by,
        });
    }
    tally.values_mut().for_each(|reactions| reactions.sort_by_key(|reaction| std::cmp::Reverse(reaction.count)));
    Ok(tally)
}

/// Puts replies under their parents, without recursion: a thread may be of any depth.
/// `links` are comments with what each answers, oldest first. Returns places among those, each with its depth.
pub(super) fn reading_order(links: &[(CommentId, Option<CommentId>)]) -> Vec<(usize, usize)> {
    let shown: HashSet<_> = links.iter().map(|(id, _)| *id).collect();
    let mut replies: HashMap<_, Vec<_>> = HashMap::new();
    for (at, (_, reply_to)) in links.iter().enumerate().rev() {
        replies.entry(reply_to.filter(|parent| shown.contains(parent))).or_default().push(at);
    }
    let mut below = |parent, depth| replies.remove(&parent).into_iter().flatten().map(move |at| (at, depth));
    let (mut ordered, mut pending) = (Vec::new(), Vec::from_iter(below(None, 0)));
    while let Some((at, depth)) = pending.pop() {
        pending.extend(below(Some(links[at].0), depth + 1));
        ordered.push((at, depth));
    }
    ordered
}

pub(crate) fn in_reading_order(comments: Vec<Comment>) -> Vec<Comment> {
    let order = reading_order(&Vec::from_iter(comments.iter().map(|it| (it.id, it.reply_to))));
    let mut comments = Vec::from_iter(comments.into_iter().map(Some));
    order.into_iter().filter_map(|(at, depth)| Some(Comment { depth, ..comments[at].take()? })).collect()
}

/// Those that are stored or held, under the ids that they have today.
pub(crate) fn messages_with_prefix(db: &Db<'_>, hex: &str) -> Result<Vec<RecordId>> {
    const MOST_LISTED: usize = 5;
    let mut ids = db.messages_with_prefix(hex, MOST_LISTED)?;
    for id in db.resealed_with_prefix(hex)? {
        ids.extend(db.messages_with_prefix(&id.to_string(), 1)?);
    }
    let held = db.held_with_prefix(hex)?.into_iter().filter(|held| matches!(held.words, Words::Message { .. }));
    Ok(ids.into_iter().chain(held.map(|held| held.id)).collect())
}

/// The id under which users know the post that `comment` belongs to.
pub(crate) fn post_of(held: &StoredPost, comment: Option<&OpenComment>) -> RecordId {
    let in_tribe = comment.filter(|_| held.thread.topic.is_tribe());
    in_tribe.map_or(held.thread.post, |comment| RecordId(comment.inside.remark.origin.under.unwrap_or(comment.id).0))
}

impl Node {
    /// Finds a post or a comment by its id or a unique prefix of it.
    pub fn resolve_target(&self, id: &str) -> Result<Target> {
        const MOST_LISTED: usize = 5;
        let id = id.trim();
        self.read(|db| {
            let posts = db.posts_with_prefix(id, MOST_LISTED)?.into_iter().map(Target::Post);
            let mut matches: Vec<_> = posts.collect();
            for comment in db.comments_with_prefix(id, MOST_LISTED)? {
                matches.push(
                    db.tribe_post(comment)?.map_or(Target::Comment(comment), |_| Target::Post(RecordId(comment.0))),
                );
            }
            for post in db.resealed_with_prefix(id)? {
                matches.extend(db.post(post)?.map(|_| Target::Post(post)));
            }
            for held in db.held_with_prefix(id)? {
                matches.extend(match held.words {
                    _ if matches.iter().any(|it| it.id() == held.id) => None,
                    _ if self.held_post(Tx::new(self, db), held.id)?.is_some() => Some(Target::Post(held.id)),
                    Words::Remark { .. } => Some(Target::Comment(CommentId(held.id.0))),
                    _ => None,
                });
            }
            matches.dedup();
            match only_match(id, matches, Target::to_string)? {
                Some(target) => Ok(target),
                None if !messages_with_prefix(db, id)?.is_empty() => Err(Error::IsMessage),
                None => Err(not_found(db, id)),
            }
        })
    }

    /// Finds a post by its id, or by the id of one of its comments. A unique prefix will do.
    pub fn resolve_post(&self, id: &str) -> Result<RecordId> {
        match self.resolve_target(id)? {
            Target::Post(id) => Ok(id),
            comment if let Some(post) = self.find_held(comment.id())?.and_then(|held| held.post) => Ok(post),
            comment => self.read(|db| self.locate(db, comment).map(|(held, comment)| post_of(&held, comment.as_ref()))),
        }
    }

    /// The readable post that `target` is or belongs to, and the comment if it is one. A tribe's post is a comment.
    pub(crate) fn locate(&self, db: &Db<'_>, target: Target) -> Result<(StoredPost, Option<OpenComment>)> {
        if db.held(target.id())?.is_some() && !db.has_comment(CommentId(target.id().0))? {
            return Err(Error::StillHeld);
        }
        let id = match target {
            Target::Post(id) if db.tribe_post(CommentId(id.0))?.is_some() => CommentId(id.0),
            Target::Post(id) => return Ok((StoredPost::readable(self, db, id)?, None)),
            Target::Comment(id) => id,
        };
        let versions = db.comment_versions(id)?;
        let row = versions.first().map(|version| db.post_at(version.post)).transpose()?.flatten();
        let held = StoredPost::readable(self, db, row.ok_or_else(|| not_found(db, &id.to_string()))?.record.id())?;
        let comment = held.open_comments(&versions).pop().ok_or(Error::OutsideGate)?;
        Ok((held, Some(comment)))
    }

    /// Someone's newest comment that opens here. It has their name and keys, however far away they are.
    pub(crate) fn last_comment_by(&self, db: &Db<'_>, writer: PersonaId) -> Result<Option<OpenComment>> {
        Ok(db.newest_comment_by(writer)?.and_then(|id| self.locate(db, Target::Comment(id)).ok()?.1))
    }

    /// With the comments of the muted and the blocked.
    pub(crate) fn conversation_with_hidden(&self, post: RecordId) -> Result<Conversation> {
        let conversation = self.conversation(post)?;
        self.read(|db| {
            let (rows, held) = match self.locate(db, Target::Post(post)) {
                Err(Error::StillHeld) => return Ok(conversation),
                Ok((held, Some(top))) => (db.comments_under(top.id, Shown::Held)?, held),
                Ok((held, None)) => (db.shown_comments(held.row.seq, Shown::Held)?, held),
                Err(error) => return Err(error),
            };
            let mut comments = self.comments(db, open_in_any(&with_kindred(Tx::new(self, db), held)?, &rows))?;
            comments.retain(|comment| comment.id.0 != post.0);
            comments.iter_mut().for_each(|comment| _ = comment.reply_to.take_if(|parent| parent.0 == post.0));
            Ok(Conversation { thread: in_reading_order(comments), ..conversation })
        })
    }

    /// Fails if the post is locked, deleted or unknown.
    pub fn conversation(&self, post: RecordId) -> Result<Conversation> {
        self.conversation_within(post, None)
    }

    pub(super) fn conversation_within(&self, post: RecordId, paging: Option<&mut Paging>) -> Result<Conversation> {
        self.read_unexpired(|db| {
            if let Some(row) = db.tribe_post(CommentId(post.0))? {
                return self.tribe_conversation(db, &mut HashMap::new(), &row, paging)?.ok_or(Error::Locked);
            }
            if let Some(post) = self.held_post(Tx::new(self, db), post)? {
                let (thread, unsent) = Default::default();
                return Ok(Conversation { post, thread, unsent, has_sealed_comments: false, has_unsent_edit: false });
            }
            let held = StoredPost::readable(self, db, post)?;
            let post = held.thread.post;
            let unsent = held.held_remarks(db)?.into_iter().filter(is_shown_unsent);
            Ok(Conversation {
                unsent: unsent.map(|remark| Unsent { id: remark.id(post), text: remark.shown_text() }).collect(),
                has_unsent_edit: held.held_edit(db)?.is_some(),
                thread: match paging {
                    Some(paging) => {
                        let open = |rows: &[_]| held.open_comments(rows);
                        let rows = paging.choose((self, db), (db.comment_entries(held.row.seq)?, None), open)?;
                        self.comments(db, open(&rows))?
                    }
                    None => self.thread(db, &held)?,
                },
                has_sealed_comments: !db.unchecked_generations(held.row.seq)?.is_empty(),
                post: self.view(db, &*self.keys(db)?, &held)?.ok_or(Error::Locked)?,
            })
        })
    }

    pub(crate) fn thread(&self, db: &Db<'_>, held: &StoredPost) -> Result<Vec<Comment>> {
        self.comments(db, held.open_comments(&db.shown_comments(held.row.seq, Shown::All)?)).map(in_reading_order)
    }

    /// With their writers' names and their reactions, oldest first.
    pub(crate) fn comments(&self, db: &Db<'_>, opened: Vec<OpenComment>) -> Result<Vec<Comment>> {
        let mut reactions = tally_reactions(db, &opened, self.id())?;
        let (mut comments, mut writers) = (Vec::new(), HashMap::new());
        for OpenComment { id, writer, inside } in opened.into_iter().filter(|comment| comment.inside.remark.is_words())
        {
            let who: &Who = match writers.entry(writer) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(unknown) => unknown.insert(Who::of_commenter(db, writer, &inside.name)?),
            };
            comments.push(Comment {
                id,
                author: writer,
                author_name: who.name.clone(),
                text: inside.remark.shown_text(),
                attachments: self.attached_in(inside.remark.extras.as_deref()),
                reply_to: inside.remark.origin.reply_to,
                created_at_ms: inside.remark.origin.created_at_ms,
                edited: inside.remark.revision > 0,
                depth: 0,
                reactions: reactions.remove(&Some(id)).unwrap_or_default(),
            });
        }
        Ok(comments)
    }
}
