//! Reading posts. They are decrypted for each look, and never stored in the clear.

use std::collections::HashMap;

use serde::Serialize;
use twohop_protocol::{
    CommentId, PersonaId, RecordId, TribeId,
    audience::{Audience, CommentPolicy},
    comment::may_comment,
    extras::{Extras, Role},
    policy::Standing,
    post::Replies,
    text::{Name, Text},
};
use twohop_storage::{Db, FeedFilter, Person, PostRow, Shown, Towards, TribePostRow, stretches};

use super::{
    files::attachments::Attached,
    in_tribes::InTribe,
    polls::{Poll, tally_poll},
    shares::sharers,
    thread::{Reaction, tally_reactions},
};
use crate::{
    Error, Node, Result,
    base::{
        keys::Keys,
        names::Who,
        stored_post::{StoredPost, require_post},
        tribes::roots_of,
        tx::Tx,
    },
    tribes::member::topic_of,
};

/// A post that this persona can read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Post {
    pub id: RecordId,
    pub author: PersonaId,
    pub author_name: Name,
    pub audience: Audience,
    /// Its name, if the audience is a tribe.
    pub tribe: Option<Name>,
    #[serde(flatten)]
    pub in_tribe: InTribe,
    pub text: Text,
    /// As the author claims.
    pub created_at_ms: u64,
    pub edited: bool,
    /// The friends through whom it reached me. Empty if it came from the author.
    pub via: Vec<PersonaId>,
    pub via_names: Vec<Name>,
    /// Those within my two hops who have passed it on, the earliest first. I may be among them.
    pub shared_by: Vec<Who>,
    pub comment_policy: CommentPolicy,
    /// Anyone can read its comments, although they are gated.
    pub public_replies: bool,
    pub can_comment: bool,
    /// Its last share was taken back, and it stays for my answers.
    #[serde(skip)]
    pub is_adrift: bool,
    pub comments: usize,
    pub reactions: Vec<Reaction>,
    pub attachments: Vec<Attached>,
    pub unread: bool,
    /// For a post of mine outside a tribe: how many friends and keepers this device has seen hold it.
    pub held_by: Option<usize>,
    pub expires_at_ms: Option<u64>,
    /// Its file is its author's picture, or has been.
    pub is_portrait: bool,
    pub poll: Option<Poll>,
    /// Its comments and edits notify me.
    pub is_followed: bool,
    pub is_bookmarked: bool,
    /// It is mine and [held back](Node::held).
    pub is_unsent: bool,
}

impl Post {
    /// Who can read a comment on this post, as the end of a sentence.
    #[doc(hidden)]
    pub fn comment_readers(&self, is_mine: bool) -> String {
        let author = &self.author_name;
        match self.comment_policy.commenters(self.audience).filter(|_| !self.public_replies) {
            Some(Audience::Tribe) => format!("the members of {}", self.in_tribe.label),
            Some(Audience::Fof) if is_mine => "you, your friends, and friends of those".to_owned(),
            Some(Audience::Friends) if is_mine => "you and the people you vouch for".to_owned(),
            Some(Audience::Fof) => format!("{author}, their friends, and friends of those"),
            Some(Audience::Friends) => format!("{author} and the people they vouch for"),
            Some(Audience::Public) | None => "anyone who gets the post".to_owned(),
        }
    }
}

/// One page of the feed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FeedQuery {
    pub limit: usize,
    /// Start after this post.
    pub before: Option<RecordId>,
    /// When that post was written, to start there if it has gone.
    pub before_ms: Option<u64>,
    /// Without one: everyone but the muted, and of strangers only what is shared.
    pub author: Option<PersonaId>,
    pub audience: Option<Audience>,
    pub tribe: Option<TribeId>,
    pub unread_only: bool,
    /// Only posts that have files.
    pub with_files: bool,
    /// Only those that I have bookmarked, also of strangers and the muted.
    pub bookmarked: bool,
    pub(crate) with_put_away: bool,
}

impl Default for FeedQuery {
    /// The whole home feed.
    fn default() -> Self {
        Self {
            limit: usize::MAX,
            before: None,
            before_ms: None,
            author: None,
            audience: None,
            tribe: None,
            unread_only: false,
            with_files: false,
            bookmarked: false,
            with_put_away: false,
        }
    }
}

