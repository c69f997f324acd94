//! Who a persona is: its creation, its profile and its card.

use serde::Serialize;
use twohop_protocol::{
    PersonaId, Secret,
    choice::Choice,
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
    publish::proofs::own_card,
};

/// Among the drafts, which are sealed.
pub(crate) const PHRASE_PLACE: &str = "\u{1}recovery phrase";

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
    /// To be shown to its owner, who writes it down.
    pub recovery_phrase: Zeroizing<String>,
}

/// Fills an empty store with the persona of `log`, and closes it.
pub(crate) fn create_persona(
    store: Store,
    env: Environment,
    (log, keys): (KeyLog, PersonaKeys),
    name: Name,
    phrase: Option<&str>,
    port: u16,
) -> Result<()> {
    let rng = &mut env.randomness.rng();
    store.write(|db| {
        db.create_persona(log.id(), &Secret::random(rng), port)?;
        db.add_persona_keys(&keys)?;
        db.save_draft(PHRASE_PLACE, phrase.unwrap_or_default())?;
        db.set_trust(&Trust::at_first_sight(log.clone(), Source::Hello, 0))
    })?;
    let node = Node::open(store, env)?;
    node.write(|door| {
        door.announce_first_log()?;
        if log.last_number() == 0 {
            door.choose(node.id().0, [Choice::Name(name)])?;
        } else {
            door.db.set_behind()?;
            // Until the real profile returns with the wall.
            door.db.suggest_name(node.id(), &name)?;
            // What I had chosen is under the lost keys, and may have been narrower than the usual default.
            door.choose(node.id().0, [Choice::FriendsOnly(true)])?;
        }
        door.announce(&Notice::Device(node.device()))?;
        door.renew_prekey()?;
        door.adopt_vouch_key(&VouchKey::random(node.id(), FIRST_EPOCH, rng))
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

    /// The recovery phrase, until its owner has confirmed that it is on paper. It is in no backup.
    pub fn unconfirmed_phrase(&self) -> Result<Option<Zeroizing<String>>> {
        self.read(|db| Ok(db.draft(PHRASE_PLACE)?.map(Zeroizing::new)))
    }

    /// Erases [`Self::unconfirmed_phrase`] for good.
    pub fn confirm_phrase(&self) -> Result<()> {
        self.update(|tx| Ok(tx.db.erase_draft(PHRASE_PLACE)?))
    }

    /// Changes the parts that are given. A profile is public.
    pub fn set_profile(&self, name: Option<&str>, bio: Option<&str>) -> Result<Identity> {
        let name = name.map(checked_name).transpose()?;
        if let Some(size) = bio.map(str::len).filter(|&size| size > limits::BIO_BYTES) {
            return Err(Error::TooLong { what: "bio", size, limit: limits::BIO_BYTES });
        }
        let choices = name.map(Choice::Name).into_iter().chain(bio.map(|bio| Choice::Bio(Text::new(bio))));
        self.write(|door| door.choose(self.id().0, choices))?;
        self.whoami()
    }

    /// The UDP port that this persona listens on.
    pub fn port(&self) -> Result<u16> {
        self.read(|db| Ok(db.port()?))
    }

    /// The line to hand to a friend. It works before the node has ever run.
    pub fn card(&self) -> Result<String> {
        self.look(|tx| Ok(own_card(tx)?.to_line()))
    }
}
