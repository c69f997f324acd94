//! The generations of a post's gates: who may write today, and which keys each generation has.

use std::{
    collections::{BTreeSet, HashMap},
    ops::Range,
};

use rand::CryptoRng;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::shared_gate::shared_gate;
use crate::{
    Error, PersonaId, RecordId, Secret,
    audience::Audience,
    cipher,
    codec::{self, Trailing},
    error::at_most,
    gate::{Gate, SlotKey},
    keys::{PersonaKeys, Signer},
    limits,
    list::List,
    post::{Circles, GateSecrets, Gates, Post, PostBody, Replies, write_signer},
    record::{Kind, Record, Topic},
    seat_key::SeatTag,
    unlock::{Keyring, UnlockCache},
};

/// A generation's two secrets are handled alike, and never mixed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lane {
    Read,
    Reply,
}

impl Lane {
    const BOTH: [Self; 2] = [Self::Read, Self::Reply];

    fn gate(self, gates: &Gates) -> Option<&Gate> {
        match self {
            Self::Read => gates.read.as_ref(),
            Self::Reply => gates.reply_gate(),
        }
    }
}

/// The payload that starts a post's next generation.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Rotation {
    pub post: RecordId,
    /// The generations that end here, the greatest first.
    closes: Vec<RecordId>,
    /// Their comment records that stay, sorted.
    keeps: Vec<RecordId>,
    gates: Gates,
    /// On a widening: for each lane, the earlier secrets sealed under the new one.
    handovers: [Option<ByteBuf>; 2],
    later: Trailing<(u32, Seating)>,
}

/// What a tribe's generation says beside its gate.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seating {
    /// It shuts nobody out, so whatever is still written under the generations before it stays.
    pub keeps_all: bool,
    /// Members who cannot open it yet, so that they do not take it for their removal.
    pub awaited: List<SeatTag, { limits::ROSTER }>,
}

impl Rotation {
    fn seating(&self) -> Option<&Seating> {
        self.later.0.as_ref().map(|(_, seating)| seating)
    }

    fn keeps_all(&self) -> bool {
        self.seating().is_some_and(|seating| seating.keeps_all)
    }

    pub fn parse(record: &Record) -> Result<Self, Error> {
        let rotation: Self = codec::decode("gate rotation", record.payload())?;
        at_most("list of kept comments", rotation.keeps.len(), limits::KEPT_COMMENTS)?;
        at_most("list of closed generations", rotation.closes.len(), limits::CLOSED_GENERATIONS)?;
        if rotation.closes.is_empty() || !rotation.closes.is_sorted_by(|a, b| a > b) || !rotation.keeps.is_sorted() {
            return Err(Error::Malformed("gate rotation"));
        }
        Ok(rotation)
    }

    /// Where in the bytes of `record` lie gates that other rotations have too, if it is such a rotation.
    pub fn shared_part(record: &Record) -> Option<Range<usize>> {
        // The write key and the flag after it are this post's alone.
        const OWN_END: usize = 33;
        let payload = Some(record.payload()).filter(|_| record.header().kind == Kind::ROTATION)?;
        let (_, from_gates) = postcard::take_from_bytes::<(RecordId, Vec<RecordId>, Vec<RecordId>)>(payload).ok()?;
        let (gates, after) = postcard::take_from_bytes::<Gates>(from_gates).ok()?;
        let place = |rest: &[u8]| record.header_bytes().len() + payload.len() - rest.len();
        let own = if matches!(gates.replies, Replies::Gated { .. }) { OWN_END } else { 0 };
        gates.each().any(Gate::is_shared).then(|| place(from_gates)..place(after) - own)
    }

    /// Makes it erase nothing, for this reader alone.
    pub fn keep_all(&mut self) {
        self.later.0.get_or_insert_default().1.keeps_all = true;
    }

    pub fn closes(&self) -> &[RecordId] {
        &self.closes
    }

    /// Whether a comment record of a generation that it closes may stay.
    pub fn lists(&self, comment: RecordId) -> bool {
        self.keeps_all() || self.keeps.binary_search(&comment).is_ok()
    }
}

