//! The audience rule: which vouch keys a post is wrapped under.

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

/// The keys that a gate for `audience` is wrapped under.
pub fn wrapping_keys(
    audience: Audience,
    own: KeyId,
    held: &[HeldKey],
    left_out: impl Fn(PersonaId) -> bool,
) -> Vec<KeyId> {
    match audience {
        Audience::Public | Audience::Tribe => Vec::new(),
        Audience::Friends => vec![own],
        Audience::Fof => {
            let friends = held.iter().filter(|key| key.is_mutual() && !left_out(key.owner));
            std::iter::once(own).chain(friends.map(|key| key.id)).collect()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_current_mutual_keys_widen_a_post() {
        let held =
            |n, lapsed, vouched_back| HeldKey { owner: PersonaId([n; 32]), id: KeyId([n; 32]), lapsed, vouched_back };
        let keys = [held(1, false, true), held(2, true, true), held(3, false, false), held(4, false, true)];
        let (own, left_out) = (KeyId([0; 32]), |owner| owner == keys[3].owner);
        assert_eq!(wrapping_keys(Audience::Fof, own, &keys, left_out), [own, keys[0].id]);
        assert_eq!(wrapping_keys(Audience::Friends, own, &keys, left_out), [own]);
    }
}
