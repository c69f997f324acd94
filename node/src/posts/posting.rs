//! Writing posts.

use std::{path::PathBuf, time::Duration};

use rand::{RngExt, SeedableRng, rngs::StdRng};
use rayon::prelude::*;
use serde::Serialize;
use twohop_protocol::{
    PersonaId, RecordId, TribeId,
    audience::{Audience, CommentPolicy},
    extras::Extras,
    limits,
    post::{NewPost, PostBody},
    record::Record,
    text::Text,
    wire::List,
};

use super::{
    metadata::Metadata,
    sending_files::{NewFile, SealedFiles},
};
use crate::{
    Error, Node, Result,
    audience::{backoff::held_keys, wrapping_keys::WrappingKeys},
    base::input::{check_life, check_text_beside},
    ingest::writer::Writer,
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
        if drafts.iter().any(|draft| draft.tribe.is_some()) {
            self.tend_tribes_if_due()?;
        }
        self.write(|writer| {
            let mut ids = Vec::with_capacity(drafts.len());
            for drafts in drafts.chunk_by(|a, b| a.tribe == b.tribe).flat_map(|run| run.chunks(SEALED_AT_ONCE)) {
                ids.extend(match drafts[0].tribe {
                    Some(tribe) => writer.post_to_tribe(tribe, drafts)?,
                    None => writer.post_to_wall(drafts)?,
                });
            }
            Ok(ids)
        })
    }

    /// Whom a post written now would reach, with the friends in `not_via` left out.
    pub fn reach(&self, not_via: &[PersonaId]) -> Result<Reach> {
        self.read(|db| {
            let held = held_keys(db, self.now_ms())?;
            let mutual = held.iter().filter(|key| key.is_mutual() && !not_via.contains(&key.owner)).count();
            Ok(Reach { vouched: db.issued()?.len(), mutual })
        })
    }
}

impl Writer<'_> {
    /// A post on my wall has its files in its body, where the first release finds them.
    pub(super) fn extras_of(&self, draft: &Draft) -> Result<Option<Box<Extras>>> {
        let mentioned = Vec::from_iter(self.node.named_in_draft(self.db, draft)?.iter().map(|it| it.who.id));
        let files = if draft.tribe.is_some() { draft.files.attachments.clone() } else { Vec::new() };
        let extras = Extras::new(files, draft.files.looks.clone(), &mentioned, &mut self.node.rng());
        Ok(match draft.expires_after {
            Some(life) => Some(Extras::expiring(extras, self.now_ms + check_life(life)?)),
            None => extras,
        })
    }

    fn post_to_wall(&mut self, drafts: &[Draft]) -> Result<Vec<RecordId>> {
        let wrapping = WrappingKeys::load(self.db, self.vouch_key_for_posts()?.id(), self.now_ms)?;
        let extras = drafts.iter().map(|draft| self.extras_of(draft)).collect::<Result<Vec<_>>>()?;
        let (me, keys, now_ms, mut rng) = (self.me(), self.keys()?, self.now_ms, self.node.rng());
        let seal = |((draft, seed), extras): ((&Draft, [u8; 32]), _)| {
            let circles = wrapping.circles(&keys.keyring, |friend| draft.not_via.contains(&friend));
            let post = NewPost {
                body: draft.body(extras),
                public_replies: draft.public_replies,
                left_out: &draft.not_via,
                circles: &circles,
            };
            post.seal(me, &keys.current, now_ms, &mut StdRng::from_seed(seed))
                .map_err(|error| if circles.fof.len() > limits::SLOTS { Error::TooManyFriends } else { error.into() })
        };
        let seeds: Vec<_> = drafts.iter().map(|_| rng.random()).collect();
        let records: Vec<Record> =
            drafts.par_iter().zip(seeds).zip(extras).with_min_len(8).map(seal).collect::<Result<_>>()?;
        let ids = records.iter().map(Record::id).collect();
        self.publish(records).map(|()| ids)
    }
}
