//! Direct records: how a letter is sealed and opened. All look alike from outside.

use rand::CryptoRng;
use serde::{Deserialize, Serialize};

pub use super::letter::*;
use crate::{
    Error, PersonaId, Secret, cipher,
    codec::{self, Trailing},
    gate::{Context, Gate, SlotKey},
    kem::{Capsule, KemKey, Shared},
    keys::PersonaKeys,
    record::{Kind, Record, Topic},
};

/// Who can open a letter, beside whoever has its sender's seed.
#[derive(Clone, Copy)]
pub enum Slot<'a> {
    /// Under a key with no ML-KEM in it. That is safe only for [`accepting`] an invite.
    Plain(&'a SlotKey),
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

/// An invite has no ML-KEM key, but its token never crosses the network. So that goes into the acceptance's key.
pub fn accepting(pairwise: &SlotKey, token_digest: [u8; 32]) -> SlotKey {
    pairwise.hybrid(Some(&Shared(Secret::new(token_digest))))
}

impl Direct {
    /// Seals `letter` in a [`Slot::Plain`].
    pub fn seal(
        letter: &Letter,
        from: PersonaId,
        keys: &PersonaKeys,
        pairwise: &SlotKey,
        time_ms: u64,
        rng: &mut impl CryptoRng,
    ) -> Result<Record, Error> {
        Self::seal_with((letter, &Postscript::default()), from, keys, Slot::Plain(pairwise), time_ms, rng)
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
            Slot::Plain(_) | Slot::Nobody => keys.kem().public().encapsulate(&Secret::random(rng)),
        };
        let key = match slot {
            Slot::Plain(pairwise) => pairwise.clone(),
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

    pub fn open_as_recipient(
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

    pub fn open_as_sender(&self, record: &Record, keys: &PersonaKeys) -> Option<(Letter, Postscript)> {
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
        text::Text,
        vouch::{VouchGrant, VouchKey},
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
        assert_eq!(open(&to).as_ref().map(|it| &it.0), Some(&letter));
        assert_eq!(open(&third), None);
        assert_eq!(direct.open_as_sender(&record, &from.keys).map(|it| it.0), Some(letter));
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
