//! What a letter says: a grant, a message or a note to oneself.

use serde::{Deserialize, Serialize};

use crate::{
    DeviceId, PersonaId, RecordId, Secret, SignerKey,
    card::{Address, Keeper},
    expiring::Expiring,
    extras::Extras,
    invite::Token,
    key_log::UncheckedLog,
    limits,
    list::List,
    post_quantum::PostQuantumKeys,
    prekey::Handout,
    text::{Name, Text},
    tribe::{SeatOffer, Wish},
    vouch::VouchGrant,
};

/// One thing that I decide about another persona.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Relation {
    /// The name under which they are my contact, or none once removed.
    Contact(Option<Name>),
    Vouch(bool),
    Block(bool),
    Mute(bool),
    /// Their circle is no part of my default audience.
    LeaveOut(bool),
    /// About myself: my default audience is friends.
    FriendsOnly(bool),
}

impl Relation {
    /// Which decision this is. Changes to different ones never compete.
    pub fn register(&self) -> u8 {
        match self {
            Self::Contact(_) => 0,
            Self::Vouch(_) => 1,
            Self::Block(_) => 2,
            Self::Mute(_) => 3,
            Self::LeaveOut(_) => 4,
            Self::FriendsOnly(_) => 5,
        }
    }

    /// Orders two changes with the same counter. The higher, more cautious one wins.
    pub fn rank(&self) -> Vec<u8> {
        match self {
            Self::Contact(Some(name)) => [&[0], name.as_str().as_bytes()].concat(),
            Self::Contact(None) => vec![1],
            Self::Vouch(vouched) => vec![u8::from(!vouched)],
            Self::Block(on) | Self::Mute(on) | Self::LeaveOut(on) | Self::FriendsOnly(on) => vec![u8::from(*on)],
        }
    }
}

/// A change of a relation. Of the changes to one register, the highest counter wins.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct RelationChange {
    pub subject: PersonaId,
    pub counter: u32,
    pub relation: Relation,
}

/// What a persona's devices tell each other.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Note {
    Relation(RelationChange),
    /// What a card said about someone.
    Met {
        log: UncheckedLog,
        addresses: Vec<Address>,
        keepers: Vec<Keeper>,
        /// The user added a card, and did not merely pick someone known through sync.
        is_card: bool,
    },
    /// A new vouch key. It repeats every un-vouch, so that a device which gets
    /// this note first cannot grant the key to someone who was shut out.
    VouchKey {
        epoch: u32,
        material: Secret,
        unvouched: Vec<(PersonaId, u32)>,
    },
    /// The seed of the keys that an ordinary rotation moves to.
    Seed(Secret),
    Tribe(Wish),
    OutsideKey(OutsideKey),
    /// The un-vouch of `subject` at this counter leaves the gates of my posts alone.
    GatesKept {
        subject: PersonaId,
        counter: u32,
    },
    /// Each device voids the unused invites that it made before hearing of this.
    InvitesWithdrawn,
    /// Takes back the seat that I offered this person.
    SeatOffer(PersonaId, SeatOffer),
    /// The highest counter counts.
    DeviceName {
        device: DeviceId,
        counter: u32,
        name: Name,
    },
    /// From someone's card.
    PostQuantum(PersonaId, SignerKey, PostQuantumKeys),
    /// This device can open hybrid letters.
    Upgraded(DeviceId),
    /// The keys that sign this note came by a healing rotation. No vouch key from before them is used again.
    Healed,
    /// Fills a burst of letters up.
    Padding,
    /// How long my messages to `peer` last, or 0 for ever. The highest counter counts.
    MessageLife {
        peer: PersonaId,
        counter: u32,
        seconds: u32,
    },
}

impl Note {
    /// A device of the first release has stored such a note without applying it.
    pub fn is_newer_than_first_release(&self) -> bool {
        match self {
            Self::Relation(change) => matches!(change.relation, Relation::LeaveOut(_) | Relation::FriendsOnly(_)),
            Self::Met { .. } | Self::VouchKey { .. } | Self::Seed(_) | Self::Tribe(_) | Self::OutsideKey(_) => false,
            _ => true,
        }
    }
}

/// A bare signing key that I have imported. For each key, the highest counter counts.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct OutsideKey {
    pub key: SignerKey,
    pub counter: u32,
    /// None once it is removed.
    pub name: Option<Name>,
    pub account: Option<Name>,
    pub aliases: Vec<String>,
    pub is_retired: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Content {
    Grant(VouchGrant),
    Message(Text),
    Note(Note),
    /// A grant to someone who is vouched for already, and so no news to them.
    Regrant(VouchGrant),
    /// One of the recipient's own old vouch keys, lost to them in a recovery. It serves only for reading.
    Return(Secret),
    /// To a founder. Whoever leaves names their records, which the next generation keeps even if they come later.
    Tribe(Wish, List<RecordId, { limits::KEPT_ON_LEAVING }>),
    /// Accepts an invite, under this name. It is in nobody's mail: the inviter's keeper holds it.
    Accept(Token, Name, Address, Option<PostQuantumKeys>),
    Handout(Box<Handout>),
    /// Erases a message of the sender's. In a note, any message.
    Delete(RecordId),
}

/// The plaintext of a Direct record.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Letter {
    pub to: PersonaId,
    /// Names the recipient's keys that it is sealed to.
    pub to_key: SignerKey,
    pub content: Content,
}

/// What follows a [`Letter`] in its plaintext. The first release takes it for padding.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Postscript {
    /// The last message that the writer had from each side, so that no clock can put this one before them.
    pub follows: List<RecordId, 2>,
    /// With a message from a tribe's founder.
    pub offer: Option<SeatOffer>,
    pub extras: Option<Box<Extras>>,
    /// The real words of a message that expires.
    pub expiring: Option<Expiring>,
    /// X25519 alone opens neither this letter nor its sender's seed.
    pub is_post_quantum: bool,
    /// Its sender has announced an ML-KEM key.
    pub wants_hybrid: bool,
}
