//! Words being written, and who will be able to read them.

use twohop_app::drafts::Keeping;
use twohop_app::{
    compose::{Composition, Destination, goes_through_circles, may_have_public_replies},
    suggestions::Suggestions,
    wording::audience,
    wording::audience::AudienceSize,
};
use twohop_node::DefaultAudience;
use twohop_node::{Audience, CommentPolicy, Contact, Mention, NewPoll, PersonaId, RecordId};

use super::History;
use crate::text::Editor;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Text,
    Audience,
    Comments,
    /// Only for friends of friends.
    LeaveOut,
    /// Only for gated comments on a public post.
    Replies,
    Expiry,
    Poll,
}

/// What is offered for the name or tag that is being typed.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Offer {
    pub found: Suggestions,
    /// The one that the arrows have moved to. Until then, Enter is still a line break.
    pub picked: Option<usize>,
}

/// Files that a paste has attached, and that may not have been noticed.
#[derive(Debug, Clone, PartialEq)]
pub struct FreshDrop {
    pub paths: Vec<std::path::PathBuf>,
    pub is_drawn: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Composer {
    pub destination: Destination,
    pub title: String,
    /// The post or comment that is being answered.
    pub quote: Option<String>,
    /// The message that it quotes.
    pub about: Option<RecordId>,
    /// Who will read, where that is not chosen here.
    pub readers: String,
    pub editor: Editor,
    pub audience: Audience,
    /// None follows the audience.
    pub comments: Option<CommentPolicy>,
    pub public_replies: bool,
    pub not_via: Vec<PersonaId>,
    pub files: Vec<std::path::PathBuf>,
    pub alts: Vec<(std::path::PathBuf, String)>,
    pub expires_after_s: Option<u64>,
    pub poll: NewPoll,
    pub knows_narrow_default: bool,
    pub keeping: Keeping,
    pub mentions: Vec<Mention>,
    /// While a name or a tag is being typed.
    pub offer: Option<Offer>,
    pub fresh_drop: Option<FreshDrop>,
    pub history: History,
    pub focus: Field,
    pub is_dirty: bool,
    pub is_sending: bool,
}

impl Composer {
    pub fn new(destination: Destination, title: impl Into<String>, readers: impl Into<String>) -> Self {
        Self {
            destination,
            title: title.into(),
            quote: None,
            about: None,
            readers: readers.into(),
            editor: Editor::default(),
            audience: Audience::Fof,
            comments: None,
            public_replies: false,
            not_via: Vec::new(),
            files: Vec::new(),
            alts: Vec::new(),
            expires_after_s: None,
            poll: NewPoll::default(),
            knows_narrow_default: false,
            keeping: Keeping::fresh(),
            mentions: Vec::new(),
            offer: None,
            fresh_drop: None,
            history: History::default(),
            focus: Field::Text,
            is_dirty: false,
            is_sending: false,
        }
    }

    pub fn comments(&self) -> CommentPolicy {
        self.comments.unwrap_or(self.audience.default_comments())
    }

    /// None unless there is something to choose.
    pub fn shown_offer(&self) -> Option<&Offer> {
        self.offer.as_ref().filter(|offer| !offer.found.all.is_empty())
    }

    pub fn fields(&self) -> Vec<Field> {
        let (audience, comments) = (self.audience, self.comments());
        match self.destination {
            Destination::Post => [Field::Text, Field::Audience, Field::Comments]
                .into_iter()
                .chain(may_have_public_replies(audience, comments).then_some(Field::Replies))
                .chain(goes_through_circles(audience, comments).then_some(Field::LeaveOut))
                .chain([Field::Expiry, Field::Poll])
                .collect(),
            Destination::Tribe(_) => vec![Field::Text, Field::Expiry, Field::Poll],
            _ => vec![Field::Text],
        }
    }

    pub fn composition(&self) -> Composition {
        Composition {
            text: self.editor.text().to_owned(),
            audience: self.audience,
            comments: self.comments(),
            public_replies: self.public_replies && self.fields().contains(&Field::Replies),
            not_via: self.not_via.clone(),
            files: self.files.clone(),
            alts: self.alts.clone(),
            expires_after_s: self.expires_after_s,
            poll: (!self.poll.options.is_empty()).then(|| Box::new(self.poll.clone())),
            about: self.about,
            knows_narrow_default: self.knows_narrow_default,
            keeping: Box::new(self.keeping.clone()),
            shown: None,
        }
    }

    /// Brings a draft back, ahead of anything typed while it was loading.
    pub fn restore(&mut self, draft: Composition) {
        let typed =
            if self.is_dirty && !matches!(self.destination, Destination::Edit(_)) { self.editor.text() } else { "" };
        self.editor = Editor::with_text(&(draft.text + typed));
        // Its earlier states lack the draft.
        self.history = History::default();
        self.comments = Some(draft.comments).filter(|&comments| comments != draft.audience.default_comments());
        (self.files, self.alts, self.expires_after_s) = (draft.files, draft.alts, draft.expires_after_s);
        (self.audience, self.not_via, self.public_replies) = (draft.audience, draft.not_via, draft.public_replies);
        self.poll = draft.poll.map(|poll| *poll).unwrap_or_default();
        // What was typed meanwhile lies in this composer's slot already.
        self.keeping = Keeping { slot: std::mem::take(&mut self.keeping.slot), ..*draft.keeping };
        (self.knows_narrow_default, self.about) = (draft.knows_narrow_default, self.about.or(draft.about));
    }

    /// The default may be narrowed while it is open.
    pub fn follow(&mut self, default: &DefaultAudience) {
        let Composition { audience, comments, knows_narrow_default, .. } = self.composition().within(default);
        (self.audience, self.knows_narrow_default) = (audience, knows_narrow_default);
        self.comments = self.comments.and(Some(comments));
        self.not_via = self.composition().left_out(default);
    }

    pub fn attach(&mut self, paths: &[std::path::PathBuf]) {
        for path in paths {
            if !self.files.contains(path) {
                self.files.push(path.clone());
            }
        }
    }

    pub fn describe(&mut self, file: std::path::PathBuf, alt: String) {
        self.alts.retain(|(path, _)| *path != file);
        self.alts.push((file, alt));
    }

    pub fn who_will_read(&self, contacts: &[Contact]) -> String {
        match self.destination {
            Destination::Post => audience::post_readers(self.audience, AudienceSize::among(contacts, &self.not_via)),
            _ => self.readers.clone(),
        }
    }
}
