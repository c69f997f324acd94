//! Signatures that are no records: they say who I am, or that a file is mine.

use twohop_formats::{envelope::sign_file, presence::Proof, seal::Seal};
use twohop_protocol::{
    PersonaId,
    bundle::Cover,
    card::Card,
    direct::{Content, Direct, Letter, accepting},
    invite::{Acceptance, Token},
    keys::Signature,
    post_quantum::DsaKey,
    wire::{Binding, Hello, VERSION},
};
use twohop_rules::sealing::Item;

use super::check::require;
use crate::{
    Result,
    base::{own_card::own_keepers, standing::post_quantum_keys, tx::Tx},
};

pub(crate) fn own_card(tx: Tx<'_>) -> Result<Card> {
    let permit = require(tx, Item::Proof)?;
    let mut card = Card::new(permit.keys.log.clone(), tx.node.profile(tx.db)?.name, tx.node.own_address(tx.db)?);
    card.post_quantum = post_quantum_keys(tx.db, tx.me())?;
    Ok(card.with_keepers(own_keepers(tx.db)?, permit.signer()))
}

pub(crate) fn hello(tx: Tx<'_>, binding: &Binding) -> Result<Hello> {
    let permit = require(tx, Item::Proof)?;
    Ok(Hello::new(VERSION, &permit.keys.log, permit.signer(), binding))
}

pub(crate) fn bundle_cover(tx: Tx<'_>, walls: Vec<PersonaId>) -> Result<Cover> {
    let permit = require(tx, Item::Proof)?;
    Ok(Cover::new(&permit.keys.log, permit.signer(), walls))
}

/// For the inviter's keeper to hold, which cannot read the token in it.
pub(crate) fn acceptance(tx: Tx<'_>, inviter: &Card, token: &Token) -> Result<Acceptance> {
    let permit = require(tx, Item::Proof)?;
    let Card { log, name, address, post_quantum, .. } = own_card(tx)?;
    let theirs = inviter.log.current();
    let content = Content::Accept(token.clone(), name, address, post_quantum);
    let letter = Letter { to: inviter.log.id(), to_key: theirs.signer(), content };
    let slot = accepting(&permit.current().pairwise(&theirs, tx.me(), letter.to), token.digest());
    let record = Direct::seal(&letter, tx.me(), permit.current(), &slot, tx.now_ms, &mut tx.node.rng())?;
    Ok(Acceptance { log: log.to_wire(), letter: record.into_bytes() })
}

pub(crate) fn file_signature(tx: Tx<'_>, contents: &[u8]) -> Result<Signature> {
    Ok(sign_file(require(tx, Item::Statement)?.signer(), contents)?)
}

pub(crate) fn dsa_key(tx: Tx<'_>) -> Result<DsaKey> {
    Ok(require(tx, Item::Proof)?.current().dsa_key())
}

pub(crate) fn dsa_signature(tx: Tx<'_>, contents: &[u8]) -> Result<Vec<u8>> {
    Ok(require(tx, Item::Statement)?.current().sign_with_dsa(contents, &mut tx.node.rng()))
}

pub(crate) fn json_seal(tx: Tx<'_>, payload: &str) -> Result<Seal> {
    Ok(Seal::new(require(tx, Item::Statement)?.signer(), payload, tx.now_ms)?)
}

/// `to` is the account whose line it answers.
pub(crate) fn presence_line(tx: Tx<'_>, account: &str, to: Option<&str>, channel: &str) -> Result<String> {
    let permit = require(tx, Item::Statement)?;
    Ok(Proof::new(permit.signer(), account, to, channel, tx.now_ms, rand::random())?.to_string())
}
