//! Writing posts.

use std::time::Duration;

use serde::Serialize;
use twohop_protocol::{
    PersonaId, RecordId, TribeId,
    audience::{Audience, CommentPolicy},
    extras::{Extras, Role},
    post::PostBody,
    text::Text,
    wire::List,
};
use twohop_storage::PostWords;

use super::{
    files::new::NewFile,
    files::sealing::{FilesIn, SealedFile, extras_for},
    mentions::notified,
    polls::NewPoll,
};
use crate::{
    Error, Node, Result,
    audience::circles::held_keys,
    base::{
        input::{check_life, check_text_beside},
        tribes::thread_to_write,
        tx::Tx,
    },
    publish::{Door, once::Sent, remarks::NewRemark},
    tribes::member::topic_of,
    upkeep::{tend_if_held, vouch_key::renew_for_posts},
};

/// Posts sealed before they are stored, which bounds the memory that a batch takes.
const SEALED_AT_ONCE: usize = 2048;
/// The start of 1974. Any time in seconds is below it.
const EARLIEST_MS: u64 = 126_230_400_000;

/// Who reads a post. An [`Audience`] and a [`TribeId`] each convert into one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum To {
    /// One of [`Audience::ALL`].
    Wall(Audience),
    /// Its members of today.
    Tribe(TribeId),
}

impl To {
    /// As [`Post::audience`](crate::Post::audience) will have it.
    pub fn audience(self) -> Audience {
        match self {
            Self::Wall(audience) => audience,
            Self::Tribe(_) => Audience::Tribe,
        }
    }

    /// None on my wall.
    pub fn tribe(self) -> Option<TribeId> {
        match self {
            Self::Wall(_) => None,
            Self::Tribe(tribe) => Some(tribe),
        }
    }
}

impl From<Audience> for To {
    fn from(audience: Audience) -> Self {
        Self::Wall(audience)
    }
}

impl From<TribeId> for To {
    fn from(tribe: TribeId) -> Self {
        Self::Tribe(tribe)
    }
}

/// A post that is yet to be sealed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Draft {
    pub text: Text,
    pub to: To,
    /// Without one: the post's own audience, or friends of friends on a public post.
    pub comments: Option<CommentPolicy>,
    /// On a public post: leave the gated comments readable by anyone.
    pub public_replies: bool,
    /// Friends whose key, and so whose circle, is left out.
    pub not_via: Vec<PersonaId>,
    /// After this, every node that can read it erases it with its comments and files.
    pub expires_after: Option<Duration>,
    pub files: Vec<NewFile>,
    /// For a post from before. It sorts by this time, and is news to nobody.
    pub created_at_ms: Option<u64>,
    pub poll: Option<NewPoll>,
    /// If this device has posted there under the same key, it posts nothing and returns that id.
    pub key: Option<String>,
}

/// How many people a closed post goes to and through.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Reach {
    /// The people I vouch for. They read `friends` and `fof` posts.
    pub vouched: usize,
    /// Those of them who vouch for me too. Whoever they vouch for reads `fof` posts.
    pub mutual: usize,
}

impl Draft {
    /// With the audience's usual comment policy, and nobody left out.
    pub fn new(text: impl Into<String>, to: impl Into<To>) -> Self {
        Self {
            text: Text::new(text),
            to: to.into(),
            comments: None,
            public_replies: false,
            not_via: Vec::new(),
            expires_after: None,
            files: Vec::new(),
            created_at_ms: None,
            poll: None,
            key: None,
        }
    }

    fn body(&self, files: &[SealedFile], extras: Option<Box<Extras>>) -> PostBody {
        let audience = self.to.audience();
        let comments = self.comments.unwrap_or(audience.default_comments());
        let attachments = List(files.iter().map(|it| it.attachment.clone()).collect());
        PostBody { audience, comments, text: self.text.clone(), attachments, extras }
    }

    pub(super) fn check(&self, now_ms: u64) -> Result<()> {
        if let Some(time_ms) = self.created_at_ms.filter(|it| !(EARLIEST_MS..=now_ms).contains(it)) {
            return Err(Error::BadPostTime(time_ms));
        }
        let has_options = self.comments.is_some() || self.public_replies || !self.not_via.is_empty();
        if self.to.tribe().is_some() && has_options {
            return Err(Error::ChoicesInTribe);
        }
        if self.to == To::Wall(Audience::Tribe) {
            return Err(Error::TribeNotNamed);
        }
        if self.public_replies && self.to != To::Wall(Audience::Public) {
            return Err(Error::PublicRepliesToClosedPost);
        }
        if let Some(poll) = &self.poll {
            poll.checked()?;
            if self.comments == Some(CommentPolicy::Off) {
                return Err(Error::BadPoll("nobody could vote in a poll whose comments are off".into()));
            }
            if self.created_at_ms.is_some() {
                return Err(Error::BadPoll("a post from before cannot have a poll".into()));
            }
        }
        NewFile::check_together(&self.files)?;
        check_text_beside("post", &self.text, &self.files)
    }
}

