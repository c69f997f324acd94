//! Direct records: grants, messages and notes to oneself. All look alike from outside.

use rand::CryptoRng;
use serde::{Deserialize, Serialize};

use crate::{
    DeviceId, Error, PersonaId, RecordId, Secret, SignerKey,
    card::{Address, Keeper},
    cipher,
    codec::{self, Trailing},
    expiring::Expiring,
    extras::Extras,
    gate::{Context, Gate, SlotKey},
    invite::Token,
    kem::{Capsule, KemKey},
    key_log::UncheckedLog,
    keys::PersonaKeys,
    limits,
    list::List,
    post_quantum::PostQuantumKeys,
    prekey::Handout,
    record::{Kind, Record, Topic},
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

/// Who can open a letter, beside whoever has its sender's seed.
#[derive(Clone, Copy)]
pub enum Slot<'a> {
    /// Under the pairwise key alone, for the first release.
    Classical(&'a SlotKey),
    Hybrid(&'a SlotKey, &'a KemKey),
    /// For a note.
    Nobody,
}

/// The payload of a Direct record.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Direct {
    gate: Gate,
    #[serde(with = "serde_bytes")]
    body: Vec<u8>,
    capsule: Trailing<Capsule>,
}

/// The sender's devices derive the secret, so they need not guess the recipient.
fn senders_secret(keys: &PersonaKeys, context: &Context) -> Secret {
    keys.seed().derive("twohop 1 direct secret", &context.0)
}

fn letter_key(secret: &Secret) -> Secret {
    secret.derive("twohop 1 letter key", &[])
}

impl Direct {
    /// Seals `letter` under the pairwise key from `from` to its recipient.
    pub fn seal(
        letter: &Letter,
        from: PersonaId,
        keys: &PersonaKeys,
        pairwise: &SlotKey,
        time_ms: u64,
        rng: &mut impl CryptoRng,
    ) -> Result<Record, Error> {
        Self::seal_with((letter, &Postscript::default()), from, keys, Slot::Classical(pairwise), time_ms, rng)
    }

    pub fn seal_with(
        letter: (&Letter, &Postscript),
        from: PersonaId,
        keys: &PersonaKeys,
        slot: Slot<'_>,
        time_ms: u64,
        rng: &mut impl CryptoRng,
    ) -> Result<Record, Error> {
        // Random bytes could be told from a capsule, so the other letters have one too.
        let (capsule, shared) = match slot {
            Slot::Hybrid(_, theirs) => theirs.encapsulate(&Secret::random(rng)),
            Slot::Classical(_) | Slot::Nobody => keys.kem().public().encapsulate(&Secret::random(rng)),
        };
        let key = match slot {
            Slot::Classical(pairwise) => pairwise.clone(),
            Slot::Hybrid(pairwise, _) => pairwise.hybrid(Some(&shared)),
            Slot::Nobody => SlotKey::derive(&Secret::random(rng), &[]),
        };
        let (gate, secret) = Gate::single(from, &key, |context| senders_secret(keys, context), rng);
        Record::sign(Kind::DIRECT, Topic::Mail(from), keys.signer(), time_ms, |header| {
            let body = cipher::seal(&letter_key(&secret), header, &letter, rng);
            codec::encode(&Self { gate, body, capsule: Trailing(Some(capsule)) })
        })
    }

    pub fn parse(record: &Record) -> Result<Self, Error> {
        codec::decode("direct record", record.payload())
    }

    pub fn open_as_recipient(&self, record: &Record, me: PersonaId, keys: (&SlotKey, &PersonaKeys)) -> Option<Letter> {
        self.open_whole_as_recipient(record, me, keys).map(|(letter, _)| letter)
    }

    pub fn open_as_sender(&self, record: &Record, keys: &PersonaKeys) -> Option<Letter> {
        self.open_whole_as_sender(record, keys).map(|(letter, _)| letter)
    }

