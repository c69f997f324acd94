//! What a letter says: a grant, a message or a note to oneself.

use crate::codec::Trailing;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::{
    DeviceId, PersonaId, RecordId, Secret, SignerKey,
    card::{Address, Keeper},
    charter::{Order, Succession},
    choice::{Change, Choice, ImportedKey, Vouch, Write},
    expiring::Expiring,
    extras::Extras,
    identity::token::Token,
    key_log::UncheckedLog,
    limits,
    list::List,
    post_quantum::PostQuantumKeys,
    prekey::Handout,
    text::{Name, Text},
    tribe::{SeatOffer, Wish},
    vouch::VouchGrant,
};

/// A choice about another persona, in a note that has a counter.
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

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct RelationChange {
    pub subject: PersonaId,
    pub counter: u32,
    pub relation: Relation,
}

/// What a persona's devices tell each other. The variants that have a counter are only read, through [`Note::changes`].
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
    DeviceName {
        device: DeviceId,
        counter: u32,
        name: Name,
    },
    /// From someone's card.
    PostQuantum(PersonaId, SignerKey, PostQuantumKeys),
    /// Only in stored notes, and ignored. Variants are numbered by their place.
    Upgraded(DeviceId),
    /// The keys that sign this note came by a healing rotation. No vouch key from before them is used again.
    Healed,
    /// Fills a burst of letters up.
    Padding,
    /// How long my messages to `peer` last, or 0 for ever.
    MessageLife {
        peer: PersonaId,
        counter: u32,
        seconds: u32,
    },
    Choices(Vec<Change>),
    /// A new vouch key. It repeats every un-vouch that stands, so that a device which gets
    /// this note first cannot grant the key to someone who was shut out.
    NewVouchKey {
        epoch: u32,
        material: Secret,
        unvouched: Vec<Change>,
    },
    /// The retraction of a held comment. It travels on only if another device has sent the comment.
    Retraction(ByteBuf),
    /// What had the first id, held or unsent, has been sealed under the second. With one id twice, it is given up.
    Resealed(RecordId, RecordId),
    /// I have compared the fingerprint of this log with its owner.
    RecoveryAccepted(UncheckedLog),
    Succession(Succession),
}

impl Relation {
    pub fn into_choice(self) -> Choice {
        match self {
            Self::Contact(name) => Choice::Contact(name),
            Self::Vouch(is_given) => Choice::Vouch(if is_given { Vouch::Given } else { Vouch::Shut }),
            Self::Block(is_on) => Choice::Block(is_on),
            Self::Mute(is_on) => Choice::Mute(is_on),
            Self::LeaveOut(is_on) => Choice::LeaveOut(is_on),
            Self::FriendsOnly(is_on) => Choice::FriendsOnly(is_on),
        }
    }
}

impl Note {
    /// The choices in it, whichever release wrote it.
    pub fn changes(&self) -> Vec<Change> {
        let counted = |subject, counter, choice| Change { subject, write: Write::by_counter(counter, choice) };
        match self {
            Self::Choices(changes) | Self::NewVouchKey { unvouched: changes, .. } => changes.clone(),
            Self::Relation(it) => vec![counted(it.subject.0, it.counter, it.relation.clone().into_choice())],
            Self::VouchKey { unvouched, .. } => unvouched
                .iter()
                .map(|&(subject, counter)| counted(subject.0, counter, Choice::Vouch(Vouch::Shut)))
                .collect(),
            Self::GatesKept { subject, counter } => vec![counted(subject.0, *counter, Choice::Vouch(Vouch::Ended))],
            Self::DeviceName { device, counter, name } => {
                vec![counted(device.0, *counter, Choice::DeviceName(name.clone()))]
            }
            Self::MessageLife { peer, counter, seconds } => {
                vec![counted(peer.0, *counter, Choice::MessageLife(Some(*seconds).filter(|&it| it > 0)))]
            }
            Self::OutsideKey(OutsideKey { key, counter, name, account, aliases, is_retired }) => {
                let (account, aliases) = (account.clone(), aliases.clone());
                let imported = name.clone().map(|name| ImportedKey { name, account, aliases, is_retired: *is_retired });
                vec![counted(key.0, *counter, Choice::ImportedKey(imported))]
            }
            _ => Vec::new(),
        }
    }
}

/// An [`ImportedKey`], in a note that has a counter.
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
    /// A wish to join, with the token of an open invite.
    Pass(Wish, Token),
    Order(Order),
    /// From a founder: the order with this id has been dealt with.
    Done([u8; 16]),
    /// From a founder: the offer is taken back.
    OfferClosed(SeatOffer),
}

/// The plaintext of a Direct record.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Letter {
    pub to: PersonaId,
    /// Names the recipient's keys that it is sealed to.
    pub to_key: SignerKey,
    pub content: Content,
}

/// What follows a [`Letter`] in its plaintext.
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
    /// Always true. Nothing reads it, but fields go by their place.
    pub wants_hybrid: bool,
    /// With a grant that a third carries, so that the two can connect.
    pub address: Trailing<Address>,
}
