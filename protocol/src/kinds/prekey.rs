//! Short-lived keys of one device, which follow from no seed. What is sealed to one is gone once the device erases it.

use rand::CryptoRng;
use serde::{Deserialize, Serialize};
use x25519_dalek::{PublicKey, StaticSecret};

use crate::{
    DeviceId, Error, PersonaId, RecordId, Secret, SignerKey, cipher, codec,
    kem::{Capsule, KemKey, KemSecret, Shared},
    key_log::KeyLog,
    keys::{Purpose, Signature, Signer},
    limits,
    list::List,
};

pub type PrekeyId = [u8; 32];

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Fields {
    device: DeviceId,
    /// Rises with each prekey of the device, whatever its clock does.
    number: u32,
    /// The persona's newest signing key that the device knew of. So the prekey is younger than that key.
    seen: SignerKey,
    agreement: [u8; 32],
    kem: KemKey,
}

/// Signed by the device too, so that whoever has only the persona's seed cannot speak for it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Prekey(Fields, Signature);

/// A secret that only certain devices are to get.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Handed {
    MessageKey { message: RecordId, key: Secret, expires_at_ms: u64 },
    Seed(Secret),
}

/// Secrets, sealed to one prekey.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Handout {
    pub prekey: PrekeyId,
    /// After this, nothing in it is of use.
    pub expires_at_ms: u64,
    ephemeral: [u8; 32],
    capsule: Capsule,
    #[serde(with = "serde_bytes")]
    body: Vec<u8>,
}

fn agreement_of(secret: &Secret) -> StaticSecret {
    StaticSecret::from(*secret.derive("twohop 2 prekey agreement", &[]).expose())
}

fn body_key(mine: &StaticSecret, theirs: [u8; 32], shared: &Shared, ephemeral: &[u8; 32], prekey: &PrekeyId) -> Secret {
    let agreed = mine.diffie_hellman(&theirs.into());
    Secret::new(codec::derive("twohop 2 handout key", &[agreed.as_bytes(), shared.0.expose(), ephemeral, prekey]))
}

impl Fields {
    fn subject(&self, owner: PersonaId) -> [u8; 32] {
        codec::derive("twohop 2 prekey", &[&owner.0, &codec::encode(self)])
    }
}

impl Prekey {
    /// `device` signs with the key behind its endpoint id.
    pub fn new(secret: &Secret, number: u32, log: &KeyLog, device: &Signer) -> Self {
        let (agreement, kem) = (PublicKey::from(&agreement_of(secret)).to_bytes(), KemSecret::derive(secret).public());
        let fields =
            Fields { device: DeviceId(device.public().0), number, seen: log.current().signer(), agreement, kem };
        let signature = device.sign(Purpose::Prekey, &fields.subject(log.id()));
        Self(fields, signature)
    }

    pub(crate) fn verify(self, owner: PersonaId) -> Result<Self, Error> {
        SignerKey(self.0.device.0).verify(Purpose::Prekey, &self.0.subject(owner), &self.1).map(|()| self)
    }

    pub fn device(&self) -> DeviceId {
        self.0.device
    }

    pub fn number(&self) -> u32 {
        self.0.number
    }

    pub fn seen(&self) -> SignerKey {
        self.0.seen
    }

    pub fn id(&self) -> PrekeyId {
        codec::derive("twohop 2 prekey id", &[&codec::encode(&self.0)])
    }

    pub fn seal(&self, secrets: &[Handed], from: PersonaId, expires_at_ms: u64, rng: &mut impl CryptoRng) -> Handout {
        let (mine, prekey) = (agreement_of(&Secret::random(rng)), self.id());
        let (ephemeral, (capsule, shared)) =
            (PublicKey::from(&mine).to_bytes(), self.0.kem.encapsulate(&Secret::random(rng)));
        let body =
            cipher::seal(&body_key(&mine, self.0.agreement, &shared, &ephemeral, &prekey), &from.0, &secrets, rng);
        Handout { prekey, expires_at_ms, ephemeral, capsule, body }
    }
}

impl Handout {
    pub fn open(&self, secret: &Secret, from: PersonaId) -> Result<Vec<Handed>, Error> {
        let shared = KemSecret::derive(secret).decapsulate(&self.capsule);
        let key = body_key(&agreement_of(secret), self.ephemeral, &shared, &self.ephemeral, &self.prekey);
        cipher::open("handout", &key, &from.0, &self.body).map(|List::<_, { limits::HANDED }>(secrets)| secrets)
    }
}
