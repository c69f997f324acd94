//! The people around the reader, and what they write.

use std::collections::BTreeSet;

use rayon::prelude::*;
use twohop_node::{Node, VouchMode};
use twohop_protocol::{
    DeviceId,
    audience::Audience,
    card::{Address, Card},
    direct::{Content, Direct, Letter},
    gate::SlotKey,
    post::{Circles, NewPost, PostBody},
    record::Record,
    text::Text,
    unlock::Keyring,
    vouch::{FIRST_EPOCH, VouchGrant, VouchKey},
    wall::Notice,
};

use crate::{Graph, Result, bench::persona::Persona};

const AUTHORS: usize = 100;
/// The median number of friends in a real social graph.
const FRIENDS_OF_AN_AUTHOR: usize = 25;
const POSTS_EACH_IN_A_GRAPH: usize = 10;
const TEXT_BYTES: usize = 280;
const FIRST_TIME_MS: u64 = 1_700_000_000_000;
/// How many locked posts the late key opens.
const UNDER_LATE_KEY: usize = 10;

/// Of every hundred posts. The rest are closed and readable.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mix {
    pub locked: u8,
    pub public: u8,
}

/// The reader's mutual friends, and those within two hops who post.
pub struct Crowd {
    people: Vec<Persona>,
    slot_keys: Vec<SlotKey>,
    friends: BTreeSet<usize>,
    /// Each author, and then their friends.
    circles: Vec<Vec<usize>>,
    /// Keys that the reader lacks. The first is the late key.
    unknown_keys: Vec<SlotKey>,
    late_key: VouchKey,
    mix: Mix,
    pub(super) posts: usize,
}

impl Crowd {
    /// A hundred authors, up to half of them among the reader's `friends`.
    pub fn made_up(posts: usize, friends: usize, mix: Mix) -> Self {
        let friends = friends.max(1);
        let (near, people) = (friends.min(AUTHORS / 2), friends + AUTHORS);
        let circle = |author: usize| {
            let others = (1..FRIENDS_OF_AN_AUTHOR).map(|step| friends + (author + step) % AUTHORS);
            let others: BTreeSet<_> = others.chain([author % friends]).filter(|&other| other != author).collect();
            [author].into_iter().chain(others).collect()
        };
        let circles = (0..near).chain(friends..).take(AUTHORS).map(circle).collect();
        Self::new(people, (0..friends).collect(), circles, mix, posts)
    }

    /// The reader is the best-connected person of an undirected `graph`.
    pub fn of_graph(graph: &Graph) -> Self {
        let reader = (0..graph.people()).max_by_key(|&person| graph.vouchers(person).count()).unwrap_or(0);
        let friends: BTreeSet<_> = graph.vouchers(reader).collect();
        let authors: BTreeSet<_> =
            friends.iter().flat_map(|&it| graph.vouchers(it).chain([it])).filter(|&it| it != reader).collect();
        let circles = authors.iter().map(|&author| [author].into_iter().chain(graph.vouchers(author)).collect());
        Self::new(graph.people(), friends, circles.collect(), Mix::default(), authors.len() * POSTS_EACH_IN_A_GRAPH)
    }

    fn new(people: usize, friends: BTreeSet<usize>, circles: Vec<Vec<usize>>, mix: Mix, posts: usize) -> Self {
        let people: Vec<_> = (0..people).into_par_iter().map(|_| Persona::new()).collect();
        let late_key =
            VouchKey::random(people[friends.first().copied().unwrap_or(0)].id, FIRST_EPOCH, &mut rand::rng());
        let strangers = (0..=FRIENDS_OF_AN_AUTHOR).map(|_| Persona::new().vouch_key.slot_key());
        let unknown_keys = [late_key.slot_key()].into_iter().chain(strangers).collect();
        let slot_keys = people.iter().map(|person| person.vouch_key.slot_key()).collect();
        Self { people, slot_keys, friends, circles, unknown_keys, late_key, mix, posts }
    }

