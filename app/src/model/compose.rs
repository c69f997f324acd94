//! Writing: where a text goes, and the choices made for it.

use crate::wording::audience::AudienceSize;
use crate::{drafts::Keeping, readers::Shown};
use std::path::{Path, PathBuf};
use twohop_node::{DefaultAudience, RecordId};

use serde::{Deserialize, Serialize};
use twohop_node::{
    Audience, CommentPolicy, Contact, Draft, Mention, NewFile, NewPoll, Node, PersonaId, Result, Target, TribeId,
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
    pub(crate) fn draft_key(self) -> String {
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
    /// For a post too.
    #[serde(default)]
    pub poll: Option<Box<NewPoll>>,
    /// The message that it quotes.
    #[serde(default)]
    pub about: Option<RecordId>,
    /// The default was already friends when the audience was chosen.
    #[serde(default)]
    pub knows_narrow_default: bool,
    #[serde(default)]
    pub keeping: Box<Keeping>,
    /// What its composer has shown of the readers. Without that, it goes to whoever they are now.
    #[serde(skip)]
    pub shown: Option<Shown>,
}

/// Whether a post leaves the choice of letting anyone read its comments.
pub fn may_have_public_replies(audience: Audience, comments: CommentPolicy) -> bool {
    audience == Audience::Public && matches!(comments, CommentPolicy::Fof | CommentPolicy::Friends)
}

impl Composition {
    /// A new draft, for the default audience.
    pub fn new(text: &str, default: &DefaultAudience) -> Self {
        Self {
            text: text.to_owned(),
            audience: default.to,
            comments: default.to.default_comments(),
            public_replies: false,
            not_via: Vec::new(),
            files: Vec::new(),
            alts: Vec::new(),
            expires_after_s: None,
            poll: None,
            about: None,
            knows_narrow_default: default.to == Audience::Friends,
            keeping: Box::new(Keeping::fresh()),
            shown: None,
        }
    }

    /// The default may have been narrowed since its audience was chosen.
    pub fn within(mut self, default: &DefaultAudience) -> Self {
        let is_narrow = default.to == Audience::Friends;
        if is_narrow && !self.knows_narrow_default && self.audience == Audience::Fof {
            self.comments = if self.comments == CommentPolicy::Fof { CommentPolicy::Friends } else { self.comments };
            self.audience = Audience::Friends;
        }
        Self { knows_narrow_default: is_narrow, ..self }
    }

    /// With the circles that the default leaves out of every post.
    pub fn left_out(&self, default: &DefaultAudience) -> Vec<PersonaId> {
        let own = self.not_via.iter().copied().filter(|&id| default.not_via.iter().all(|it| it.id != id));
        own.chain(default.left_out()).collect()
    }

    pub fn goes_through_circles(&self) -> bool {
        goes_through_circles(self.audience, self.comments)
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
        draft.poll = self.poll.as_deref().cloned();
        draft.files = self.new_files();
        draft
    }

    /// Fails if there are too many, or their descriptions are too long.
    pub fn check_files(&self) -> Result<()> {
        NewFile::check_together(&self.new_files())
    }

    pub(crate) fn new_files(&self) -> Vec<NewFile> {
        let described = self.files.iter().map(|path| {
            let mut file = NewFile::new(path);
            file.alt = self.alt_of(path).to_owned();
            file.poster = self.keeping.posters.iter().find(|(of, _)| of == path).map(|(_, poster)| poster.clone());
            file
        });
        described.collect()
    }
}

/// Whether leaving out a circle changes who reads a post, or who answers.
pub fn goes_through_circles(audience: Audience, comments: CommentPolicy) -> bool {
    audience == Audience::Fof || (audience, comments) == (Audience::Public, CommentPolicy::Fof)
}

/// Whether my closed posts go to them.
pub fn is_reader(contact: &Contact) -> bool {
    contact.vouched && contact.tier >= VOUCHED_TIER
}

/// Whether my posts to friends of friends can go through their circle.
pub fn has_circle(contact: &Contact) -> bool {
    is_reader(contact) && contact.vouches_for_me && !contact.is_circle_barred
}

impl AudienceSize {
    /// From contacts that are loaded already, for a composer that cannot ask the node at each key.
    pub fn among(contacts: &[Contact], not_via: &[PersonaId]) -> Self {
        let vouched = contacts.iter().filter(|contact| is_reader(contact));
        let mutual = contacts.iter().filter(|contact| has_circle(contact) && !not_via.contains(&contact.who.id));
        Self { vouched: vouched.count(), mutual: mutual.count() }
    }
}

/// A message reaches one person anyway.
pub(crate) fn mentions(node: &Node, destination: Destination, composition: &Composition) -> Result<Vec<Mention>> {
    match destination {
        Destination::Post => {
            let not_via = composition.left_out(&node.default_audience()?);
            node.mentions_in_post(&Composition { not_via, ..composition.clone() }.draft(None))
        }
        Destination::Tribe(id) => node.mentions_in_post(&composition.draft(Some(id))),
        Destination::Reply(target) => node.mentions_in_comment(target, &composition.text),
        Destination::Edit(target) => node.mentions_in_edit(target, &composition.text),
        Destination::Message(_) => Ok(Vec::new()),
    }
}
