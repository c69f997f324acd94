//! What I have written that is held back: seeing it, sending it on my word, and giving it up.

use serde::Serialize;
use twohop_protocol::{
    CommentId, RecordId,
    audience::{Audience, CommentPolicy},
    direct::Content,
    extras::{Extras, Role},
    record::Topic,
    text::{Name, Text},
};
pub use twohop_rules::sealing::Cause as Wait;
use twohop_storage::{HeldRow, Place, Seq, Words};

use super::{
    feed::Post,
    in_tribes::{InTribe, place_in},
    polls::tally_poll,
};
use crate::{
    Error, Node, Result,
    audience::gates::StaleKeys,
    base::{
        names::{Who, only_match},
        standing::is_seated,
        tx::Tx,
    },
    publish::held::Verdict,
    upkeep::tend,
};

/// Something of mine that has not been sealed, and that nobody else has.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Held {
    /// The id that writing it returned. An edit of a post has one of its own.
    pub id: RecordId,
    pub kind: HeldKind,
    pub text: Text,
    /// The post that it answers or edits.
    pub post: Option<RecordId>,
    /// Its recipient, the author of that post, or the founder of its tribe.
    pub who: Who,
    pub since_ms: u64,
    /// None if it goes with the next sync.
    pub waits_for: Option<Wait>,
}

/// What a held thing is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum HeldKind {
    Post,
    Comment,
    Reaction,
    Vote,
    Edit,
    Message,
    /// Of a message.
    Deletion,
    /// To join or leave a tribe, or a step in running one.
    Request,
}

impl Held {
    /// Whether it stays until [`Node::send_held`] or [`Node::discard_held`].
    pub fn needs_my_word(&self) -> bool {
        matches!(self.waits_for, Some(Wait::HeldTooLong | Wait::Newcomers))
    }

    fn of(tx: Tx<'_>, row: &HeldRow, stale: &StaleKeys) -> Result<Self> {
        let verdict = Verdict::on(tx, row, stale)?;
        let is_in_tribe = verdict.thread.as_ref().is_some_and(|post| post.thread.topic.is_tribe());
        let (kind, text, post) = match &row.words {
            Words::Post(post) => (HeldKind::Post, post.body.text.clone(), None),
            Words::Remark { post, remark } => {
                let post = if is_in_tribe {
                    remark.origin.under.map(|id| RecordId(id.0))
                } else {
                    Some(tx.db.current_id(*post)?)
                };
                let kind = if remark.origin.is_reaction {
                    HeldKind::Reaction
                } else if matches!(remark.role(), Role::Vote(_)) {
                    HeldKind::Vote
                } else if !remark.is_words() {
                    HeldKind::Request
                } else {
                    post.map_or(HeldKind::Post, |_| HeldKind::Comment)
                };
                (kind, remark.shown_text(), post)
            }
            Words::Edit { post, revised, .. } => (HeldKind::Edit, revised.text.clone(), Some(*post)),
            Words::Message { message, .. } => (HeldKind::Message, message.text.clone(), None),
            Words::Request { content, .. } => {
                let kind = if matches!(**content, Content::Delete(_)) { HeldKind::Deletion } else { HeldKind::Request };
                (kind, Text::default(), None)
            }
        };
        let who = Who::look_up(tx.db, verdict.other)?;
        Ok(Self { id: row.id, kind, text, post, who, since_ms: row.since_ms, waits_for: verdict.cause() })
    }
}

fn require_held(tx: Tx<'_>, id: RecordId) -> Result<HeldRow> {
    tx.db.held(id)?.ok_or_else(|| Error::NotHeld(id.short().into()))
}

impl Node {
    /// Oldest first.
    pub fn held(&self) -> Result<Vec<Held>> {
        self.read_unexpired(|db| {
            let tx = Tx::new(self, db);
            let rows = db.unexpired_held(self.now_ms())?;
            if rows.is_empty() {
                return Ok(Vec::new());
            }
            let stale = StaleKeys::load(tx)?;
            rows.iter().map(|row| Held::of(tx, row, &stale)).collect()
        })
    }

    /// One of [`Self::held`], or none if `id` is not held.
    pub fn find_held(&self, id: RecordId) -> Result<Option<Held>> {
        self.look(|tx| tx.db.held(id)?.map(|row| Held::of(tx, &row, &StaleKeys::load(tx)?)).transpose())
    }