/// A carrier's answer to a record that belongs to a thread.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Admission {
    Yes,
    /// It names a generation that has not arrived.
    NotYet,
    No,
}

/// All known generations of one post. The post itself is the first.
pub struct Thread {
    pub author: PersonaId,
    pub topic: Topic,
    pub post: RecordId,
    first: Gates,
    first_era: u32,
    rotations: Vec<(RecordId, Rotation)>,
    /// For each closed generation, the places in `rotations` of those that close it.
    closers: HashMap<RecordId, Vec<usize>>,
    /// The place of each rotation in `rotations`.
    places: HashMap<RecordId, usize>,
    heads: BTreeSet<RecordId>,
}

/// How a rotation is to be made.
pub struct NextGeneration<'a> {
    pub body: &'a PostBody,
    pub circles: &'a Circles<'a>,
    /// The comment records of the newest generations that stay.
    pub keeps: Vec<RecordId>,
    pub widen: bool,
    pub seating: Seating,
}

impl Thread {
    pub fn new(post: &Post<'_>, rotations: &[Record]) -> Result<Self, Error> {
        let record = post.record();
        let mut thread = Self {
            author: record.owner(),
            topic: record.header().topic,
            post: record.id(),
            first: post.gates().clone(),
            first_era: post.era(),
            rotations: Vec::new(),
            closers: HashMap::new(),
            places: HashMap::new(),
            heads: BTreeSet::from([record.id()]),
        };
        for record in rotations {
            thread.add(record.id(), Rotation::parse(record)?);
        }
        Ok(thread)
    }

    /// Adds a rotation that was [admitted](Self::admits_rotation).
    pub fn add(&mut self, id: RecordId, rotation: Rotation) {
        let place = self.rotations.len();
        for generation in &rotation.closes {
            self.closers.entry(*generation).or_default().push(place);
            self.heads.remove(generation);
        }
        if !self.closers.contains_key(&id) {
            self.heads.insert(id);
        }
        self.places.insert(id, place);
        self.rotations.push((id, rotation));
    }

    /// Orders generations as they were added. None, the lowest, for the first.
    pub fn place(&self, generation: RecordId) -> Option<usize> {
        self.places.get(&generation).copied()
    }

    pub fn generations(&self) -> impl Iterator<Item = (RecordId, &Gates)> {
        std::iter::once((self.post, &self.first))
            .chain(self.rotations.iter().map(|(id, rotation)| (*id, &rotation.gates)))
    }

    pub fn gates(&self, generation: RecordId) -> Option<&Gates> {
        let rotated = self.place(generation).map(|place| &self.rotations[place].1.gates);
        rotated.or((generation == self.post).then_some(&self.first))
    }

    pub fn era(&self, generation: RecordId) -> u32 {
        let of_rotation = |place: usize| self.rotations[place].1.later.0.as_ref().map_or(0, |(era, _)| *era);
        self.place(generation).map_or(self.first_era, of_rotation)
    }

    /// Whether a head says that the member with this tag is yet to get its key.
    pub fn awaits(&self, member: SeatTag) -> bool {
        let mut seatings = self.heads.iter().filter_map(|&head| self.rotations[self.place(head)?].1.seating());
        seatings.any(|seating| seating.awaited.0.contains(&member))
    }

    pub fn awaits_anyone(&self, generation: RecordId) -> bool {
        let seating = self.place(generation).and_then(|place| self.rotations[place].1.seating());
        seating.is_some_and(|seating| !seating.awaited.0.is_empty())
    }

    /// The generations that still take comments, the heads first.
    pub fn open_generations(&self) -> Vec<RecordId> {
        let is_left_open = |id: &RecordId| !self.heads.contains(id) && self.closing(*id).all(Rotation::keeps_all);
        self.heads().into_iter().chain(self.generations().map(|(id, _)| id).filter(is_left_open)).collect()
    }

    /// Who may comment, and how. Every generation has the first one's shape.
    pub fn replies(&self) -> &Replies {
        &self.first.replies
    }

    pub fn has_gate(&self) -> bool {
        Lane::BOTH.iter().any(|lane| lane.gate(&self.first).is_some())
    }

