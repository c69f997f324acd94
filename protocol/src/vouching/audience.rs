//! Who a post is for, and who may answer it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{KeyId, PersonaId};

/// Who may read a post, from the widest to the narrowest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Audience {
    Public,
    /// Friends of friends.
    Fof,
    Friends,
    /// The members of one tribe.
    Tribe,
}

/// Who may comment on a post.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CommentPolicy {
    /// Anyone who can read the post.
    Anyone,
    Fof,
    Friends,
    Off,
}

impl Audience {
    /// Those that the vouch keys decide.
    #[doc(hidden)]
    pub const ALL: [Self; 3] = [Self::Public, Self::Fof, Self::Friends];

    pub fn default_comments(self) -> CommentPolicy {
        match self {
            Self::Public | Self::Fof => CommentPolicy::Fof,
            Self::Friends => CommentPolicy::Friends,
            Self::Tribe => CommentPolicy::Anyone,
        }
    }
}

impl CommentPolicy {
    #[doc(hidden)]
    pub const ALL: [Self; 4] = [Self::Anyone, Self::Fof, Self::Friends, Self::Off];

    /// Who may comment on a post that `readers` read. Never more than they.
    pub fn commenters(self, readers: Audience) -> Option<Audience> {
        match self {
            Self::Anyone => Some(readers),
            Self::Fof => Some(readers.max(Audience::Fof)),
            Self::Friends => Some(Audience::Friends),
            Self::Off => None,
        }
    }
}

impl fmt::Display for Audience {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Public => "public",
            Self::Tribe => "tribe",
            Self::Fof => "fof",
            Self::Friends => "friends",
        })
    }
}

impl fmt::Display for CommentPolicy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Anyone => "anyone",
            Self::Fof => "fof",
            Self::Friends => "friends",
            Self::Off => "off",
        })
    }
}

/// The newest key that someone handed to the author.
#[derive(Debug, Clone, Copy)]
pub struct HeldKey {
    pub owner: PersonaId,
    pub id: KeyId,
    /// Its owner has announced another key since.
    pub lapsed: bool,
    /// The author vouches for its owner.
    pub vouched_back: bool,
}

impl HeldKey {
    /// Whether the owner and the author vouch for each other. A key that was
    /// merely received must not count, or any stranger could join the audience.
    pub fn is_mutual(&self) -> bool {
        self.vouched_back && !self.lapsed
    }
}
