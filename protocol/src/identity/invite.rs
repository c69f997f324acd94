//! Invites: a card, and a token that its owner's node exchanges once for a vouch.

use rand::CryptoRng;
use serde::{Deserialize, Serialize};

use crate::{
    PersonaId,
    card::{self, Card, LineError},
    codec,
    key_log::UncheckedLog,
    secret::random_bytes,
};

const LABEL: &str = "twohopinvite1";
pub const LIFETIME_MS: u64 = 7 * 24 * 60 * 60 * 1000;

/// Whoever presents it first is vouched for, so it is as secret as a key.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, zeroize::ZeroizeOnDrop)]
pub struct Token([u8; 16]);

impl Token {
    pub fn random(rng: &mut impl CryptoRng) -> Self {
        Self(random_bytes(rng))
    }

    /// What the inviter stores in its place.
    pub fn digest(&self) -> [u8; 32] {
        codec::derive("twohop 1 invite token", &[&self.0])
    }
}

impl std::fmt::Debug for Token {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Token(..)")
    }
}

#[derive(Debug, Clone)]
pub struct Invite {
    pub card: Card,
    pub token: Token,
    /// Only a hint: the inviter's own record and clock decide.
    pub expires_at_ms: u64,
}

impl Invite {
    pub fn to_line(&self) -> String {
        card::to_line(LABEL, &(self.card.to_wire(), &self.token, self.expires_at_ms))
    }

    pub fn from_text(text: &str) -> Result<Self, LineError> {
        Self::from_text_for(text, None)
    }

    /// As [`Card::from_text_for`].
    pub fn from_text_for(text: &str, reader: Option<PersonaId>) -> Result<Self, LineError> {
        let check = |(card, token, expires_at_ms)| Ok(Self { card: Card::check(card)?, token, expires_at_ms });
        card::only_line(LABEL, text, check, |it: &Self| Some(it.card.log.id()).filter(|&id| Some(id) != reader))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum InviteReply {
    Accepted,
    Used,
    Expired,
    Unknown,
}

/// What a guest leaves with the inviter's keeper.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Acceptance {
    pub log: UncheckedLog,
    /// A Direct record to the inviter.
    #[serde(with = "serde_bytes")]
    pub letter: Vec<u8>,
}

impl Acceptance {
    pub fn is_within_limit(&self) -> bool {
        codec::encode(self).len() <= crate::limits::ACCEPTANCE_BYTES
    }
}