impl Node {
    /// Seals and stores a post. It is on disk when this returns, and travels with the next sync.
    pub fn post(&self, draft: &Draft) -> Result<RecordId> {
        Ok(self.post_all(std::slice::from_ref(draft))?[0])
    }

    /// Posts all of `drafts`, in order, or none of them. The key of the first counts for all, and a repeat returns only its id.
    pub fn post_all(&self, drafts: &[Draft]) -> Result<Vec<RecordId>> {
        drafts.iter().try_for_each(|draft| draft.check(self.now_ms()))?;
        let Some(first) = drafts.first() else { return Ok(Vec::new()) };
        self.with_files(drafts.iter().map(|draft| &draft.files[..]), |files| {
            let ready = Vec::from_iter(drafts.iter().zip(files));
            let runs = ready.chunk_by(|(a, _), (b, _)| a.to.tribe() == b.to.tribe());
            self.write(|door| {
                let mut ids = Vec::with_capacity(drafts.len());
                let id = door.once((first.key.as_deref(), Sent::Post(first.to.tribe())), |door| {
                    for ready in runs.flat_map(|run| run.chunks(SEALED_AT_ONCE)) {
                        ids.extend(match ready[0].0.to {
                            To::Tribe(tribe) => post_in_tribe(door, tribe, ready)?,
                            To::Wall(_) => post_on_wall(door, ready)?,
                        });
                    }
                    Ok(ids[0])
                })?;
                Ok(if ids.is_empty() { vec![id] } else { ids })
            })
        })
    }

    /// Whom a post written now would reach, with the friends in `not_via` left out.
    pub fn reach(&self, not_via: &[PersonaId]) -> Result<Reach> {
        self.look(|tx| {
            let held = held_keys(tx)?;
            let mutual = held.iter().filter(|key| key.is_mutual() && !not_via.contains(&key.owner)).count();
            Ok(Reach { vouched: tx.db.issued()?.len(), mutual })
        })
    }
}

/// A draft, and its files once they are encrypted.
type Ready<'a> = (&'a Draft, &'a Vec<SealedFile>);

fn extras_of(tx: Tx<'_>, (draft, sealed): Ready<'_>) -> Result<Option<Box<Extras>>> {
    let (role, mentioned) = match draft.created_at_ms {
        Some(_) => (Role::Imported, Vec::new()),
        None => {
            let poll = draft.poll.as_ref().map(NewPoll::checked).transpose()?;
            (poll.map_or(Role::Usual, Role::Poll), notified(tx.node.named_in_draft(tx.db, draft)?))
        }
    };
    let (place, rng) = (if draft.to.tribe().is_some() { FilesIn::Extras } else { FilesIn::Body }, &mut tx.node.rng());
    let extras = extras_for((sealed, place), role, &mentioned, rng);
    Ok(match draft.expires_after {
        Some(life) => Some(Extras::expiring(extras, tx.now_ms + check_life(life)?, rng)),
        None => extras,
    })
}

fn post_on_wall(door: &mut Door<'_>, drafts: &[Ready<'_>]) -> Result<Vec<RecordId>> {
    renew_for_posts(door)?;
    let tx = door.tx();
    let words = |&(draft, files): &Ready<'_>| {
        let body = draft.body(files, extras_of(tx, (draft, files))?);
        Ok(PostWords {
            body,
            public_replies: draft.public_replies,
            left_out: draft.not_via.clone(),
            time_ms: draft.created_at_ms.unwrap_or(tx.now_ms),
        })
    };
    door.post(drafts.iter().map(words).collect::<Result<_>>()?)
}

fn post_in_tribe(door: &mut Door<'_>, id: TribeId, drafts: &[Ready<'_>]) -> Result<Vec<RecordId>> {
    let tx = door.tx();
    let root = thread_to_write(tx, topic_of(tx.db, id)?)?;
    let remark = |&(draft, files): &Ready<'_>| {
        let extras = extras_of(tx, (draft, files))?;
        Ok(NewRemark { text: draft.text.clone(), extras, created_at_ms: draft.created_at_ms, ..NewRemark::default() })
    };
    let ids = door.remark(&root, drafts.iter().map(remark).collect::<Result<_>>()?)?;
    tend_if_held(door)?;
    Ok(ids.into_iter().map(|id| RecordId(id.0)).collect())
}
