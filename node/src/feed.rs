//! Reading posts. They are decrypted for each look, and never stored in the clear.

use serde::Serialize;
use twohop_protocol::{
    PersonaId, RecordId,
    audience::{Audience, CommentPolicy},
    policy::Standing,
    post::{self, Outcome, Replies},
    text::{Name, Text},
};
use twohop_storage::{Db, FeedFilter, PostRow};

use crate::{Error, Node, Result, Who, keys::Keys, names::only_match};

/// A post that this persona can read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Post {
    pub id: RecordId,
    pub author: PersonaId,
    pub author_name: Name,
    pub audience: Audience,
    pub text: Text,
    /// As the author claims.
    pub created_at_ms: u64,
    pub edited: bool,
    /// The friends through whom it reached me. Empty if it came from the author.
    pub via: Vec<PersonaId>,
    pub via_names: Vec<Name>,
    pub comment_policy: CommentPolicy,
    pub can_comment: bool,
    pub comments: usize,
    pub attachments: Vec<Name>,
    pub unread: bool,
}

/// One page of the feed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FeedQuery {
    pub limit: usize,
    /// Start after this post.
    pub before: Option<RecordId>,
    /// Without one: everyone but strangers and the muted.
    pub author: Option<PersonaId>,
    pub audience: Option<Audience>,
    pub unread_only: bool,
}

impl Default for FeedQuery {
    /// The whole home feed.
    fn default() -> Self {
        Self { limit: usize::MAX, before: None, author: None, audience: None, unread_only: false }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Status {
    pub records: u64,
    /// Posts that this persona can read.
    pub posts: u64,
    pub locked: u64,
    pub unread: u64,
    /// Records that wait for a key or a parent.
    pub waiting: u64,
    pub contacts: usize,
}

impl Node {
    /// Readable posts, newest first.
    pub fn feed(&self, query: &FeedQuery) -> Result<Vec<Post>> {
        self.read(|db| {
            let before = query.before.map(|id| require_post(db, id)).transpose()?;
            let filter = FeedFilter { author: query.author, audience: query.audience, unread_only: query.unread_only };
            let keys = self.keys(db)?;
            let rows = db.feed(filter, before.as_ref(), query.limit, self.now_ms())?;
            rows.iter().filter_map(|row| self.view(db, &keys, row).transpose()).collect()
        })
    }

    /// Finds a post by its id or a unique prefix of it.
    pub fn resolve_post(&self, id: &str) -> Result<RecordId> {
        let matches = self.read(|db| Ok(db.posts_with_prefix(id.trim(), 10)?))?;
        only_match(id, matches, RecordId::to_string)?.ok_or_else(|| Error::UnknownPost(id.into()))
    }

    pub fn show(&self, id: RecordId) -> Result<Post> {
        self.read(|db| self.view(db, &*self.keys(db)?, &require_post(db, id)?)?.ok_or(Error::Locked))
    }

    pub fn status(&self) -> Result<Status> {
        self.read(|db| {
            let counts = db.counts()?;
            Ok(Status {
                records: counts.records,
                posts: counts.readable,
                locked: counts.locked,
                unread: counts.unread,
                waiting: db.waiting_count(None)?,
                contacts: db.people(Standing::Contact, Standing::Mutual)?.len(),
            })
        })
    }

    fn view(&self, db: &Db<'_>, keys: &Keys, row: &PostRow) -> Result<Option<Post>> {
        let (post, author) = (post::Post::parse(&row.record)?, row.record.owner());
        let Outcome::Readable(body, _) = post.unlock(&keys.keyring, &self.0.unlock_cache) else { return Ok(None) };
        let Some(person) = db.person(author)? else { return Ok(None) };
        let mut via = match &post.gates().read {
            Some(gate) => keys.keyring.owners_opening(gate, &gate.context(author)),
            None => person.introduced_by.filter(|_| !person.standing.is_known()).into_iter().collect(),
        };
        if author == self.id() || via.contains(&author) {
            via.clear();
        }
        via.retain(|&friend| friend != self.id());
        let can_comment = match &post.gates().replies {
            Replies::Off => false,
            Replies::Gated { gate: Some(gate), .. } => keys.keyring.scan(gate, &gate.context(author)).is_some(),
            Replies::Anyone | Replies::Gated { gate: None, .. } => true,
        };
        Ok(Some(Post {
            id: row.record.id(),
            author,
            author_name: Who::of(&person).name,
            audience: body.audience,
            text: body.text,
            created_at_ms: row.record.header().time_ms,
            edited: false,
            via_names: via.iter().map(|&friend| Ok(Who::look_up(db, friend)?.name)).collect::<Result<_>>()?,
            via,
            comment_policy: body.comments,
            can_comment,
            comments: 0,
            attachments: Vec::new(),
            unread: row.unread,
        }))
    }
}

fn require_post(db: &Db<'_>, id: RecordId) -> Result<PostRow> {
    db.post(id)?.ok_or_else(|| Error::UnknownPost(id.short().into()))
}