/// How much a persona holds.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Status {
    pub records: u64,
    /// Posts that this persona can read.
    pub posts: u64,
    pub locked: u64,
    pub unread: u64,
    pub unread_notifications: u64,
    /// Records that wait for a key or a parent.
    pub waiting: u64,
    pub contacts: usize,
    /// This device was restored and has not synced since, so it may not know of an un-vouch.
    pub is_behind: bool,
    /// Posts of mine that get a new gate at the next sync.
    pub gates_owed: usize,
    /// What I have written that is [held back](Node::held).
    pub held: usize,
}

/// Someone whom I have removed or blocked may hold it too, but will not hand it back.
fn friendly_holders(db: &Db<'_>, post: RecordId) -> Result<usize> {
    let is_friendly = |person| Result::Ok(db.standing(person)?.is_known() || !db.stand_ins(Some(person))?.is_empty());
    db.holders_of(post)?.into_iter().map(|person| is_friendly(person).map(usize::from)).sum()
}

enum Row {
    Wall(PostRow),
    Tribe(TribePostRow),
    Unsent(Box<Post>),
}

impl Node {
    /// Readable posts, newest first.
    pub fn feed(&self, query: &FeedQuery) -> Result<Vec<Post>> {
        self.page(query, Towards::Older)
    }

    /// The feed the other way round: oldest first, from the oldest post or from just above `query.before`.
    pub fn feed_upwards(&self, query: &FeedQuery) -> Result<Vec<Post>> {
        self.page(query, Towards::Newer)
    }

    fn page(&self, query: &FeedQuery, towards: Towards) -> Result<Vec<Post>> {
        self.read_unexpired(|db| {
            let &FeedQuery { author, audience, unread_only, with_files, bookmarked, with_put_away, .. } = query;
            let filter = FeedFilter { author, audience, unread_only, with_files, bookmarked, with_put_away };
            let (keys, mut tribes, mut page) = (self.keys(db)?, HashMap::new(), Vec::new());
            let roots = query.tribe.map(|id| roots_of(db, topic_of(db, id)?)).transpose()?;
            let mut stranded = self.stranded_posts(Tx::new(self, db), roots.as_deref())?;
            let is_wanted = !unread_only && !bookmarked && author.is_none_or(|author| author == self.id());
            stranded.retain(|(_, post)| is_wanted && !(with_files && post.attachments.is_empty()));
            let place_of = |id: RecordId| {
                Result::Ok(match db.tribe_post(CommentId(id.0))? {
                    Some(row) => row.place,
                    None if let Some((place, _)) = stranded.iter().find(|(_, post)| post.id == id) => *place,
                    None => require_post(db, id)?.place(),
                })
            };
            let start = match (query.before.map(place_of).transpose(), query.before_ms) {
                (Err(error @ Error::Storage(_)), _) => return Err(error),
                (Err(_), Some(time_ms)) => Some((time_ms.min(self.now_ms()) + 1, 0, 0)),
                (place, _) => place?,
            };
            for stretch in stretches(towards, start, self.now_ms()) {
                let (limit, mut rows) = (query.limit - page.len(), Vec::new());
                if roots.is_none() && query.audience != Some(Audience::Tribe) {
                    rows.extend(
                        db.feed(filter, towards, stretch, limit)?.into_iter().map(|row| (row.place(), Row::Wall(row))),
                    );
                }
                if query.audience.is_none_or(|audience| audience == Audience::Tribe) {
                    rows.extend(
                        db.tribe_feed(filter, roots.as_deref(), towards, stretch, limit)?
                            .into_iter()
                            .map(|row| (row.place, Row::Tribe(row))),
                    );
                    let within = stranded.iter().filter(|(place, _)| stretch[0] < *place && *place < stretch[1]);
                    rows.extend(within.map(|(place, post)| (*place, Row::Unsent(Box::new(post.clone())))));
                }
                rows.sort_by(|(a, _), (b, _)| if towards == Towards::Older { b.cmp(a) } else { a.cmp(b) });
                for (_, row) in rows.into_iter().take(limit) {
                    page.extend(match row {
                        Row::Wall(row) => self.view(db, &keys, &StoredPost::load(self, db, &keys, row)?)?,
                        Row::Tribe(row) => self.tribe_post(db, &mut tribes, &row)?,
                        Row::Unsent(post) => Some(*post),
                    });
                }
            }
            Ok(page)
        })
    }