    fn closing(&self, generation: RecordId) -> impl Iterator<Item = &Rotation> {
        self.closers.get(&generation).into_iter().flatten().map(|&place| &self.rotations[place].1)
    }

    /// The generations that nothing closes, the greatest id first. Two mean that two devices rotated at once.
    pub fn heads(&self) -> Vec<RecordId> {
        self.heads.iter().rev().copied().collect()
    }

    /// The heads, if there were only the generations that `counts`.
    pub fn heads_among(&self, counts: impl Fn(RecordId) -> bool) -> Vec<RecordId> {
        let is_closed = |id| self.closers.get(&id).into_iter().flatten().any(|&at| counts(self.rotations[at].0));
        let mut heads: Vec<_> =
            self.generations().map(|(id, _)| id).filter(|&id| counts(id) && !is_closed(id)).collect();
        heads.sort_unstable_by(|a, b| b.cmp(a));
        heads
    }

    /// Whether `generation` ended a fork.
    pub fn is_merge(&self, generation: RecordId) -> bool {
        self.rotations.iter().any(|(id, rotation)| *id == generation && rotation.closes.len() > 1)
    }

    /// A comment stays only if every rotation that closed its generation lists it.
    /// More rotations can only drop more, so their order of arrival does not matter.
    pub fn keeps(&self, generation: RecordId, comment: RecordId) -> bool {
        self.closing(generation).all(|rotation| rotation.lists(comment))
    }

    /// A rotation may not change the shape: sealed comments could be re-sealed into the clear.
    pub fn admits_rotation(&self, rotation: &Rotation) -> Admission {
        let shape = |gates: &Gates| match &gates.replies {
            Replies::Gated { gate, public, .. } => (gates.read.is_some(), Some((gate.is_some(), *public)), false),
            replies => (gates.read.is_some(), None, *replies == Replies::Anyone),
        };
        if !self.has_gate() || shape(&rotation.gates) != shape(&self.first) {
            Admission::No
        } else if rotation.closes.iter().all(|&generation| self.gates(generation).is_some()) {
            Admission::Yes
        } else {
            Admission::NotYet
        }
    }

    /// Opens whatever `keyring` opens, and whatever a widening hands over with it.
    pub fn unlock(&self, keyring: &Keyring, cache: &UnlockCache) -> ThreadKeys {
        let reply_lane = if self.first.reply_gate().is_some() { Lane::Reply } else { Lane::Read };
        let (lanes, handed) = Default::default();
        let mut keys = ThreadKeys { post: self.post, lanes, handed, reply_lane, narrows: !self.topic.is_tribe() };
        self.unlock_more(&Vec::from_iter(self.generations().map(|(id, _)| id)), &mut keys, keyring, cache);
        keys
    }

    /// Tries `keyring` on `generations` alone, and follows their handovers. Returns each generation that gained a secret.
    pub fn unlock_more(
        &self,
        generations: &[RecordId],
        keys: &mut ThreadKeys,
        keyring: &Keyring,
        cache: &UnlockCache,
    ) -> Vec<RecordId> {
        let mut opened = Vec::new();
        for lane in Lane::BOTH {
            let (secrets, mut unread) = (&mut keys.lanes[lane as usize], BTreeSet::new());
            let gate_of = |generation| self.gates(generation).and_then(|gates| lane.gate(gates));
            let open = |gate: &Gate| cache.unlock(keyring, self.author, gate, &gate.context(self.author));
            for &generation in generations {
                if let Some(unlocked) = gate_of(generation).and_then(open) {
                    secrets.insert(generation, unlocked.secret);
                    opened.push(generation);
                    unread.extend(self.place(generation));
                }
            }
            // Newest first: a handover may hold the secret of an earlier one.
            while secrets.len() <= self.rotations.len()
                && let Some(place) = unread.pop_last()
            {
                let (id, rotation) = &self.rotations[place];
                let sealed = secrets.get(id).zip(rotation.handovers[lane as usize].as_ref());
                let handed = sealed.and_then(|(secret, sealed)| {
                    cipher::open("handover", &handover_key(secret), &self.post.0, sealed).ok()
                });
                let handed: Vec<(RecordId, Secret)> = handed.unwrap_or_default();
                for (generation, secret) in handed.into_iter().take(self.rotations.len()) {
                    let Some(gate) = gate_of(generation).filter(|_| !secrets.contains_key(&generation)) else {
                        continue;
                    };
                    if gate.commits_to(&gate.context(self.author), &secret) {
                        secrets.insert(generation, secret);
                        opened.push(generation);
                        unread.extend(self.place(generation).filter(|&earlier| earlier < place));
                    } else if gate.is_shared() && lane == keys.reply_lane && !keys.handed.contains_key(&generation) {
                        // This check is slow, and an honest handover never fails it.
                        if !self.is_reply_secret(generation, &secret) {
                            break;
                        }
                        keys.handed.insert(generation, secret);
                        opened.push(generation);
                    }
                }
            }
        }
        opened
    }