    pub(super) fn friends(&self) -> Vec<usize> {
        self.friends.iter().copied().collect()
    }

    pub(super) fn readers_keyring(&self) -> Keyring {
        Keyring::new(self.friends.iter().map(|&friend| &self.people[friend].vouch_key))
    }

    pub(super) fn authors(&self) -> usize {
        self.circles.len()
    }

    pub(super) fn friends_and_authors(&self) -> Vec<usize> {
        let authors = self.circles.iter().map(|circle| circle[0]);
        authors.chain(self.friends()).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Makes `node` a mutual friend of each of `people`.
    pub(super) fn befriend(&self, node: &Node, people: &[usize]) -> Result<()> {
        let (theirs, mut records) = (super::card_of(node)?, Vec::new());
        for &number in people {
            let Persona { id, log, keys, vouch_key } = &self.people[number];
            let address = Address { device: DeviceId(keys.public().signer().0), sockets: Vec::new(), relay: None };
            let card = Card::new(log.clone(), number.to_string().into(), address);
            node.add_contact(&card.to_line(), None)?;
            node.vouch(*id, VouchMode::Current)?;
            records.push(Notice::KeyLog(log.to_wire()).sign(*id, keys.signer(), 0)?.into_bytes());
            records.push(self.grant(number, vouch_key, &theirs)?);
        }
        Ok(node.import_records(records).map(drop)?)
    }

    fn grant(&self, from: usize, key: &VouchKey, to: &Card) -> Result<Vec<u8>> {
        let (Persona { id, keys, .. }, theirs, to) = (&self.people[from], to.log.current(), to.log.id());
        let content = Content::Grant(VouchGrant::new(key, to, keys.signer(), FIRST_TIME_MS));
        let (letter, pairwise) = (Letter { to, to_key: theirs.signer(), content }, keys.pairwise(&theirs, *id, to));
        Ok(Direct::seal(&letter, *id, keys, &pairwise, FIRST_TIME_MS, &mut rand::rng())?.into_bytes())
    }

    pub(super) fn late_grant(&self, to: &Card) -> Result<Vec<u8>> {
        self.grant(self.friends.first().copied().unwrap_or(0), &self.late_key, to)
    }

    /// Which of a hundred a post is. It shifts with each round of the authors, so that all write every kind.
    fn lot(number: usize) -> u8 {
        ((number + number / AUTHORS) % 100) as u8
    }

    pub(super) fn is_locked(&self, number: usize) -> bool {
        number < self.posts && Self::lot(number) < self.mix.locked
    }

    pub(super) fn is_under_late_key(&self, number: usize) -> bool {
        self.is_locked(number) && number < UNDER_LATE_KEY
    }

    /// Starts with its number, so that reading it proves which post opened.
    pub(super) fn text(number: usize) -> String {
        format!("{:.<TEXT_BYTES$}", format!("{number} "))
    }

    pub(super) fn post(&self, number: usize) -> Result<Record> {
        let circle = &self.circles[number % self.circles.len()];
        let (author, is_locked) = (&self.people[circle[0]], self.is_locked(number));
        let audience = match Self::lot(number) {
            _ if is_locked => Audience::Fof,
            lot if lot < self.mix.locked.saturating_add(self.mix.public) => Audience::Public,
            99 if self.friends.contains(&circle[0]) => Audience::Friends,
            _ => Audience::Fof,
        };
        let fof: Vec<_> = match is_locked {
            true => self.unknown_keys[usize::from(!self.is_under_late_key(number))..].iter().collect(),
            false => circle.iter().map(|&person| &self.slot_keys[person]).collect(),
        };
        let body = PostBody::new(audience, audience.default_comments(), Text::new(Self::text(number)));
        let circles = Circles { friends: vec![fof[0]], fof, era: 0 };
        let post = NewPost { body, public_replies: false, left_out: &[], circles: &circles };
        Ok(post.seal(author.id, &author.keys, FIRST_TIME_MS + number as u64, &mut rand::rng())?)
    }
}
