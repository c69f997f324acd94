//! Writing: where a text goes, who will read it, and the draft that is kept until it is sent.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use twohop_node::{
    Audience, CommentPolicy, Contact, Draft, Mention, NewFile, Node, PersonaId, Reach, Result, Target, TribeId,
};

/// The tier of someone whom I vouch for, while their keys are sound.
const VOUCHED_TIER: u8 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    Post,
    Reply(Target),
    Edit(Target),
    Message(PersonaId),
    Tribe(TribeId),
}

impl Destination {
    pub fn takes_files(self) -> bool {
        !matches!(self, Self::Edit(_))
    }

    /// The name under which its draft is stored.
    fn draft_key(self) -> String {
        match self {
            Self::Post => "post".to_owned(),
            Self::Reply(target) => format!("reply {target}"),
            Self::Edit(target) => format!("edit {target}"),
            Self::Message(to) => format!("message {to}"),
            Self::Tribe(id) => format!("tribe {id}"),
        }
    }
}

/// A text with the choices made for it. A draft keeps both, so that it cannot come back with a wider audience.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Composition {
    pub text: String,
    pub audience: Audience,
    pub comments: CommentPolicy,
    pub public_replies: bool,
    pub not_via: Vec<PersonaId>,
    #[serde(default)]
    pub files: Vec<PathBuf>,
    /// The descriptions of those of the files that have one.
    #[serde(default)]
    pub alts: Vec<(PathBuf, String)>,
    /// For a post, in a tribe or not.
    #[serde(default)]
    pub expires_after_s: Option<u64>,
}

/// Whether a post leaves the choice of letting anyone read its comments.
pub fn may_have_public_replies(audience: Audience, comments: CommentPolicy) -> bool {
    audience == Audience::Public && matches!(comments, CommentPolicy::Fof | CommentPolicy::Friends)
}

impl Composition {
    /// For a draft that comes back: the default may have been narrowed since it was kept.
    pub fn within(mut self, audience: Audience, not_via: &[PersonaId]) -> Self {
        if (audience, self.audience) == (Audience::Friends, Audience::Fof) {
            self.comments = if self.comments == CommentPolicy::Fof { CommentPolicy::Friends } else { self.comments };
            self.audience = audience;
        }
        self.not_via.retain(|friend| !not_via.contains(friend));
        self.not_via.extend(not_via);
        self
    }

    pub fn alt_of(&self, file: &Path) -> &str {
        self.alts.iter().find(|(of, _)| of == file).map_or("", |(_, alt)| alt)
    }

    pub(crate) fn draft(&self, tribe: Option<TribeId>) -> Draft {
        let text = self.text.trim_end();
        let mut draft = tribe.map_or_else(|| Draft::new(text, self.audience), |id| Draft::new(text, id));
        if tribe.is_none() {
            (draft.comments, draft.public_replies) = (Some(self.comments), self.public_replies);
            draft.not_via.clone_from(&self.not_via);
        }
        draft.expires_after = self.expires_after_s.map(std::time::Duration::from_secs);
        draft.files = self.new_files();
        draft
    }

    pub(crate) fn new_files(&self) -> Vec<NewFile> {
        let described = self.files.iter().map(|path| {
            let mut file = NewFile::new(path);
            file.alt = self.alt_of(path).to_owned();
            file
        });
        described.collect()
    }
}

/// Whether my closed posts go to them.
pub fn is_reader(contact: &Contact) -> bool {
    contact.vouched && contact.tier >= VOUCHED_TIER
}

/// Whether my posts to friends of friends can go through their circle.
pub fn has_circle(contact: &Contact) -> bool {
    is_reader(contact) && contact.vouches_for_me && !contact.is_circle_barred
}

/// The counts that say how far a closed post goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AudienceSize {
    pub vouched: usize,
    /// Those of them whose circles it goes through.
    pub mutual: usize,
}

impl AudienceSize {
    /// From contacts that are loaded already, for a composer that cannot ask the node at each key.
    pub fn among(contacts: &[Contact], not_via: &[PersonaId]) -> Self {
        let vouched = contacts.iter().filter(|contact| is_reader(contact));
        let mutual = contacts.iter().filter(|contact| has_circle(contact) && !not_via.contains(&contact.who.id));
        Self { vouched: vouched.count(), mutual: mutual.count() }
    }
}

impl From<Reach> for AudienceSize {
    fn from(reach: Reach) -> Self {
        Self { vouched: reach.vouched, mutual: reach.mutual }
    }
}

pub(crate) fn load_draft(node: &Node, destination: Destination) -> Result<Option<Composition>> {
    Ok(node.draft(&destination.draft_key())?.and_then(|json| serde_json::from_str(&json).ok()))
}

/// An empty composition removes the draft.
pub(crate) fn save_draft(node: &Node, destination: Destination, composition: &Composition) -> Result<()> {
    let is_empty = composition.text.is_empty() && composition.files.is_empty();
    let json = serde_json::to_string(composition).ok().filter(|_| !is_empty);
    node.save_draft(&destination.draft_key(), &json.unwrap_or_default())
}

pub(crate) fn discard_draft(node: &Node, destination: Destination) -> Result<()> {
    node.save_draft(&destination.draft_key(), "")
}

/// A message reaches one person anyway, and an edit notifies nobody.
pub(crate) fn mentions(node: &Node, destination: Destination, composition: &Composition) -> Result<Vec<Mention>> {
    match destination {
        Destination::Post => node.mentions_in_post(&composition.draft(None)),
        Destination::Tribe(id) => node.mentions_in_post(&composition.draft(Some(id))),
        Destination::Reply(target) => node.mentions_in_comment(target, &composition.text),
        Destination::Message(_) | Destination::Edit(_) => Ok(Vec::new()),
    }
}