    /// The write key commits to it, so every reader gets the same.
    fn is_reply_secret(&self, generation: RecordId, secret: &Secret) -> bool {
        let replies = self.gates(generation).map(|gates| &gates.replies);
        matches!(replies, Some(Replies::Gated { write_key, .. }) if *write_key == write_signer(secret).public())
    }

    pub fn has_shared_gate(&self) -> bool {
        self.generations().any(|(_, gates)| gates.each().any(Gate::is_shared))
    }

    /// The gates that `keys` has no secret for, and whose secret would be of use.
    pub fn locked_gates<'a>(&'a self, keys: &'a ThreadKeys) -> impl Iterator<Item = &'a Gate> {
        self.generations().flat_map(|(id, _)| self.locked_gates_of(id, keys))
    }

    /// The same for one generation.
    pub fn locked_gates_of<'a>(&'a self, generation: RecordId, keys: &'a ThreadKeys) -> impl Iterator<Item = &'a Gate> {
        let locked = Lane::BOTH.into_iter().filter(move |&lane| !keys.lanes[lane as usize].contains_key(&generation));
        locked.filter_map(move |lane| {
            // A shared gate hands nothing over, and so opens nothing without the first secret.
            let has_first =
                !keys.narrows || generation == self.post || keys.lanes[lane as usize].contains_key(&self.post);
            lane.gate(self.gates(generation)?).filter(|gate| has_first || !gate.is_shared())
        })
    }

    /// Starts the next generation, which closes every head.
    pub fn rotate(
        &self,
        next: NextGeneration<'_>,
        keys: &ThreadKeys,
        signer: &Signer,
        time_ms: u64,
        rng: &mut impl CryptoRng,
    ) -> Result<Record, Error> {
        let (gates, GateSecrets { read, reply }) =
            self.next_gates(&next, keys, |_, slots| Gate::new(self.author, slots, rng))?;
        let handovers = [(Lane::Read, read), (Lane::Reply, reply)].map(|(lane, secret)| {
            let secret = secret.filter(|_| next.widen && lane.gate(&gates).is_some())?;
            Some(cipher::seal(&handover_key(&secret), &self.post.0, &self.secrets_to_hand_over(lane, keys), rng).into())
        });
        self.sign_rotation(next, gates, handovers, signer, time_ms)
    }

    /// The same with no widening, and with the gates that every post of this audience gets.
    pub fn rotate_with_shared_gates(
        &self,
        next: NextGeneration<'_>,
        keys: &ThreadKeys,
        author: &PersonaKeys,
        time_ms: u64,
    ) -> Result<Record, Error> {
        if next.widen || !keys.narrows {
            return Err(Error::Malformed("gate rotation"));
        }
        let (gates, _) =
            self.next_gates(&next, keys, |audience, slots| shared_gate(self.author, author, audience, slots))?;
        self.sign_rotation(next, gates, [None, None], author.signer(), time_ms)
    }

