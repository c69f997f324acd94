//! Writing posts, one at a time or from a batch.

use rand::{RngExt, SeedableRng, rngs::StdRng};
use rayon::prelude::*;
use serde::Serialize;
use serde_json::Value;
use twohop_protocol::{
    PersonaId, RecordId,
    attachment::Attachment,
    audience::{Audience, CommentPolicy},
    limits,
    post::{NewPost, PostBody},
    record::Record,
    text::Text,
    wire::List,
};

use crate::{
    Error, Node, Result,
    audience::{backoff::held_keys, wrapping_keys::WrappingKeys},
    base::input::{self, check_text},
};

/// Posts in one batch.
const MOST_IN_BATCH: usize = 1_000_000;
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
    pub(crate) files: Vec<Attachment>,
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
            files: Vec::new(),
        }
    }

    fn body(&self) -> PostBody {
        let comments = self.comments.unwrap_or(self.audience.default_comments());
        let attachments = List(self.files.clone());
        PostBody { audience: self.audience, comments, text: self.text.clone(), attachments }
    }

    fn check(&self) -> Result<()> {
        if self.audience == Audience::Tribe {
            return Err(Error::Conflicting("name the tribe, as in `--to tribe:NAME`"));
        }
        if self.public_replies && self.audience != Audience::Public {
            return Err(Error::Conflicting(
                "public replies would give a closed post away; post to public, or drop --public-replies",
            ));
        }
        if self.files.is_empty() || !self.text.raw().is_empty() { check_text("post", &self.text) } else { Ok(()) }
    }

    /// Reads JSON Lines of `{text, to}`. Whatever a line leaves out comes from `template`.
    pub fn parse_batch(lines: &str, template: &Self) -> Result<Vec<Self>> {
        let mut drafts = Vec::new();
        for (index, line) in lines.lines().enumerate() {
            // Joined files keep the byte-order mark of each part.
            let line = line.trim_start_matches('\u{feff}').trim();
            let refuse = |cause| Error::Batch { line: index + 1, cause };
            if drafts.len() == MOST_IN_BATCH {
                return Err(refuse(format!("a batch holds at most {MOST_IN_BATCH} posts; split the file")));
            }
            if !line.is_empty() {
                drafts.push(template.clone().filled_from(line).map_err(refuse)?);
            }
        }
        if drafts.is_empty() { Err(Error::Empty("batch")) } else { Ok(drafts) }
    }

    fn filled_from(mut self, line: &str) -> std::result::Result<Self, String> {
        const EXAMPLE: &str = r#"write one {"text": "…", "to": "fof"} on each line"#;
        let fields = match serde_json::from_str(line) {
            Ok(Value::Object(fields)) => fields,
            Ok(_) => return Err(format!("not a JSON object; {EXAMPLE}")),
            Err(error) => return Err(format!("not a JSON object (column {}); {EXAMPLE}", error.column())),
        };
        let has_text = fields.keys().any(|field| field.trim().eq_ignore_ascii_case("text"));
        for (field, value) in fields {
            // A misspelt "to" must not fall back to a wider audience, so no field is ignored.
            match (field.trim().to_ascii_lowercase().as_str(), value) {
                ("text", Value::String(text)) => self.text = Text::new(text),
                ("to", Value::String(word)) => self.audience = input::choose(&word, &Audience::ALL)?,
                ("comments", Value::String(word)) => self.comments = Some(input::choose(&word, &CommentPolicy::ALL)?),
                ("to" | "comments", Value::Null) => {}
                ("text" | "to" | "comments", _) => {
                    return Err(format!("\"{}\" must be a string; {EXAMPLE}", field.trim()));
                }
                _ => return Err(format!("the field \"{}\" is unknown; {EXAMPLE}", input::one_line(&field))),
            }
        }
        if !has_text {
            return Err(format!("the field \"text\" is missing; {EXAMPLE}"));
        }
        self.check().map(|()| self).map_err(|error| error.to_string())
    }
}

impl Node {
    /// Seals and stores a post. It is on disk when this returns, and travels with the next sync.
    pub fn post(&self, draft: &Draft) -> Result<RecordId> {
        Ok(self.post_all(std::slice::from_ref(draft))?[0])
    }

    /// Posts all of `drafts`, in order, or none of them.
    pub fn post_all(&self, drafts: &[Draft]) -> Result<Vec<RecordId>> {
        drafts.iter().try_for_each(Draft::check)?;
        self.write(|writer| {
            let wrapping = WrappingKeys::load(writer.db, writer.writable_vouch_key()?.id(), writer.now_ms)?;
            let (keys, now_ms) = (writer.keys()?, writer.now_ms);
            let seal = |(draft, seed): (&Draft, [u8; 32])| {
                let circles = wrapping.circles(&keys.keyring, |friend| draft.not_via.contains(&friend));
                let post = NewPost {
                    body: draft.body(),
                    public_replies: draft.public_replies,
                    left_out: &draft.not_via,
                    circles: &circles,
                };
                post.seal(self.id(), &keys.current, now_ms, &mut StdRng::from_seed(seed)).map_err(|error| {
                    if circles.fof.len() > limits::SLOTS { Error::TooManyFriends } else { error.into() }
                })
            };
            let (mut ids, mut rng) = (Vec::with_capacity(drafts.len()), self.rng());
            for drafts in drafts.chunks(SEALED_AT_ONCE) {
                let seeds: Vec<_> = drafts.iter().map(|_| rng.random()).collect();
                let records: Vec<Record> =
                    drafts.par_iter().zip(seeds).with_min_len(8).map(seal).collect::<Result<_>>()?;
                ids.extend(records.iter().map(Record::id));
                writer.publish(records)?;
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
