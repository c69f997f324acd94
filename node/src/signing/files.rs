//! Signing files and JSON for people without twohop, and saying who signed theirs.

use std::path::Path;

use serde::Serialize;
use twohop_formats::{envelope::Envelope, keyring, keys, keys::HYBRID, seal::Seal, stamp};
use twohop_protocol::{SignerKey, text::Name, trust::KeyState};
use twohop_storage::Db;

use crate::{
    Error, Node, Result,
    base::{
        input,
        input::one_line,
        names::Who,
        standing::{shared_tribes, tier_of},
    },
    identity::key_history::KeyStatus,
    people::outside_keys,
    publish::proofs,
};

/// Whether to write `metadata.signature` into the file before signing it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stamping {
    #[default]
    No,
    Yes,
    /// Even over another key's stamp.
    Rebind,
}

/// How a file is signed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    #[default]
    Ed25519,
    /// Ed25519 and ML-DSA-65, of which both must hold.
    Hybrid,
}

impl std::fmt::Display for Algorithm {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(if *self == Self::Hybrid { HYBRID } else { "ed25519" })
    }
}

/// The holder of a key whose signature held.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Signatory {
    /// A persona id, or for a key without one its hex.
    pub signer: String,
    pub signer_name: Name,
    pub tier: u8,
    pub did: String,
    pub key_status: KeyStatus,
    /// The key is mine, a contact's, a fellow member's, imported, or in the keyring that was named.
    /// Anyone else's gets here by a single connection.
    pub is_known: bool,
}

impl Signatory {
    fn of_bare(key: SignerKey, name: Name, tier: u8, key_status: KeyStatus) -> Self {
        Self { signer: key.to_string(), signer_name: name, tier, did: key.did(), key_status, is_known: true }
    }
}

/// Whoever here has the key that `is_meant` picks: the closest persona, or else an imported key.
fn holder(db: &Db<'_>, is_meant: impl Fn(SignerKey) -> bool) -> Result<Option<(SignerKey, Signatory)>> {
    let imported = outside_keys::all(db)?.into_iter().find(|it| is_meant(it.id));
    for (id, standing) in db.standings()? {
        let Some(log) = db.key_log(id)? else { continue };
        if let Some(key) = log.numbered_keys().map(|(_, keys)| keys.signer()).find(|&key| is_meant(key)) {
            let (signer_name, tier) = (Who::look_up(db, id)?.name, tier_of(db, id)?);
            return Ok(Some((
                key,
                Signatory {
                    signer: id.to_string(),
                    signer_name,
                    tier,
                    did: key.did(),
                    key_status: KeyStatus::of(&log, key),
                    is_known: imported.is_some() || standing.is_known() || !shared_tribes(db, id)?.is_empty(),
                },
            )));
        }
    }
    Ok(imported.map(|it| (it.id, Signatory::of_bare(it.id, it.name, it.tier, it.status))))
}

impl Node {
    /// Returns the envelope, and the contents that it is for: stamped, if that was asked.
    pub fn sign_file(
        &self,
        contents: Vec<u8>,
        stamping: Stamping,
        algorithm: Algorithm,
    ) -> Result<(Envelope, Vec<u8>)> {
        self.look(|tx| {
            let key = tx.keys()?.current().signer();
            let dsa_key = (algorithm == Algorithm::Hybrid).then(|| proofs::dsa_key(tx)).transpose()?;
            let fingerprint =
                dsa_key.as_ref().map_or_else(|| keys::fingerprint(key), |it| keys::hybrid_fingerprint(key, it));
            let contents = match stamping {
                Stamping::No => contents,
                _ => stamp::write(
                    &contents,
                    (&algorithm.to_string(), &fingerprint),
                    tx.now_ms,
                    stamping == Stamping::Rebind,
                )?,
            };
            let mut envelope = Envelope::new(key, &contents, proofs::file_signature(tx, &contents)?, tx.now_ms);
            if let Some(dsa_key) = dsa_key {
                envelope = envelope.with_dsa(key, &dsa_key, &proofs::dsa_signature(tx, &contents)?);
            }
            // A stamp that is left in place must agree with the envelope, or nobody could verify it.
            envelope.signed_at = stamp::read(&contents)?.map_or(envelope.signed_at, |stamp| stamp.signed_at);
            envelope.describes(&contents).map_err(|_| Error::Format(twohop_formats::Error::StampedByOther))?;
            Ok((envelope, contents))
        })
    }