    /// Finds a held thing by its id or a unique prefix of it.
    pub fn resolve_held(&self, id: &str) -> Result<RecordId> {
        let matches = self.read(|db| Ok(db.held_with_prefix(id.trim())?))?.iter().map(|held| held.id).collect();
        only_match(id, matches, RecordId::to_string)?.ok_or_else(|| Error::NotHeld(id.into()))
    }

    /// Says that it may go to whoever is inside today, however old it is. Returns it if something else still holds it.
    pub fn send_held(&self, id: RecordId) -> Result<Option<Held>> {
        self.write(|door| {
            require_held(door.tx(), id)?;
            door.require_writable()?;
            door.db.confirm_held(id, door.now_ms)?;
            tend(door, self.knowledge())
        })?;
        self.find_held(id)
    }

    /// It is then never sent.
    pub fn discard_held(&self, id: RecordId) -> Result<()> {
        self.write(|door| door.discard_held(&require_held(door.tx(), id)?))
    }

    /// What I wrote in tribes that I turned out not to be in any more. It stays in my feed, so each has a place there.
    pub(super) fn stranded_posts(&self, tx: Tx<'_>, only_in: Option<&[Seq]>) -> Result<Vec<(Place, Post)>> {
        let mut stranded = Vec::new();
        if tx.db.held_count()? == 0 {
            return Ok(stranded);
        }
        let held = tx.db.unexpired_held(tx.now_ms)?;
        for topic in tx.db.own_wishes()?.iter().map(|wish| Topic::Tribe(wish.founder, wish.tribe)) {
            let Some(root) = tx.db.tribe_root(topic)?.filter(|root| only_in.is_none_or(|it| it.contains(&root.seq)))
            else {
                continue;
            };
            if is_seated(tx.db, topic)? {
                continue;
            }
            for row in
                held.iter().filter(|row| matches!(row.words, Words::Remark { post, .. } if post == root.record.id()))
            {
                // If only an edit is held, the post is in the feed already.
                if !tx.db.has_comment(CommentId(row.id.0))? {
                    let tie_breaker = i64::from(u32::from_le_bytes(std::array::from_fn(|at| row.id.0[at])));
                    let place = (row.since_ms, row.since_ms, tie_breaker);
                    stranded.extend(self.held_post(tx, row.id)?.map(|post| (place, post)));
                }
            }
        }
        Ok(stranded)
    }

    /// A held post as it will be shown, if `id` is one that has no record.
    pub(crate) fn held_post(&self, tx: Tx<'_>, id: RecordId) -> Result<Option<Post>> {
        let Some(held) = tx.db.held(id)? else { return Ok(None) };
        let blank = Post {
            id,
            author: self.id(),
            author_name: self.profile(tx.db)?.name,
            audience: Audience::Tribe,
            tribe: None,
            in_tribe: InTribe::default(),
            text: Text::default(),
            created_at_ms: held.since_ms,
            edited: false,
            via: Vec::new(),
            via_names: Vec::new(),
            comment_policy: CommentPolicy::Anyone,
            public_replies: false,
            can_comment: false,
            is_adrift: false,
            comments: 0,
            reactions: Vec::new(),
            attachments: Vec::new(),
            unread: false,
            held_by: None,
            is_portrait: Extras::more(held.words.extras()).role == Role::Portrait,
            expires_at_ms: held.words.expires_at_ms(),
            poll: tally_poll(tx.db, held.words.extras(), (None, &[]), self.id())?,
            is_followed: true,
            is_bookmarked: false,
            shared_by: Vec::new(),
            is_unsent: true,
        };
        Ok(match held.words {
            Words::Post(post) => Some(Post {
                audience: post.body.audience,
                attachments: self.attached(&post.body.attachments.0, post.body.extras.as_deref()),
                text: post.body.text,
                comment_policy: post.body.comments,
                public_replies: post.public_replies,
                held_by: Some(0),
                ..blank
            }),
            Words::Remark { post, remark } if remark.origin.under.is_none() && remark.is_words() => tribe_of(tx, post)?
                .map(|(name, in_tribe)| Post {
                    tribe: Some(name),
                    in_tribe,
                    text: remark.shown_text(),
                    attachments: self.attached_in(remark.extras.as_deref()),
                    ..blank
                }),
            _ => None,
        })
    }
}

/// None if `root` is a post on a wall.
fn tribe_of(tx: Tx<'_>, root: RecordId) -> Result<Option<(Name, InTribe)>> {
    let topic = tx.db.post(root)?.map(|post| post.record.header().topic).filter(|topic| topic.is_tribe());
    topic.map(|topic| place_in(tx.db, topic)).transpose()
}
