//! Invites: a card, and a token that its owner's node exchanges once for a vouch or for a place on a keeper.

use serde::{Deserialize, Serialize};

use crate::{
    PersonaId,
    card::{Card, LineError},
    codec,
    key_log::UncheckedLog,
    line,
    short_card::{Allowance, InviteCard, ShortCard},
};

pub use crate::identity::token::Token;

const LABEL: &str = "twohopinvite2";
const WHOLE_CARD_LABEL: &str = "twohopinvite1";
const KEEPER_LABEL: &str = "twohopkeeper1";
pub const LIFETIME_MS: u64 = 7 * 24 * 60 * 60 * 1000;

#[derive(Debug, Clone)]
pub struct Invite {
    pub card: InviteCard,
    pub token: Token,
    /// Only a hint: the inviter's own record and clock decide.
    pub expires_at_ms: u64,
}

impl Invite {
    pub fn to_line(&self) -> String {
        match &self.card {
            InviteCard::Whole(card) => {
                line::to_line(WHOLE_CARD_LABEL, &(card.to_wire(), &self.token, self.expires_at_ms))
            }
            InviteCard::Short(card) => short_line(LABEL, card, &self.token, self.expires_at_ms),
        }
    }

    pub fn from_text(text: &str) -> Result<Self, LineError> {
        Self::from_text_for(text, None)
    }

    /// As [`Card::from_text_for`].
    pub fn from_text_for(text: &str, reader: Option<PersonaId>) -> Result<Self, LineError> {
        let read = |label: &str, value: &[u8]| {
            if label == WHOLE_CARD_LABEL {
                let (card, token, expires_at_ms) = line::decode_value(value)?;
                return Ok(Self { card: Card::check(card)?.into(), token, expires_at_ms });
            }
            let (card, token, expires_at_ms): (ShortCard, _, _) = line::decode_value(value)?;
            Ok(Self { card: card.bounded().into(), token, expires_at_ms })
        };
        let sender = |it: &Self| Some(it.card.id()).filter(|&id| Some(id) != reader);
        line::only_line_among(&[WHOLE_CARD_LABEL, LABEL], text, read, sender)
    }
}

fn short_line(label: &str, card: &ShortCard, token: &Token, expires_at_ms: u64) -> String {
    Allowance::fit(|allowed| line::to_line(label, &(allowed.card(card), token, expires_at_ms)))
}

/// Whoever presents its token first becomes a member of the keeper.
#[derive(Debug, Clone)]
pub struct KeeperInvite {
    pub keeper: ShortCard,
    pub token: Token,
    /// Only a hint: the keeper's own record and clock decide.
    pub expires_at_ms: u64,
}

impl KeeperInvite {
    pub fn to_line(&self) -> String {
        short_line(KEEPER_LABEL, &self.keeper, &self.token, self.expires_at_ms)
    }

    pub fn from_text(text: &str) -> Result<Self, LineError> {
        let check = |(keeper, token, expires_at_ms): (ShortCard, _, _)| {
            Ok(Self { keeper: keeper.bounded(), token, expires_at_ms })
        };
        line::only_line(KEEPER_LABEL, text, check, |it: &Self| Some(it.keeper.id))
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
