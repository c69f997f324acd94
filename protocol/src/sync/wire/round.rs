//! One round of a sync. If little is new, each side's news rides along, and neither need pull.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{Fingerprint, List, Offer};
use crate::{RecordId, record::Topic};

/// Records in one [`Glance`].
pub const GLANCED_AT_ONCE: usize = 64;

/// A place in the offerer's order of arrival. It is sealed, since it would show how much the offerer stores.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mark {
    tag: [u8; 8],
    masked: [u8; 8],
}

fn hash(key: &[u8; 32], parts: &[&[u8]]) -> [u8; 8] {
    let hash = blake3::keyed_hash(&blake3::derive_key("twohop 3 mark", key), &parts.concat());
    std::array::from_fn(|at| hash.as_bytes()[at])
}

impl Mark {
    pub fn seal(place: i64, offer: Fingerprint, key: &[u8; 32]) -> Self {
        let tag = hash(key, &[&offer.0, &place.to_le_bytes()]);
        Self { tag, masked: (place ^ i64::from_le_bytes(hash(key, &[&tag]))).to_le_bytes() }
    }
}

/// The last offer of yours of which I have all that I want.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seen {
    pub offer: Fingerprint,
    pub mark: Mark,
}

impl Seen {
    /// None unless `key` has sealed it.
    pub fn place(&self, key: &[u8; 32]) -> Option<i64> {
        let place = i64::from_le_bytes(self.mark.masked) ^ i64::from_le_bytes(hash(key, &[&self.mark.tag]));
        (Mark::seal(place, self.offer, key) == self.mark).then_some(place)
    }
}

/// What has been stored since a [`Mark`], and the offer that results.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Glance {
    /// It lists the topics of the `listed` buckets.
    pub offer: Offer,
    /// A bit for each bucket.
    pub listed: u32,
    /// Those that nobody else is known to have.
    pub records: List<ByteBuf, GLANCED_AT_ONCE>,
    pub ids: List<(Topic, RecordId), GLANCED_AT_ONCE>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Round {
    pub offer: Fingerprint,
    pub seen: Option<Seen>,
    pub telling: Telling,
}

/// How you are to get my offer, unless you have settled it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Telling {
    Pull,
    /// By a glance in the next round, if you say what you have seen.
    Later,
    Glance(Box<Glance>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pulling {
    /// I have all that I want of your offer.
    No,
    Now,
    /// I await the next round.
    Later,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum RoundReply {
    Begun {
        offer: Fingerprint,
        pulling: Pulling,
        seen: Option<Seen>,
        glance: Option<Box<Glance>>,
    },
    /// My pull is still making progress.
    Working,
    /// My pull is committed.
    Pulled,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_opens_only_unchanged_and_for_its_maker() {
        let offer = Fingerprint([1; 16]);
        let seen = Seen { offer, mark: Mark::seal(4711, offer, &[2; 32]) };
        let mut moved = seen;
        moved.mark.masked[0] ^= 1;
        assert_eq!([seen.place(&[2; 32]), seen.place(&[3; 32]), moved.place(&[2; 32])], [Some(4711), None, None]);
    }
}
