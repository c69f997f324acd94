//! Who a persona is: its creation, its profile and its card.

use serde::Serialize;
use twohop_protocol::{
    PersonaId, RecordId, Secret,
    key_log::KeyLog,
    keys::PersonaKeys,
    limits,
    text::{Name, Text},
    trust::{Source, Trust},
    vouch::{FIRST_EPOCH, VouchKey},
    wall::{Notice, Profile},
};
use twohop_storage::Store;
use zeroize::Zeroizing;

use crate::{
    Error, Node, Result,
    base::{environment::Environment, names::checked_name},
};

/// Who a persona says that it is.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Identity {
    pub id: PersonaId,
    pub name: Name,
    /// The current signing key, as a `did:key`.
    pub did: String,
    pub bio: Text,
}

/// A persona that has just been created.
#[non_exhaustive]
pub struct NewPersona {
    pub node: Node,
    /// Shown once and stored nowhere.
    pub recovery_phrase: Zeroizing<String>,
}

/// Fills an empty store with the persona of `log`, and closes it.
pub(crate) fn create_persona(
    store: Store,
    env: Environment,
    (log, keys): (KeyLog, PersonaKeys),
    name: Name,
    port: u16,
) -> Result<()> {
    let rng = &mut env.randomness.rng();
    store.write(|db| {
        db.create_persona(log.id(), &Secret::random(rng), port)?;
        db.add_persona_keys(&keys)?;
        db.set_trust(&Trust::at_first_sight(log.clone(), Source::Hello, 0))
    })?;
    let node = Node::open(store, env)?;
    node.write(|writer| {
        let (is_new, profile) = (log.last_number() == 0, Profile { version: 1, name, bio: Text::default() });
        writer.adopt_log(log, keys.signer(), Vec::new())?;
        if is_new {
            writer.announce(&Notice::Profile(profile))?;
        } else {
            writer.db.set_behind()?;
            // Until the real profile returns with the wall.
            writer.db.merge_profile(node.id(), &Profile { version: 0, ..profile }, RecordId([0; 32]))?;
        }
        writer.announce(&Notice::Device(node.device()))?;
        writer.renew_prekey()?;
        writer.adopt_vouch_key(&VouchKey::random(node.id(), FIRST_EPOCH, rng))
    })?;
    Ok(node.0.store.flush()?)
}

impl Node {
    /// This persona's id, profile and current key.
    pub fn whoami(&self) -> Result<Identity> {
        self.read(|db| {
            let Profile { name, bio, .. } = self.profile(db)?;
            Ok(Identity { id: self.id(), name, did: self.keys(db)?.log.current().signer().did(), bio })
        })
    }

    /// Changes the parts that are given. A profile is public.
    pub fn set_profile(&self, name: Option<&str>, bio: Option<&str>) -> Result<Identity> {
        let name = name.map(checked_name).transpose()?;
        if let Some(size) = bio.map(str::len).filter(|&size| size > limits::BIO_BYTES) {
            return Err(Error::TooLong { what: "bio", size, limit: limits::BIO_BYTES });
        }
        self.write(|writer| {
            let old = self.profile(writer.db)?;
            writer.announce(&Notice::Profile(Profile {
                version: old.version.saturating_add(1),
                name: name.unwrap_or(old.name),
                bio: bio.map_or(old.bio, Text::new),
            }))
        })?;
        self.whoami()
    }

    /// The UDP port that this persona listens on.
    pub fn port(&self) -> Result<u16> {
        self.read(|db| Ok(db.port()?))
    }

    /// The line to hand to a friend. It works before the node has ever run.
    pub fn card(&self) -> Result<String> {
        self.read(|db| Ok(self.own_card(db)?.to_line()))
    }
}
