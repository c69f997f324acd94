//! A member's key to a tribe, in a form that needs both X25519 and ML-KEM to open. It is sent once for each pair of keys.

use serde::{Deserialize, Serialize};

use crate::{
    Error, PersonaId, Secret, SignerKey, TribeId, codec,
    kem::{Capsule, KemKey, Shared},
    keys::{PersonaKeys, PublicKeys},
    record::{Kind, Record, Topic},
    vouch::VouchKey,
};

/// Lets the member find their record, which names nobody.
pub type SeatTag = [u8; 16];

/// The payload of a seat key record.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SeatKey {
    pub tag: SeatTag,
    capsule: Capsule,
    wrap: [u8; 32],
}

pub fn tag(mine: &PersonaKeys, theirs: &PublicKeys, tribe: TribeId) -> SeatTag {
    let hash = mine.agree(theirs).derive("twohop 2 seat tag", &tribe.0);
    std::array::from_fn(|at| hash.expose()[at])
}

/// The founder's devices derive it, for each member and for the founder.
pub fn derive(founders: &PersonaKeys, member: SignerKey, founder: PersonaId, tribe: TribeId) -> VouchKey {
    let material = founders.seed().derive("twohop 2 seat key", &[tribe.0, member.0].concat());
    VouchKey { owner: founder, epoch: 0, material }
}

fn mask(agreed: &Secret, shared: &Shared, tribe: TribeId, value: &[u8; 32]) -> [u8; 32] {
    let pad = Secret::new(codec::derive("twohop 2 seat wrap", &[agreed.expose(), shared.0.expose(), &tribe.0]));
    std::array::from_fn(|at| value[at] ^ pad.expose()[at])
}

impl SeatKey {
    /// Each of the founder's devices makes the same record.
    pub fn seal(
        mine: &PersonaKeys,
        (theirs, kem): (&PublicKeys, &KemKey),
        founder: PersonaId,
        tribe: TribeId,
    ) -> Result<Record, Error> {
        let coins = mine.seed().derive("twohop 2 seat coins", &codec::encode(&(tribe, theirs, kem)));
        let ((capsule, shared), key) = (kem.encapsulate(&coins), derive(mine, theirs.signer(), founder, tribe));
        let wrap = mask(&mine.agree(theirs), &shared, tribe, key.material.expose());
        let payload = codec::encode(&Self { tag: tag(mine, theirs, tribe), capsule, wrap });
        Record::sign(Kind::SEAT_KEY, Topic::Tribe(founder, tribe), mine.signer(), 0, |_| payload)
    }

    pub fn parse(record: &Record) -> Result<Self, Error> {
        codec::decode("seat key", record.payload())
    }

    /// With the wrong keys, the result opens nothing.
    pub fn open(&self, mine: &PersonaKeys, founders: &PublicKeys, founder: PersonaId, tribe: TribeId) -> VouchKey {
        let material = mask(&mine.agree(founders), &mine.kem().decapsulate(&self.capsule), tribe, &self.wrap);
        VouchKey { owner: founder, epoch: 0, material: Secret::new(material) }
    }
}
