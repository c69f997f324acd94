//! Writing posts.

use std::{path::PathBuf, time::Duration};

use serde::Serialize;
use twohop_protocol::{
    PersonaId, RecordId, TribeId,
    audience::{Audience, CommentPolicy},
    extras::Extras,
    post::PostBody,
    text::Text,
    wire::List,
};
use twohop_storage::PostWords;

use super::{
    metadata::Metadata,
    sending_files::{NewFile, SealedFiles},
};
use crate::{
    Error, Node, Result,
    audience::circles::held_keys,
    base::{
        input::{check_life, check_text_beside},
        stored_post::StoredPost,
        tx::Tx,
    },
    publish::{Door, remarks::NewRemark},
    tribes::member::topic_of,
    upkeep::{tend_if_held, vouch_key::renew_for_posts},
};

/// Posts sealed before they are stored, which bounds the memory that a batch takes.
const SEALED_AT_ONCE: usize = 2048;

/// A post that is yet to be sealed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Draft {
    pub text: Text,
    pub audience: Audience,
    /// Without one: the post's own audience, or friends of friends on a public post.
    pub comments: Option<CommentPolicy>,
    /// On a public post: leave the gated comments readable by anyone.
    pub public_replies: bool,
    /// Friends whose key, and so whose circle, is left out.
    pub not_via: Vec<PersonaId>,
    /// With [`Audience::Tribe`], which one.
    pub tribe: Option<TribeId>,
    /// After this, every node that can read it erases it with its comments and files.
    pub expires_after: Option<Duration>,
    pub(crate) files: SealedFiles,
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
    pub fn new(text: impl Into<String>, audience: Audience) -> Self {
        Self {
            text: Text::new(text),
            audience,
            comments: None,
            public_replies: false,
            not_via: Vec::new(),
            tribe: None,
            expires_after: None,
            files: SealedFiles::default(),
        }
    }

    /// For the tribe's members of today.
    pub fn to_tribe(text: impl Into<String>, tribe: TribeId) -> Self {
        Self { tribe: Some(tribe), ..Self::new(text, Audience::Tribe) }
    }

    fn body(&self, extras: Option<Box<Extras>>) -> PostBody {
        let comments = self.comments.unwrap_or(self.audience.default_comments());
        let attachments = List(self.files.attachments.clone());
        PostBody { audience: self.audience, comments, text: self.text.clone(), attachments, extras }
    }

    pub(super) fn check(&self) -> Result<()> {
        let has_options = self.comments.is_some() || self.public_replies || !self.not_via.is_empty();
        if self.tribe.is_some() && has_options {
            return Err(Error::ChoicesInTribe);
        }
        if (self.audience == Audience::Tribe) != self.tribe.is_some() {
            return Err(Error::TribeNotNamed);
        }
        if self.public_replies && self.audience != Audience::Public {
            return Err(Error::PublicRepliesToClosedPost);
        }
        check_text_beside("post", &self.text, &self.files.attachments)
    }
}

impl Node {
    /// Seals and stores a post. It is on disk when this returns, and travels with the next sync.
    pub fn post(&self, draft: &Draft) -> Result<RecordId> {
        Ok(self.post_all(std::slice::from_ref(draft))?[0])
    }

    /// Posts `draft` with files. Returns its id, and for each file whether metadata was taken out.
    pub fn post_with(&self, draft: &Draft, files: &[NewFile]) -> Result<(RecordId, Vec<bool>)> {
        self.with_files(files, |files| self.post(&Draft { files: files.clone(), ..draft.clone() }))
    }

    /// [`Self::post_with`], for files that have no description.
    pub fn post_with_files(
        &self,
        draft: &Draft,
        paths: &[PathBuf],
        metadata: Metadata,
    ) -> Result<(RecordId, Vec<bool>)> {
        self.post_with(draft, &Vec::from_iter(paths.iter().map(|path| NewFile { metadata, ..NewFile::new(path) })))
    }

    /// Posts all of `drafts`, in order, or none of them.
    pub fn post_all(&self, drafts: &[Draft]) -> Result<Vec<RecordId>> {
        drafts.iter().try_for_each(Draft::check)?;
        self.write(|door| {
            let mut ids = Vec::with_capacity(drafts.len());
            for drafts in drafts.chunk_by(|a, b| a.tribe == b.tribe).flat_map(|run| run.chunks(SEALED_AT_ONCE)) {
                ids.extend(match drafts[0].tribe {
                    Some(tribe) => post_to_tribe(door, tribe, drafts)?,
                    None => post_to_wall(door, drafts)?,
                });
            }
            Ok(ids)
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

/// A post on my wall has its files in its body.
fn extras_of(tx: Tx<'_>, draft: &Draft) -> Result<Option<Box<Extras>>> {
    let mentioned = Vec::from_iter(tx.node.named_in_draft(tx.db, draft)?.iter().map(|it| it.who.id));
    let files = if draft.tribe.is_some() { draft.files.attachments.clone() } else { Vec::new() };
    let extras = Extras::new(files, draft.files.looks.clone(), &mentioned, &mut tx.node.rng());
    Ok(match draft.expires_after {
        Some(life) => Some(Extras::expiring(extras, tx.now_ms + check_life(life)?)),
        None => extras,
    })
}

fn post_to_wall(door: &mut Door<'_>, drafts: &[Draft]) -> Result<Vec<RecordId>> {
    renew_for_posts(door)?;
    let tx = door.tx();
    let words = |draft: &Draft| {
        let body = draft.body(extras_of(tx, draft)?);
        Ok(PostWords {
            body,
            public_replies: draft.public_replies,
            left_out: draft.not_via.clone(),
            time_ms: tx.now_ms,
        })
    };
    door.post(drafts.iter().map(words).collect::<Result<_>>()?)
}

fn post_to_tribe(door: &mut Door<'_>, id: TribeId, drafts: &[Draft]) -> Result<Vec<RecordId>> {
    let tx = door.tx();
    let root = StoredPost::of_tribe(tx, topic_of(tx.db, id)?)?.ok_or(Error::OutsideTribe)?;
    let remark = |draft: &Draft| {
        let extras = extras_of(tx, draft)?;
        Ok(NewRemark { text: draft.text.clone(), reply_to: None, under: None, is_reaction: false, extras })
    };
    let ids = door.remark(&root, drafts.iter().map(remark).collect::<Result<_>>()?)?;
    tend_if_held(door)?;
    Ok(ids.into_iter().map(|id| RecordId(id.0)).collect())
}
