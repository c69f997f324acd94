//! Which posts may be passed on to my circle.

use twohop_protocol::{audience::Audience, limits, policy::Standing};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    Closed,
    /// It goes to my circle anyway.
    Mine,
    AuthorBlocked,
    /// No edit or deletion reaches my copy any more.
    Adrift,
    TooMany,
}

/// `standing_shares` counts those that I have made and not taken back.
pub fn may_share(audience: Audience, author: Standing, is_adrift: bool, standing_shares: usize) -> Result<(), Refusal> {
    match author {
        _ if audience != Audience::Public => Err(Refusal::Closed),
        Standing::Myself => Err(Refusal::Mine),
        Standing::Blocked => Err(Refusal::AuthorBlocked),
        _ if is_adrift => Err(Refusal::Adrift),
        _ if standing_shares >= limits::SHARES => Err(Refusal::TooMany),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::{Audience::*, Refusal::*, Standing::*, *};

    #[test]
    fn only_a_public_post_of_someone_else_is_shared() {
        for (audience, author, count, expected) in [
            (Public, Stranger, 0, Ok(())),
            (Public, Mutual, limits::SHARES - 1, Ok(())),
            (Public, Mutual, limits::SHARES, Err(TooMany)),
            (Public, Myself, 0, Err(Mine)),
            (Public, Blocked, 0, Err(AuthorBlocked)),
            (Fof, Mutual, 0, Err(Closed)),
            (Friends, Myself, 0, Err(Closed)),
            (Tribe, Mutual, 0, Err(Closed)),
        ] {
            assert_eq!(may_share(audience, author, false, count), expected, "{audience:?} by {author:?}");
        }
        assert_eq!(may_share(Public, Stranger, true, 0), Err(Adrift));
    }
}
