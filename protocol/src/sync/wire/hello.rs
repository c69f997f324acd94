//! The hello: a persona's proof that it is at this end of this very connection.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::{
    DeviceId, Error, PersonaId, SignerKey,
    codec::{self, Trailing},
    key_log::{KeyLog, UncheckedLog},
    keys::{Purpose, Signature, Signer},
    post_quantum::PostQuantumKeys,
    record::{Kind, Record},
    wall::Notice,
};

/// The label under which both sides export 32 bytes from TLS.
pub const EXPORTER_LABEL: &[u8] = b"EXPORTER-twohop-hello";

/// What ties a hello to one direction of one connection.
#[derive(Debug, Clone, Copy)]
pub struct Binding {
    pub exporter: [u8; 32],
    pub sender: DeviceId,
    pub receiver: DeviceId,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Hello {
    version: u16,
    log: UncheckedLog,
    signer: SignerKey,
    signature: Signature,
    /// The log again, as a record that the peer can pass on, if it has any entry.
    announcement: Option<ByteBuf>,
    /// The sender's time, and for a first meeting the keys that go with `signer`.
    extra: Trailing<(u64, Option<PostQuantumKeys>)>,
    /// Shows that the sender knows whom it greets. A device's id alone can be overheard on any network.
    addressee: Trailing<[u8; 32]>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum HelloReply {
    Welcome(Box<Hello>),
    /// Gives no reason, so that being blocked looks like the node being busy.
    Refused,
    /// The key that you signed with does not speak for you by this log.
    OutdatedKey(UncheckedLog),
    /// Your sync version is below this one, the lowest that I speak.
    /// Versions 1 and 2 cannot decode this reply, and then advise their user to upgrade.
    OutdatedVersion(u16),
    /// This device is not the persona's whom you greet.
    WrongPersona,
    /// Your device is retired, by this log and this notice.
    Retired(UncheckedLog, ByteBuf),
}

fn subject(version: u16, log: &UncheckedLog, binding: &Binding) -> Vec<u8> {
    codec::encode(&(version, log.id(), binding.exporter, binding.sender, binding.receiver))
}

fn addressee(persona: PersonaId, binding: &Binding) -> [u8; 32] {
    codec::derive("twohop 3 hello addressee", &[&persona.0, &binding.exporter])
}

impl Hello {
    pub fn new(version: u16, log: &KeyLog, signer: &Signer, binding: &Binding) -> Self {
        let announcement =
            (log.last_number() > 0).then(|| Notice::KeyLog(log.to_wire()).sign(log.id(), signer, 0).ok());
        let announcement = announcement.flatten().map(|record| record.into_bytes().into());
        let log = log.to_wire();
        let signature = signer.sign(Purpose::Hello, &subject(version, &log, binding));
        Self {
            version,
            log,
            signer: signer.public(),
            signature,
            announcement,
            extra: Trailing(None),
            addressee: Trailing(None),
        }
    }

    pub fn with(self, now_ms: u64, keys: Option<PostQuantumKeys>) -> Self {
        Self { extra: Trailing(Some((now_ms, keys))), ..self }
    }

    /// After [`Self::with`].
    pub fn to(self, persona: PersonaId, binding: &Binding) -> Self {
        Self { addressee: Trailing(Some(addressee(persona, binding))), ..self }
    }

    /// The versions that cannot say so are refused anyway.
    pub fn is_to(&self, persona: PersonaId, binding: &Binding) -> bool {
        self.version < super::VERSION || self.addressee.0 == Some(addressee(persona, binding))
    }

    pub fn verify(self, binding: &Binding) -> Result<Greeter, Error> {
        self.signer.verify(Purpose::Hello, &subject(self.version, &self.log, binding), &self.signature)?;
        let log = self.log.check()?;
        log.keys_of(self.signer).ok_or(Error::BadSignature("hello"))?;
        let announcement = self.announcement.and_then(|bytes| Record::verify(bytes.into_vec()).ok());
        let announcement = announcement.filter(|it| it.header().kind == Kind::KEY_LOG && it.owner() == log.id());
        let (now_ms, keys) = self.extra.0.unzip();
        let post_quantum = keys.flatten().filter(|keys| keys.verify(self.signer).is_ok());
        Ok(Greeter { version: self.version, log, signer: self.signer, announcement, now_ms, post_quantum })
    }
}

/// What a hello proves.
#[derive(Debug)]
pub struct Greeter {
    /// The newest version of the sync protocol that it speaks.
    pub version: u16,
    pub log: KeyLog,
    /// A key of `log`. Whether it still speaks for the persona depends on what else is known.
    pub signer: SignerKey,
    pub announcement: Option<Record>,
    pub now_ms: Option<u64>,
    pub post_quantum: Option<PostQuantumKeys>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{Person, rng};

    const BINDING: Binding = Binding { exporter: [1; 32], sender: DeviceId([2; 32]), receiver: DeviceId([3; 32]) };

    #[test]
    fn a_hello_cannot_be_replayed_relayed_or_reflected() {
        let person = Person::new(&mut rng());
        let hello = Hello::new(1, &person.log, person.keys.signer(), &BINDING);
        assert_eq!(hello.clone().verify(&BINDING).unwrap().log, person.log);
        for elsewhere in [
            Binding { exporter: [9; 32], ..BINDING },
            Binding { receiver: DeviceId([9; 32]), ..BINDING },
            Binding { sender: BINDING.receiver, receiver: BINDING.sender, ..BINDING },
        ] {
            assert!(hello.clone().verify(&elsewhere).is_err());
        }
    }

    #[test]
    fn a_hello_cannot_claim_another_persona() {
        let rng = &mut rng();
        let (victim, impostor) = (Person::new(rng), Person::new(rng));
        assert!(Hello::new(1, &victim.log, impostor.keys.signer(), &BINDING).verify(&BINDING).is_err());
    }
}
