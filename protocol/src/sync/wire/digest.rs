//! Digests that tell two nodes, in a few bytes, where they differ.

use serde::{Deserialize, Serialize};

use crate::{PersonaId, RecordId, codec, record::Topic};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fingerprint(pub [u8; 16]);

impl Fingerprint {
    fn of(domain: &'static str, value: &impl Serialize) -> Self {
        let hash = codec::derive(domain, &[&codec::encode(value)]);
        Self(std::array::from_fn(|at| hash[at]))
    }
}

/// The sum of a topic's record ids modulo 2^256, and their number. It is kept
/// as records come and go, so comparing topics never reads them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct TopicDigest {
    pub sum: [u8; 32],
    pub count: u64,
}

impl TopicDigest {
    pub fn add(&mut self, id: RecordId) {
        self.add_to_sum(id.0, 0);
        self.count += 1;
    }

    pub fn remove(&mut self, id: RecordId) {
        self.add_to_sum(id.0.map(|byte| !byte), 1);
        self.count = self.count.saturating_sub(1);
    }

    fn add_to_sum(&mut self, term: [u8; 32], mut carry: u8) {
        for (byte, other) in self.sum.iter_mut().zip(term) {
            [*byte, carry] = (u16::from(*byte) + u16::from(other) + u16::from(carry)).to_le_bytes();
        }
    }

    pub fn fingerprint(&self) -> Fingerprint {
        Fingerprint::of("twohop 1 topic digest", &(self.sum, self.count))
    }
}

/// How a topic is asked for: meaningless to a peer that does not know the topic already.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TopicName(pub [u8; 8]);

/// Names topics for one asker and one offerer.
pub struct TopicNamer([u8; 32]);

impl TopicNamer {
    pub fn new(asker: PersonaId, offerer: PersonaId) -> Self {
        Self(codec::derive("twohop 1 topic names", &[&asker.0, &offerer.0]))
    }

    pub fn name(&self, topic: Topic) -> TopicName {
        let hash = blake3::keyed_hash(&self.0, &codec::encode(&topic));
        TopicName(std::array::from_fn(|at| hash.as_bytes()[at]))
    }
}

pub fn fingerprint_of_names(names: &[TopicName]) -> Fingerprint {
    Fingerprint::of("twohop 1 asked topics", &names)
}

/// An offer's topics, spread over 32 fingerprints. The puller keeps them as they
/// came; since they follow from content alone, a stale copy can hide nothing.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Buckets(pub [Fingerprint; 32]);

impl Buckets {
    fn index(topic: Topic) -> usize {
        usize::from(topic.owner().0[0] % 32)
    }

    /// `topics` must be in a stable order.
    pub fn of(topics: &[(Topic, Fingerprint)]) -> Self {
        let mut members: [Vec<_>; 32] = Default::default();
        for entry in topics {
            members[Self::index(entry.0)].push(entry);
        }
        Self(members.map(|bucket| Fingerprint::of("twohop 1 bucket", &bucket)))
    }

    pub fn agree_on(&self, other: &Self, topic: Topic) -> bool {
        self.0[Self::index(topic)] == other.0[Self::index(topic)]
    }

    /// That of the topic's bucket, among one for each.
    pub fn bit_of(topic: Topic) -> u32 {
        1 << Self::index(topic)
    }

    /// A bit for each bucket.
    pub fn differing_from(&self, other: &Self) -> u32 {
        (0..32).filter(|&at| self.0[at] != other.0[at]).map(|at| 1 << at).sum()
    }

    /// One fingerprint for a whole offer. `outside_topics` stands for what only an introduction would bring.
    pub fn fingerprint(&self, names: Fingerprint, outside_topics: &[RecordId]) -> Fingerprint {
        Fingerprint::of("twohop 1 offer", &(self, names, outside_topics))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_digest_depends_on_the_set_and_not_on_its_history() {
        let [a, b, c] = [0xff, 0x80, 0x07].map(|byte| RecordId([byte; 32]));
        let (mut first, mut second) = (TopicDigest::default(), TopicDigest::default());
        [a, b, c].into_iter().for_each(|id| first.add(id));
        [c, a].into_iter().for_each(|id| second.add(id));
        assert_ne!(first.fingerprint(), second.fingerprint());
        first.remove(b);
        assert_eq!(first, second);
    }
}