    pub fn open_whole_as_recipient(
        &self,
        record: &Record,
        me: PersonaId,
        (pairwise, mine): (&SlotKey, &PersonaKeys),
    ) -> Option<(Letter, Postscript)> {
        let context = self.gate.context(record.owner());
        let secret = self.gate.open(&context, pairwise).or_else(|| {
            let is_mine = !self.gate.tags().slots_of(pairwise.hybrid(None).tag(&context)).is_empty();
            let shared = mine.kem().decapsulate(self.capsule.0.as_ref().filter(|_| is_mine)?);
            self.gate.open(&context, &pairwise.hybrid(Some(&shared)))
        })?;
        self.letter(record, &secret).filter(|(letter, _)| letter.to == me)
    }

    pub fn open_whole_as_sender(&self, record: &Record, keys: &PersonaKeys) -> Option<(Letter, Postscript)> {
        self.letter(record, &senders_secret(keys, &self.gate.context(record.owner())))
    }

    fn letter(&self, record: &Record, secret: &Secret) -> Option<(Letter, Postscript)> {
        let plain = cipher::decrypt("letter", &letter_key(secret), record.header_bytes(), &self.body).ok()?;
        let (letter, postscript): (_, Postscript) = codec::decode_extended("letter", &plain).ok()?;
        Some((letter, Postscript { extras: postscript.extras.filter(|extras| extras.is_sound()), ..postscript }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        testkit::{Person, rng},
        vouch::VouchKey,
    };

    fn seal(from: &Person, to: &Person, content: Content) -> (Record, Letter) {
        let letter = Letter { to: to.id, to_key: to.keys.public().signer(), content };
        let pairwise = from.keys.pairwise(&to.keys.public(), from.id, to.id);
        (Direct::seal(&letter, from.id, &from.keys, &pairwise, 1, &mut rng()).unwrap(), letter)
    }

    #[test]
    fn only_the_two_open_a_direct_record_and_it_names_no_recipient() {
        let rng = &mut rng();
        let (from, to, third) = (Person::new(rng), Person::new(rng), Person::new(rng));
        let (record, letter) = seal(&from, &to, Content::Message(Text::new("hello")));
        let direct = Direct::parse(&record).unwrap();
        let open = |who: &Person| {
            direct.open_as_recipient(
                &record,
                who.id,
                (&who.keys.pairwise(&from.keys.public(), from.id, who.id), &who.keys),
            )
        };
        assert_eq!(open(&to).as_ref(), Some(&letter));
        assert_eq!(open(&third), None);
        assert_eq!(direct.open_as_sender(&record, &from.keys), Some(letter));
        assert_eq!(direct.open_as_sender(&record, &third.keys), None);
        assert!(!record.bytes().windows(32).any(|window| window == to.id.0));
    }

    #[test]
    fn a_hybrid_letter_needs_both_secrets_and_is_as_long_as_any_other() {
        let rng = &mut rng();
        let (from, to, other) = (Person::new(rng), Person::new(rng), Person::new(rng));
        let (classical, letter) = seal(&from, &to, Content::Message(Text::new("hello")));
        let [right, wrong] = [&to, &other].map(|it| it.keys.pairwise(&from.keys.public(), from.id, to.id));
        let [hybrid, note] = [Slot::Hybrid(&right, &to.keys.kem().public()), Slot::Nobody].map(|slot| {
            Direct::seal_with((&letter, &Postscript::default()), from.id, &from.keys, slot, 1, rng).unwrap()
        });
        let opens = |record| {
            [(&right, &to.keys), (&right, &other.keys), (&wrong, &to.keys)]
                .map(|keys| Direct::parse(record).unwrap().open_as_recipient(record, to.id, keys).is_some())
        };
        assert_eq!([&classical, &hybrid, &note].map(opens), [[true, true, false], [true, false, false], [false; 3]]);
        assert_eq!([hybrid.bytes().len(), note.bytes().len()], [classical.bytes().len(); 2]);
    }

    #[test]
    fn a_grant_is_as_long_as_a_short_message() {
        let rng = &mut rng();
        let (from, to) = (Person::new(rng), Person::new(rng));
        let grant = VouchGrant::new(&VouchKey::random(from.id, 1, rng), to.id, from.keys.signer(), 1);
        let [grant, message] =
            [Content::Grant(grant), Content::Message(Text::new("hi"))].map(|content| seal(&from, &to, content).0);
        assert_eq!(grant.bytes().len(), message.bytes().len());
    }
}