    /// Fails if `path` holds anything but a signature by a key of mine.
    #[doc(hidden)]
    pub fn require_room_for_signature(&self, path: &Path) -> Result<()> {
        const MOST_BYTES: usize = 1 << 20;
        let keys = self.read(|db| self.keys(db))?;
        let envelope = input::read_file(path, MOST_BYTES).ok().and_then(|text| Envelope::parse(&text).ok());
        let is_mine = envelope.is_some_and(|it| keys.log.numbered_keys().any(|(_, keys)| it.is_by(keys.signer())));
        if input::is_taken(path) && !is_mine {
            return Err(Error::NotMyOutput { name: one_line(&path.display().to_string()), kind: "signature of yours" });
        }
        Ok(())
    }

    /// Checks `contents` against the text of their `.sig` file. The caller decides what a revoked key is worth.
    pub fn verify_file(&self, contents: &[u8], envelope: &str) -> Result<Signatory> {
        let envelope = Envelope::parse(envelope)?;
        envelope.describes(contents)?;
        let dsa_key = envelope.dsa_key()?;
        let (key, signatory) = self
            .read(|db| holder(db, |key| envelope.is_by(key)))?
            .ok_or_else(|| Error::UnknownSigner(one_line(&envelope.key_fingerprint)))?;
        if let Some(dsa_key) = dsa_key {
            // The envelope's own word would be worth only as much as Ed25519.
            let known = signatory.signer.parse().ok().map(|id| self.read(|db| Ok(db.post_quantum_keys(id, key)?)));
            match known.transpose()?.flatten() {
                Some(known) if known.names(&dsa_key) => {}
                Some(_) => {
                    return Err(Error::WrongDsaKey);
                }
                None => {
                    return Err(Error::UnknownDsaKey);
                }
            }
        }
        Ok(envelope.verify(key, contents).map(|()| signatory)?)
    }

    /// Whether the key `did` speaks for `who`: a contact, an id or an imported key. None if they are unknown here.
    pub fn signs_for(&self, who: &str, did: &str) -> Result<Option<bool>> {
        let Some(persona) = self.resolve_firmly(who.trim())? else {
            return Ok(self.resolve_key_contact(who)?.map(|key| key.did == did));
        };
        let history = self.key_history(persona.id)?;
        let status =
            history.entries.iter().find(|entry| entry.did.as_deref() == Some(did)).and_then(|entry| entry.status);
        Ok(Some(
            history.state != KeyState::Contested && matches!(status, Some(KeyStatus::Current | KeyStatus::Retired)),
        ))
    }

    /// Signs the RFC 8785 form of the JSON in `payload`.
    pub fn seal(&self, payload: &str) -> Result<Seal> {
        self.look(|tx| proofs::json_seal(tx, payload))
    }

    /// Checks a seal by the keys known here. One by an unknown `did:key` holds, and its signer is a stranger.
    pub fn verify_seal(&self, payload: &str, seal: &str) -> Result<Signatory> {
        let seal = Seal::parse(seal)?;
        let aliased = self.key_contacts()?.into_iter().find(|it| it.aliases.contains(&seal.key_id)).map(|it| it.id);
        let key = keys::from_did(&seal.key_id)
            .ok()
            .or(aliased)
            .ok_or_else(|| Error::UnknownSigner(one_line(&seal.key_id)))?;
        seal.verify(key, payload)?;
        let known = self.read(|db| holder(db, |other| other == key))?;
        Ok(known.map_or_else(
            || Signatory { is_known: false, ..Signatory::of_bare(key, key.did().into(), 1, KeyStatus::Current) },
            |(_, signatory)| signatory,
        ))
    }
}

/// Checks a seal whose key must be in the text of an XYPH keyring. It needs no persona.
pub fn verify_seal_with_keyring(payload: &str, seal: &str, keyring: &str) -> Result<Signatory> {
    let (seal, found) = (Seal::parse(seal)?, keyring::parse(keyring)?);
    let mut named =
        found.keys.into_iter().filter(|it| it.key.did() == seal.key_id || it.aliases.contains(&seal.key_id));
    let first = named.next().ok_or_else(|| Error::NotInKeyring(one_line(&seal.key_id)))?;
    let entry = named.find(|it| seal.verify(it.key, payload).is_ok()).unwrap_or(first);
    seal.verify(entry.key, payload)?;
    let status = if entry.is_retired { KeyStatus::Retired } else { KeyStatus::Current };
    Ok(Signatory::of_bare(entry.key, entry.name.unwrap_or_else(|| entry.key.did().into()), 2, status))
}
