//! The one policy for what is offered to a peer, taken from it, and shown.

use serde::{Deserialize, Serialize};

use crate::record::Topic;

/// What someone is to me, from the most distant to the closest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Standing {
    Blocked,
    Stranger,
    /// A contact passed their wall on to me.
    FriendOfFriend,
    Contact,
    /// I vouch for them.
    Vouched,
    /// We vouch for each other.
    Mutual,
    Myself,
}

/// What decides the standing of someone else.
#[derive(Debug, Clone, Copy, Default)]
pub struct Bonds {
    pub is_blocked: bool,
    pub is_vouched: bool,
    /// I hold a key of theirs that has not lapsed.
    pub vouches_for_me: bool,
    pub is_contact: bool,
    /// Someone whom I know has offered me their wall.
    pub is_introduced: bool,
}

impl Standing {
    pub fn of(bonds: Bonds) -> Self {
        match bonds {
            Bonds { is_blocked: true, .. } => Self::Blocked,
            Bonds { is_vouched: true, vouches_for_me: true, .. } => Self::Mutual,
            Bonds { is_vouched: true, .. } => Self::Vouched,
            Bonds { is_contact: true, .. } => Self::Contact,
            Bonds { is_introduced: true, .. } => Self::FriendOfFriend,
            _ => Self::Stranger,
        }
    }

    /// The trust tier that users see.
    pub fn tier(self) -> u8 {
        match self {
            Self::Blocked => 0,
            Self::Stranger => 1,
            Self::FriendOfFriend | Self::Contact => 2,
            Self::Vouched | Self::Mutual => 3,
            Self::Myself => 4,
        }
    }

    /// Whether they are a contact or closer. Anyone else who connects is treated as a stranger.
    pub fn is_known(self) -> bool {
        self >= Self::Contact
    }
}

/// Whether I keep `topic` up to date and pass it on, given its owner's standing.
pub fn carries(topic: Topic, owner: Standing) -> bool {
    match topic {
        Topic::Wall(_) => owner >= Standing::FriendOfFriend,
        Topic::Mail(_) => owner.is_known(),
        // Membership decides, and not anyone's standing.
        Topic::Tribe(..) => false,
    }
}

/// One topic, as it stands between me and one peer.
#[derive(Debug, Clone, Copy)]
pub struct Exchange {
    pub topic: Topic,
    pub owner: Standing,
    pub peer: Standing,
}

impl Exchange {
    fn is_my_wall(&self) -> bool {
        self.owner == Standing::Myself && matches!(self.topic, Topic::Wall(_))
    }

    /// Whether I offer the topic. `named` says that the peer asked for it.
    pub fn offered(&self, named: bool, wall_open_to_strangers: bool) -> bool {
        let second_hop = self.owner == Standing::Mutual && matches!(self.topic, Topic::Wall(_));
        carries(self.topic, self.owner)
            && match self.peer {
                Standing::Myself => true,
                Standing::Mutual | Standing::Vouched => named || second_hop || self.owner == Standing::Myself,
                Standing::Contact => named || self.owner == Standing::Myself,
                Standing::FriendOfFriend | Standing::Stranger => self.is_my_wall() && wall_open_to_strangers,
                Standing::Blocked => false,
            }
    }

    /// Whether I ask the peer for the topic. A stranger hears only of my own wall.
    pub fn asked(&self) -> bool {
        match self.peer {
            Standing::Blocked => false,
            Standing::Stranger | Standing::FriendOfFriend => self.is_my_wall(),
            _ => carries(self.topic, self.owner),
        }
    }

    /// Whether I take the topic when the peer offers it. A contact may bring new walls.
    pub fn accepted(&self) -> bool {
        let new_wall = self.peer.is_known() && self.owner != Standing::Blocked && matches!(self.topic, Topic::Wall(_));
        self.asked() || new_wall
    }
}

#[cfg(test)]
mod tests {
    use super::{Standing::*, *};
    use crate::PersonaId;

    const WALL: Topic = Topic::Wall(PersonaId([1; 32]));
    const MAIL: Topic = Topic::Mail(PersonaId([1; 32]));
    const EVERYONE: [Standing; 7] = [Blocked, Stranger, FriendOfFriend, Contact, Vouched, Mutual, Myself];

    fn exchanges(peer: Standing) -> impl Iterator<Item = Exchange> {
        [WALL, MAIL].into_iter().flat_map(move |topic| EVERYONE.map(|owner| Exchange { topic, owner, peer }))
    }

    fn matching(peer: Standing, rule: impl Fn(&Exchange) -> bool) -> Vec<(Topic, Standing)> {
        exchanges(peer).filter(rule).map(|exchange| (exchange.topic, exchange.owner)).collect()
    }

    #[test]
    fn a_block_outweighs_every_bond_and_their_vouch_alone_is_none() {
        let none = Bonds::default();
        let all = Bonds { is_vouched: true, vouches_for_me: true, is_contact: true, is_introduced: true, ..none };
        for (bonds, expected) in [
            (Bonds { is_blocked: true, ..all }, Blocked),
            (all, Mutual),
            (Bonds { vouches_for_me: false, ..all }, Vouched),
            (Bonds { is_vouched: false, ..all }, Contact),
            (Bonds { is_introduced: true, ..none }, FriendOfFriend),
            (Bonds { vouches_for_me: true, ..none }, Stranger),
        ] {
            assert_eq!(Standing::of(bonds), expected, "{bonds:?}");
        }
    }

    #[test]
    fn a_stranger_learns_of_nobody_but_me() {
        assert_eq!(matching(Stranger, |it| it.offered(true, true) || it.asked() || it.accepted()), [(WALL, Myself)]);
        assert_eq!(matching(Stranger, |it| it.offered(true, false)), []);
    }

    #[test]
    fn only_vouchees_get_my_friends_walls_unasked() {
        assert_eq!(matching(Vouched, |it| it.offered(false, true)), [(WALL, Mutual), (WALL, Myself), (MAIL, Myself)]);
        assert_eq!(matching(Contact, |it| it.offered(false, true)), [(WALL, Myself), (MAIL, Myself)]);
    }

    #[test]
    fn nothing_moves_to_from_or_about_the_blocked() {
        for exchange in EVERYONE.into_iter().flat_map(exchanges).filter(|it| it.peer == Blocked || it.owner == Blocked)
        {
            assert!(!exchange.offered(true, true) && !exchange.accepted(), "{exchange:?}");
        }
    }
}
