//! Vouch keys, and the signed grants that hand them over.

use rand::CryptoRng;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{
    Error, KeyId, PersonaId, Secret, SignerKey,
    choice::WriteId,
    codec,
    gate::SlotKey,
    keys::{PersonaKeys, Purpose, Signature, Signer},
};

/// The epoch of a persona's first vouch key.
pub const FIRST_EPOCH: u32 = 1;

/// One epoch of a persona's vouch key.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct VouchKey {
    pub owner: PersonaId,
    pub epoch: u32,
    pub material: Secret,
}

impl VouchKey {
    pub fn random(owner: PersonaId, epoch: u32, rng: &mut impl CryptoRng) -> Self {
        Self { owner, epoch, material: Secret::random(rng) }
    }

    /// The key that follows `replaced` when devices disagreed. Devices with the same
    /// view derive the same key, so that mending one conflict cannot start the next.
    pub fn successor(
        keys: &PersonaKeys,
        owner: PersonaId,
        epoch: u32,
        replaced: &[KeyId],
        vouchees: &[PersonaId],
        unvouches: &[WriteId],
    ) -> Self {
        let view = codec::encode(&(epoch, replaced, vouchees, unvouches));
        Self { owner, epoch, material: keys.seed().derive("twohop 1 successor vouch key", &view) }
    }

    pub fn id(&self) -> KeyId {
        KeyId(*self.material.derive("twohop 1 vouch key id", &self.owner.0).expose())
    }

    /// Bound to the owner, so that nobody can pass another's key off as their own.
    pub fn slot_key(&self) -> SlotKey {
        SlotKey::derive(&self.material, &[b"vouch", &self.owner.0[..]].concat())
    }
}

/// A vouch key, signed over to one recipient.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct VouchGrant {
    voucher_persona_id: PersonaId,
    epoch: u32,
    key_material: Secret,
    issued_at_ms: u64,
    sig: Signature,
}

impl VouchGrant {
    pub fn new(key: &VouchKey, recipient: PersonaId, signer: &Signer, issued_at_ms: u64) -> Self {
        let sig = signer.sign(Purpose::Grant, &subject(key, recipient, issued_at_ms));
        Self { voucher_persona_id: key.owner, epoch: key.epoch, key_material: key.material.clone(), issued_at_ms, sig }
    }

    /// The key, if `voucher` signed it over to `recipient` with `signer`.
    pub fn verify(&self, voucher: PersonaId, signer: SignerKey, recipient: PersonaId) -> Result<VouchKey, Error> {
        if self.voucher_persona_id != voucher {
            return Err(Error::BadSignature("grant"));
        }
        let key = VouchKey { owner: voucher, epoch: self.epoch, material: self.key_material.clone() };
        signer.verify(Purpose::Grant, &subject(&key, recipient, self.issued_at_ms), &self.sig)?;
        Ok(key)
    }
}

fn subject(key: &VouchKey, recipient: PersonaId, issued_at_ms: u64) -> [u8; 32] {
    let fields = Zeroizing::new(codec::encode(&(key.owner, recipient, key.epoch, &key.material, issued_at_ms)));
    codec::derive("twohop 1 grant", &[&fields])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{Person, rng};

    #[test]
    fn a_forwarded_grant_is_refused() {
        let rng = &mut rng();
        let (voucher, recipient, third) = (Person::new(rng), Person::new(rng), Person::new(rng));
        let key = VouchKey::random(voucher.id, 3, rng);
        let grant = VouchGrant::new(&key, recipient.id, voucher.keys.signer(), 5);
        let signer = voucher.keys.signer().public();
        assert_eq!(grant.verify(voucher.id, signer, recipient.id), Ok(key));
        assert!(grant.verify(voucher.id, signer, third.id).is_err());
        assert!(grant.verify(recipient.id, recipient.keys.signer().public(), third.id).is_err());
    }
}