    /// One post, without its comments. Fails if it is locked, deleted or unknown.
    pub fn show(&self, id: RecordId) -> Result<Post> {
        let post = self.read_unexpired(|db| match db.tribe_post(CommentId(id.0))? {
            Some(row) => self.tribe_post(db, &mut HashMap::new(), &row),
            None if let Some(held) = self.held_post(Tx::new(self, db), id)? => Ok(Some(held)),
            None => self.view(db, &*self.keys(db)?, &StoredPost::readable(self, db, id)?),
        });
        post?.ok_or(Error::Locked)
    }

    /// It takes no longer for a large feed.
    pub fn status(&self) -> Result<Status> {
        self.read_unexpired(|db| {
            let counts = db.counts()?;
            Ok(Status {
                records: counts.records,
                posts: counts.readable,
                locked: counts.locked,
                unread: counts.unread,
                unread_notifications: db.unread_notifications()?,
                is_behind: db.is_behind()?,
                gates_owed: db.owed_gate_count(self.now_ms())?,
                waiting: db.waiting_count(None)?,
                held: db.held_count()?,
                contacts: db.contact_count()?,
            })
        })
    }

    /// None while the post is locked.
    pub(crate) fn view(&self, db: &Db<'_>, keys: &Keys, held: &StoredPost) -> Result<Option<Post>> {
        let (Some(body), Some(author)) = (&held.body, db.person(held.thread.author)?) else { return Ok(None) };
        let via = self.via(db, keys, held, &author)?;
        let is_adrift = db.is_adrift(author.id, held.thread.post)?;
        let edit = held.edits(db)?.1.map(|revised| revised.text);
        let reactions = held.open_comments(&db.shown_comments(held.row.seq, Shown::Reactions)?);
        Ok(Some(Post {
            id: held.thread.post,
            author: author.id,
            author_name: Who::of(&author).name,
            audience: body.audience,
            tribe: None,
            in_tribe: InTribe::default(),
            edited: edit.is_some(),
            text: edit.unwrap_or_else(|| body.text.clone()),
            created_at_ms: held.row.record.header().time_ms,
            via: via.iter().map(|friend| friend.id).collect(),
            via_names: via.into_iter().map(|friend| friend.name).collect(),
            shared_by: sharers(db, held.thread.post, body.audience)?,
            is_bookmarked: db.is_bookmarked(held.thread.post)?,
            comment_policy: body.comments,
            public_replies: matches!(held.thread.replies(), Replies::Gated { public: true, .. }),
            can_comment: may_comment(&held.thread, &held.keys) && !is_adrift,
            is_adrift,
            comments: db.comment_count(held.row.seq)?,
            reactions: tally_reactions(db, &reactions, self.id())?.remove(&None).unwrap_or_default(),
            attachments: self.attached(&body.attachments.0, body.extras.as_deref()),
            unread: held.row.unread,
            poll: tally_poll(db, body.extras.as_deref(), (None, &reactions), self.id())?,
            is_followed: db.is_followed(held.row.seq, held.thread.post)?,
            is_unsent: false,
            is_portrait: Extras::more(body.extras.as_deref()).role == Role::Portrait,
            expires_at_ms: body.extras.as_ref().and_then(|extras| extras.expires_at_ms),
            held_by: (author.id == self.id()).then(|| friendly_holders(db, held.thread.post)).transpose()?,
        }))
    }

    /// The friends whose keys open the post, or for a public one the friend who passed its wall on.
    fn via(&self, db: &Db<'_>, keys: &Keys, held: &StoredPost, author: &Person) -> Result<Vec<Who>> {
        let gates = held.thread.generations().filter_map(|(_, gates)| gates.read.as_ref());
        let by_key = gates
            .map(|gate| keys.keyring.owners_opening(gate, &gate.context(author.id)))
            .find(|owners| !owners.is_empty());
        let friends = by_key
            .unwrap_or_else(|| author.introduced_by.filter(|_| !author.standing.is_known()).into_iter().collect());
        let mut via = Vec::new();
        if author.id != self.id() && !friends.contains(&author.id) {
            for friend in friends {
                let shown = |friend: &Person| !matches!(friend.standing, Standing::Myself | Standing::Blocked);
                via.extend(db.person(friend)?.filter(shown).as_ref().map(Who::of));
            }
        }
        Ok(via)
    }
}
