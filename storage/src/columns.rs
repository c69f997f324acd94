//! Values as they are kept in a column.

use serde::{Serialize, de::DeserializeOwned};
use twohop_protocol::{audience::Audience, choice::Sort, policy::Standing};

use crate::{Error, Result};

pub(crate) fn encode(hint: &impl Serialize) -> Option<Vec<u8>> {
    postcard::to_stdvec(hint).ok()
}

/// A hint that does not decode is as good as none.
pub(crate) fn decode<T: DeserializeOwned>(hint: Option<Vec<u8>>) -> Option<T> {
    postcard::from_bytes(&hint?).ok()
}

/// Stored as the position in this list.
const STANDINGS: [Standing; 7] = [
    Standing::Blocked,
    Standing::Stranger,
    Standing::FriendOfFriend,
    Standing::Contact,
    Standing::Vouched,
    Standing::Mutual,
    Standing::Myself,
];

pub(crate) fn standing_from(code: usize) -> Result<Standing> {
    STANDINGS.get(code).copied().ok_or_else(|| Error::Damaged("a standing is unknown".into()))
}

pub(crate) fn standing_code(standing: Standing) -> usize {
    STANDINGS.partition_point(|&lower| lower < standing)
}

pub(crate) fn audience_code(audience: Audience) -> u8 {
    match audience {
        Audience::Public => 0,
        Audience::Fof => 1,
        Audience::Friends => 2,
        Audience::Tribe => 3,
    }
}

pub(crate) fn public_sorts() -> [u8; 3] {
    Sort::PUBLIC.map(|sort| sort as u8)
}