    fn next_gates(
        &self,
        next: &NextGeneration<'_>,
        keys: &ThreadKeys,
        make: impl FnMut(Audience, &[&SlotKey]) -> Result<(Gate, Secret), Error>,
    ) -> Result<(Gates, GateSecrets), Error> {
        let first = keys.lanes[keys.reply_lane as usize].get(&self.post).filter(|_| keys.narrows);
        if keys.narrows && first.is_none() {
            return Err(Error::Undecryptable("post's first gate"));
        }
        let keyed = |new: &Secret| first.map_or_else(|| new.clone(), |first| narrowed(first, new));
        let public_replies = matches!(self.replies(), Replies::Gated { public: true, .. });
        Gates::new(next.body, public_replies, next.circles, keyed, make)
    }

    /// For a shared gate, that is only the secret of this post's comments.
    fn secrets_to_hand_over(&self, lane: Lane, keys: &ThreadKeys) -> Vec<(RecordId, Secret)> {
        let secret_of = |(generation, gates): (RecordId, &Gates)| {
            match lane.gate(gates)?.is_shared() {
                false => keys.lanes[lane as usize].get(&generation).cloned(),
                true if lane == keys.reply_lane && matches!(gates.replies, Replies::Gated { .. }) => {
                    keys.reply_secret(generation)
                }
                true => None,
            }
            .map(|secret| (generation, secret))
        };
        let mut earlier: Vec<_> = self.generations().filter_map(secret_of).collect();
        earlier.sort_unstable_by_key(|(generation, _)| *generation);
        earlier
    }

    fn sign_rotation(
        &self,
        NextGeneration { mut keeps, seating, circles, .. }: NextGeneration<'_>,
        gates: Gates,
        handovers: [Option<ByteBuf>; 2],
        signer: &Signer,
        time_ms: u64,
    ) -> Result<Record, Error> {
        keeps.truncate(limits::KEPT_COMMENTS);
        keeps.sort_unstable();
        keeps.dedup();
        let mut closes = if seating.keeps_all { self.heads() } else { self.open_generations() };
        closes.truncate(limits::CLOSED_GENERATIONS);
        closes.sort_unstable_by(|a, b| b.cmp(a));
        let later = Trailing(Some((circles.era, seating)).filter(|later| *later != Default::default()));
        let rotation = Rotation { post: self.post, closes, keeps, gates, handovers, later };
        Record::sign(Kind::ROTATION, self.topic, signer, time_ms, |_| codec::encode(&rotation))
    }
}

fn handover_key(secret: &Secret) -> Secret {
    secret.derive("twohop 1 handover key", &[])
}

/// Needing the first secret too is what keeps a rotation from letting anyone new in.
fn narrowed(first: &Secret, new: &Secret) -> Secret {
    first.derive("twohop 1 generation secret", new.expose())
}

/// The gate secrets of one thread that one persona has.
pub struct ThreadKeys {
    post: RecordId,
    lanes: [HashMap<RecordId, Secret>; 2],
    /// The comments' secrets of generations with a shared gate, from a widening.
    handed: HashMap<RecordId, Secret>,
    reply_lane: Lane,
    /// False for a tribe, whose newcomers need not have the first secret.
    narrows: bool,
}

impl ThreadKeys {
    fn secret(&self, lane: Lane, generation: RecordId) -> Option<Secret> {
        let secrets = &self.lanes[lane as usize];
        if !self.narrows {
            return secrets.get(&generation).cloned();
        }
        let first = secrets.get(&self.post)?;
        match secrets.get(&generation) {
            _ if generation == self.post => Some(first.clone()),
            Some(new) => Some(narrowed(first, new)),
            None => self.handed.get(&generation).filter(|_| lane == self.reply_lane).cloned(),
        }
    }

    pub(crate) fn read_secret(&self, generation: RecordId) -> Option<Secret> {
        self.secret(Lane::Read, generation)
    }

    pub(crate) fn reply_secret(&self, generation: RecordId) -> Option<Secret> {
        self.secret(self.reply_lane, generation)
    }

    /// Each new generation needs the first secret of the comments.
    pub fn can_rotate(&self) -> bool {
        self.reply_secret(self.post).is_some()
    }

    /// The post's body as first written, if it can be read.
    pub fn body(&self, post: &Post<'_>) -> Option<PostBody> {
        post.body(self.read_secret(self.post).as_ref()).ok()
    }
}
