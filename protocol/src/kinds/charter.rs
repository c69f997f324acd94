//! How a tribe is run: what its founder says about it, what its organisers ask for, and who carries it on.

use serde::{Deserialize, Serialize};

use crate::{
    CommentId, PersonaId, TribeId,
    card::Keeper,
    limits,
    list::List,
    text::{Name, Text},
};

pub use crate::choice::{Pass, Terms};

/// From the least to the most that a member may do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Rank {
    Member,
    Organiser,
    /// An organiser whose node is to carry the tribe on at once.
    Heir,
}

/// The highest counter counts, and at one counter the lowest rank.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Office {
    pub person: PersonaId,
    /// That of their seat, so that the office ends with it.
    pub wish: u32,
    pub counter: u32,
    pub rank: Rank,
    /// When the founder first replaced an office of theirs, or 0. It never moves on, so a void claim stays void.
    pub lapsed_ms: u64,
}

/// It travels as a post in the tribe, from its founder.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Charter {
    pub version: u32,
    /// With a counter, which is 0 until the tribe is renamed.
    pub name: (u32, Name),
    pub description: (u32, Text),
    pub offices: List<Office, { limits::ROSTER }>,
}

impl Charter {
    pub fn is_sound(&self) -> bool {
        self.description.1.raw().len() <= limits::BIO_BYTES
    }

    /// Each part by its own counter, so that a stale device undoes nothing by changing another.
    pub fn merge(mut self, other: Self) -> Self {
        self.version = self.version.max(other.version);
        if (other.name.0, other.name.1.as_str()) > (self.name.0, self.name.1.as_str()) {
            self.name = other.name;
        }
        if (other.description.0, other.description.1.raw()) > (self.description.0, self.description.1.raw()) {
            self.description = other.description;
        }
        self.offices.0.extend(other.offices.0);
        self.offices.0.sort_by_key(|it| (it.person, std::cmp::Reverse(it.counter), it.rank, it.wish));
        self.offices.0.dedup_by_key(|it| it.person);
        self.offices.0.truncate(limits::ROSTER);
        self
    }

    pub fn office_of(&self, person: PersonaId) -> Option<Office> {
        self.offices.0.iter().copied().find(|it| it.person == person)
    }
}

/// An organiser's word, in a tribe, that it goes on as one which they have founded.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claim {
    pub tribe: TribeId,
    /// The counter of their office.
    pub office: u32,
    /// Those of this tribe who have a seat there.
    pub seated: List<PersonaId, { limits::ROSTER }>,
    /// The earlier founder's keeper does not carry the new tribe.
    pub keepers: List<Keeper, { limits::KEEPERS }>,
}

/// A claim that one of my devices has found sound.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Succession {
    pub from: (PersonaId, TribeId),
    pub to: (PersonaId, TribeId),
    pub office: u32,
    pub is_hand_over: bool,
    /// The number of the last cut in the earlier founder's key log at the time, or 0.
    pub cut: u32,
}

/// Each can be done twice to no further effect.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Deed {
    /// With the number of the wish that seated them.
    Remove(PersonaId, u32),
    Delete(CommentId),
    /// An open invite, by the digest of its token.
    Open([u8; 32], Terms),
    Withdraw([u8; 32]),
}

/// What an organiser asks of the founder's node, in a letter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Order {
    pub id: [u8; 16],
    pub tribe: TribeId,
    /// The counter of their office.
    pub office: u32,
    pub deed: Deed,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stale_device_that_renames_the_tribe_brings_no_organiser_back() {
        let office =
            |counter, rank| List(vec![Office { person: PersonaId([1; 32]), wish: 1, counter, rank, lapsed_ms: 0 }]);
        let demoted = Charter { version: 2, offices: office(2, Rank::Member), ..Charter::default() };
        for counter in [1, 2] {
            let offices = office(counter, Rank::Organiser);
            let stale = Charter { version: 9, name: (1, "New".into()), offices, ..Charter::default() };
            let expected = Charter { offices: demoted.offices.clone(), ..stale.clone() };
            assert_eq!(
                [demoted.clone().merge(stale.clone()), stale.merge(demoted.clone())],
                [expected.clone(), expected]
            );
        }
    }
}
