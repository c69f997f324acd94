//! Whether a signature that holds is also one to trust.

use twohop_node::{KeyStatus, Node, Signatory};

use crate::Error;

/// Where the signer's key and name were looked up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeySource {
    Contacts,
    Keyring,
}

/// Refuses a revoked key, and any signer but `expected`, or without one a stranger. `open_node` gives None for a home without a persona, and is
/// called only if a name has to be looked up.
pub fn check_signer<E: From<Error>>(
    signatory: &Signatory,
    expected: Option<&str>,
    source: KeySource,
    open_node: impl FnOnce() -> Result<Option<Node>, E>,
) -> Result<(), E> {
    if signatory.key_status == KeyStatus::Revoked {
        return Err(Error::RevokedKey(signatory.signer_name.clone()).into());
    }
    match expected {
        Some(expected) if expected != signatory.did => Ok(check_name(signatory, expected, source, open_node()?)?),
        None if !signatory.is_known => Err(Error::StrangersKey(signatory.signer_name.clone()).into()),
        _ => Ok(()),
    }
}

fn check_name(signatory: &Signatory, expected: &str, source: KeySource, node: Option<Node>) -> Result<(), Error> {
    let is_keyrings_name = source == KeySource::Keyring && expected == signatory.signer_name.as_str();
    let is_theirs = match node {
        None if source == KeySource::Keyring => is_keyrings_name,
        None => return Err(twohop_node::Error::NoPersona.into()),
        Some(node) => match node.signs_for(expected, &signatory.did)? {
            None if !is_keyrings_name => return Err(twohop_node::Error::UnknownPerson(expected.into()).into()),
            known => known.unwrap_or(true),
        },
    };
    if is_theirs { Ok(()) } else { Err(Error::OtherSigner(signatory.signer_name.clone())) }
}
