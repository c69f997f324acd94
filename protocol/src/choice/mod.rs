//! The choices that a persona's devices merge. Each lies in a [`Register`], in which narrowing wins.

mod pass;
mod register;

use serde::{Deserialize, Serialize};

use crate::{
    PersonaId, TribeId,
    card::Keeper,
    text::{Name, Text},
};

pub use self::{
    pass::{Pass, Terms},
    register::{Register, Write, WriteId},
};

/// Whether I vouch for someone, from the widest to the narrowest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Vouch {
    Given,
    /// They get no new key, but stay in the threads that they are in.
    Ended,
    /// No key that they were granted is used again.
    Shut,
    /// The same for every key made without knowing of this, since another device may have granted it unseen.
    Doubted,
}

/// A bare signing key that I have imported.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ImportedKey {
    pub name: Name,
    pub account: Option<Name>,
    pub aliases: Vec<String>,
    pub is_retired: bool,
}

/// One decision about a subject: a person, unless it says otherwise.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Choice {
    /// The name under which they are my contact, or none once removed.
    Contact(Option<Name>),
    Vouch(Vouch),
    Block(bool),
    Mute(bool),
    /// Their circle is no part of my default audience.
    LeaveOut(bool),
    /// About myself: my default audience is friends.
    FriendsOnly(bool),
    /// The seconds that my messages to them last, or none for ever.
    MessageLife(Option<u32>),
    /// In a tribe of mine: the number of the wish that lets them in, or none to take them out.
    Seat(TribeId, Option<u32>),
    /// About a founder: whether I want to be in their tribe.
    InTribe(TribeId, bool),
    /// About a device of mine.
    DeviceName(Name),
    /// About a signing key. None once it is removed.
    ImportedKey(Option<ImportedKey>),
    Name(Name),
    Bio(Text),
    /// Whether that keeper carries for the subject.
    Keeper(Keeper, bool),
    /// About someone whom I block: they are known to be in the circle of this friend.
    InCircle(PersonaId, bool),
    /// About someone whom I block: my posts still go through the circles that they are in.
    KeepCircles(bool),
    /// About a tribe: its new posts do not notify me.
    Quiet(bool),
    /// About a post: its comments and edits notify me, or do not, whatever I have written there.
    Follow(bool),
    /// About the digest of a token: whether that invite to a tribe of mine is still open.
    Pass(Pass, bool),
    /// About a tribe: what I call it, or none to follow its founder.
    TribeName(Option<Name>),
    /// About a tribe that I am no longer in: it is in no list.
    PutAway(bool),
    /// Their messages are not shown while they are no contact.
    Refuse(bool),
    /// About a post: I want to find it again.
    Bookmark(bool),
}

/// Which kind of decision a choice is. The numbers are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Contact = 0,
    Vouch = 1,
    Block = 2,
    Mute = 3,
    LeaveOut = 4,
    FriendsOnly = 5,
    MessageLife = 6,
    Seat = 7,
    InTribe = 8,
    DeviceName = 9,
    ImportedKey = 10,
    InCircle = 11,
    KeepCircles = 12,
    Name = 13,
    Bio = 14,
    Keeper = 15,
    Quiet = 16,
    Follow = 17,
    Pass = 20,
    TribeName = 21,
    PutAway = 22,
    Refuse = 23,
    Bookmark = 24,
}

impl Sort {
    /// A public choice lies on its subject's wall. The others travel in my notes.
    pub const PUBLIC: [Self; 3] = [Self::Name, Self::Bio, Self::Keeper];

    pub fn is_public(self) -> bool {
        Self::PUBLIC.contains(&self)
    }
}

/// Names a register. Choices in different ones never compete.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub subject: [u8; 32],
    pub sort: Sort,
    /// The tribe, the keeper or the friend, where the choice names one. Otherwise zeros.
    pub within: [u8; 32],
}

impl Place {
    pub fn new(subject: [u8; 32], sort: Sort) -> Self {
        Self { subject, sort, within: [0; 32] }
    }
}

/// A write to the register of one subject.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    pub subject: [u8; 32],
    pub write: Write,
}

impl Change {
    pub fn place(&self) -> Place {
        self.write.choice.place(self.subject)
    }
}

impl Choice {
    pub fn sort(&self) -> Sort {
        match self {
            Self::Contact(_) => Sort::Contact,
            Self::Vouch(_) => Sort::Vouch,
            Self::Block(_) => Sort::Block,
            Self::Mute(_) => Sort::Mute,
            Self::LeaveOut(_) => Sort::LeaveOut,
            Self::FriendsOnly(_) => Sort::FriendsOnly,
            Self::MessageLife(_) => Sort::MessageLife,
            Self::Seat(..) => Sort::Seat,
            Self::InTribe(..) => Sort::InTribe,
            Self::DeviceName(_) => Sort::DeviceName,
            Self::ImportedKey(_) => Sort::ImportedKey,
            Self::Name(_) => Sort::Name,
            Self::Bio(_) => Sort::Bio,
            Self::Keeper(..) => Sort::Keeper,
            Self::InCircle(..) => Sort::InCircle,
            Self::KeepCircles(_) => Sort::KeepCircles,
            Self::Quiet(_) => Sort::Quiet,
            Self::Follow(_) => Sort::Follow,
            Self::Pass(..) => Sort::Pass,
            Self::TribeName(_) => Sort::TribeName,
            Self::PutAway(_) => Sort::PutAway,
            Self::Refuse(_) => Sort::Refuse,
            Self::Bookmark(_) => Sort::Bookmark,
        }
    }

    pub fn place(&self, subject: [u8; 32]) -> Place {
        let within = match self {
            Self::Seat(tribe, _) | Self::InTribe(tribe, _) => tribe.0,
            Self::Keeper(keeper, _) => keeper.id.0,
            Self::InCircle(friend, _) => friend.0,
            _ => [0; 32],
        };
        Place { subject, sort: self.sort(), within }
    }

    /// 0 for a choice that holds nothing back, and more the more that it does.
    pub fn narrowness(&self) -> u32 {
        match self {
            Self::Contact(name) => name.is_none().into(),
            Self::Vouch(vouch) => *vouch as u32,
            Self::Block(is_on)
            | Self::Mute(is_on)
            | Self::LeaveOut(is_on)
            | Self::FriendsOnly(is_on)
            | Self::Quiet(is_on)
            | Self::InCircle(_, is_on) => u32::from(*is_on),
            Self::MessageLife(seconds) => seconds.map_or(0, |seconds| u32::MAX - seconds),
            Self::Seat(_, wish) => wish.is_none().into(),
            Self::InTribe(_, is_in) | Self::Keeper(_, is_in) | Self::KeepCircles(is_in) | Self::Follow(is_in) => {
                u32::from(!is_in)
            }
            Self::ImportedKey(key) => key.as_ref().map_or(2, |key| key.is_retired.into()),
            Self::Bio(bio) => bio.raw().is_empty().into(),
            Self::Pass(_, is_open) => u32::from(!is_open),
            Self::Refuse(is_on) | Self::PutAway(is_on) | Self::Bookmark(is_on) => u32::from(*is_on),
            Self::TribeName(_) => 0,
            Self::DeviceName(_) | Self::Name(_) => 0,
        }
    }
}
