//! What people decided and wrote, and what each device had heard by then. It opens no record and asks no node.

pub mod choices;
pub mod readers;

use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

use self::choices::Choice;

pub const PEOPLE: usize = 5;

pub type Person = usize;
/// Places in [`Model::events`].
pub type Known = BTreeSet<usize>;

/// The people whom someone vouches for, or the members of a tribe.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Circle {
    Friends(Person),
    Tribe { number: usize, founder: Person },
}

impl Circle {
    pub fn owner(self) -> Person {
        match self {
            Self::Friends(owner) | Self::Tribe { founder: owner, .. } => owner,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub enum What {
    /// Only the persona's own devices hear of it.
    Choice(Choice),
    /// An epoch notice or a tribe's generation. It is all that others hear of a choice.
    NewKey { circle: Circle, epoch: u32 },
    /// A replacement of stolen keys, or a recovery.
    LockOut,
    /// A healing rotation, which takes only later letters from a thief.
    Heal,
}

#[derive(Debug)]
pub struct Event {
    pub by: Person,
    pub what: What,
    /// What its device had heard of.
    pub after: Rc<Known>,
    /// What its device had heard of when it first told another.
    pub left_after: Option<Rc<Known>>,
}

/// Who a post, or its comments, are for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Readers {
    Friends,
    FriendsOfFriends,
    Anyone,
}

#[derive(Debug, Clone)]
pub struct Post {
    pub author: Person,
    pub readers: Readers,
    pub comment_readers: Readers,
    pub takes_comments: bool,
    pub left_out: Vec<Person>,
    /// Its author named no audience, and so meant the default.
    pub is_by_default: bool,
}

/// A post, a comment and a message each go by the number of their first [`Words`], since an id may change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Post,
    EditOf(usize),
    CommentOn(usize),
    Tribe(Circle),
    MessageTo(Person),
}

/// One text that somebody wrote.
#[derive(Debug)]
pub struct Words {
    pub writer: Person,
    pub place: Place,
    /// The first words of the post, comment or message of which these are a version.
    pub item: usize,
    /// The version that they replace.
    pub replaces: Option<usize>,
    pub after: Rc<Known>,
    /// How many events there were when the writer last said that these words should go out.
    pub meant_at: usize,
}

/// How one record came to leave the device that sealed it.
#[derive(Debug, Clone)]
pub struct Sealing {
    /// How many events there were when it was sealed.
    pub at: usize,
    pub sealed_after: Rc<Known>,
    /// What the device had heard once it had pulled from the first peer to get the record. Its own later choices are
    /// left out, since the writer made those knowing what they had written.
    pub left_after: Rc<Known>,
    /// In a thread: what each device of the post's author knew when it wrote the newest that this one has of it.
    pub told: Vec<Rc<Known>>,
}

#[derive(Default)]
pub struct Model {
    pub events: Vec<Event>,
    pub words: Vec<Words>,
    pub posts: BTreeMap<usize, Post>,
    /// The messages whose writers named no life, and so meant the usual one.
    pub usual_messages: BTreeSet<usize>,
}

impl Model {
    /// What an observer of all devices would know.
    pub fn everything(&self) -> Known {
        (0..self.events.len()).collect()
    }

    pub fn lock_outs(&self, by: Person) -> Vec<usize> {
        let is_lock_out = |at: &usize| self.events[*at].by == by && matches!(self.events[*at].what, What::LockOut);
        (0..self.events.len()).filter(is_lock_out).collect()
    }

    /// Whether the version `words` is `earlier`, or was written to replace it.
    pub fn follows(&self, words: usize, earlier: usize) -> bool {
        std::iter::successors(Some(words), |&it| self.words[it].replaces).any(|it| it == earlier)
    }
}
