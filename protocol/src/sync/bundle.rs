//! The start of a bundle: who made it, and whose walls they pass on in it.

use serde::{Deserialize, Serialize};

use crate::{
    Error, PersonaId, SignerKey, codec,
    key_log::{KeyLog, UncheckedLog},
    keys::{Purpose, Signature, Signer},
    limits,
    list::List,
};

/// The first bytes of a bundle. Frames follow: a [`Cover`], the records, and an empty one.
pub const MAGIC: &[u8] = b"twohop bundle 1\n";

/// Stands in for the hello and the offer of a sync, so that nobody brings walls in a friend's name.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Cover {
    log: UncheckedLog,
    signer: SignerKey,
    walls: List<PersonaId, { limits::TOPICS }>,
    signature: Signature,
}

fn subject(maker: PersonaId, walls: &[PersonaId]) -> [u8; 32] {
    codec::derive("twohop 1 bundle", &[&codec::encode(&(maker, walls))])
}

impl Cover {
    pub fn new(log: &KeyLog, signer: &Signer, mut walls: Vec<PersonaId>) -> Self {
        walls.truncate(limits::TOPICS);
        let signature = signer.sign(Purpose::Bundle, &subject(log.id(), &walls));
        Self { log: log.to_wire(), signer: signer.public(), walls: List(walls), signature }
    }

    /// The maker's key log, the key of it that signed, and the walls.
    pub fn verify(self) -> Result<(KeyLog, SignerKey, Vec<PersonaId>), Error> {
        self.signer.verify(Purpose::Bundle, &subject(self.log.id(), &self.walls.0), &self.signature)?;
        let log = self.log.check()?;
        log.keys_of(self.signer).ok_or(Error::BadSignature("bundle"))?;
        Ok((log, self.signer, self.walls.0))
    }
}
