//! The line with which someone asks to join a tribe.

use crate::{
    TribeId,
    card::{Card, LineError},
    codec,
    invite::Token,
    line,
    short_card::{Allowance, InviteCard, ShortCard},
    text::Name,
};

const LABEL: &str = "twohoptribe2";
const WHOLE_CARD_LABEL: &str = "twohoptribe1";

/// A token that may let its holder in, and when it expires.
pub type Pass = (Token, u64);

/// Lets anyone ask to join.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TribeInvite {
    pub founder: InviteCard,
    pub tribe: TribeId,
    /// The line may have it shortened.
    pub name: Name,
    /// A line with a whole card has none.
    pub pass: Option<Pass>,
}

impl TribeInvite {
    pub fn to_line(&self) -> String {
        match &self.founder {
            InviteCard::Whole(card) => line::to_line(
                WHOLE_CARD_LABEL,
                &(card.to_wire(), self.tribe, &self.name, codec::Trailing(card.post_quantum.as_ref())),
            ),
            InviteCard::Short(card) => Allowance::fit(|allowed| {
                line::to_line(LABEL, &(allowed.card(card), self.tribe, allowed.name(&self.name), &self.pass))
            }),
        }
    }

    pub fn from_text(text: &str) -> Result<Self, LineError> {
        let read = |label: &str, value: &[u8]| {
            if label == WHOLE_CARD_LABEL {
                let (founder, tribe, name, keys) = line::decode_value(value)?;
                return Ok(Self {
                    founder: Card::check(founder)?.with_trailing(keys)?.into(),
                    tribe,
                    name,
                    pass: None,
                });
            }
            let (founder, tribe, name, pass): (ShortCard, _, _, _) = line::decode_value(value)?;
            Ok(Self { founder: founder.bounded().into(), tribe, name, pass })
        };
        line::only_line_among(&[WHOLE_CARD_LABEL, LABEL], text, read, |it: &Self| Some((it.founder.id(), it.tribe)))
    }
}
