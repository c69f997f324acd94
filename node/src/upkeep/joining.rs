//! The invite of a tribe that I have asked to join. It is kept until the founder's card is whole and the wish is sealed.

use serde::{Deserialize, Serialize};
use twohop_protocol::{
    TribeId,
    short_card::{Completed, InviteCard, ShortCard},
    tribe::Wish,
    tribe_invite::{Pass, TribeInvite},
};
use twohop_storage::Db;

use crate::{
    Result,
    base::{short_cards::card_proof, standing::post_quantum_keys},
    publish::Door,
};

/// A pass is a secret, so they lie among the drafts, which are sealed.
const PLACE: &str = "\u{1}invite to tribe ";

#[derive(Default, Serialize, Deserialize)]
struct Stored {
    line: String,
    has_card: bool,
    is_wish_sealed: bool,
}

pub(crate) struct Joining {
    pub founder: ShortCard,
    pass: Option<Pass>,
    tribe: TribeId,
    stored: Stored,
}

/// What to do about the letter for a wish.
pub(super) enum Letter {
    Write(Option<Pass>),
    /// It waits for the founder's card, or the founder has never heard of me.
    Skip,
}

fn place_of(tribe: TribeId) -> String {
    format!("{PLACE}{tribe}")
}

impl Joining {
    /// Before the wish is made.
    pub fn begin(db: &Db<'_>, invite: &TribeInvite) -> Result<()> {
        let stored = Stored { line: invite.to_line(), ..Stored::default() };
        Ok(db.save_draft(&place_of(invite.tribe), &serde_json::to_string(&stored).unwrap_or_default())?)
    }

    pub fn end(db: &Db<'_>, tribe: TribeId) -> Result<()> {
        Ok(db.erase_draft(&place_of(tribe))?)
    }

    pub fn of(db: &Db<'_>, tribe: TribeId) -> Result<Option<Self>> {
        let stored = db.draft(&place_of(tribe))?.and_then(|json| serde_json::from_str::<Stored>(&json).ok());
        Ok(stored.and_then(|stored| match TribeInvite::from_text(&stored.line) {
            Ok(TribeInvite { founder: InviteCard::Short(founder), pass, .. }) => {
                Some(Self { founder, pass, tribe, stored })
            }
            _ => None,
        }))
    }

    /// Whether the founder or a hinted keeper is still to be asked.
    pub fn awaits_card(&self) -> bool {
        !self.stored.has_card
    }

    pub(super) fn awaits_letter(&self) -> bool {
        !self.stored.is_wish_sealed
    }

    pub fn take_card(mut self, door: &mut Door<'_>, found: &Completed) -> Result<()> {
        note_cards(door, found)?;
        self.stored.has_card = true;
        self.save(door.db)
    }

    fn save(&self, db: &Db<'_>) -> Result<()> {
        if self.stored.has_card && self.stored.is_wish_sealed {
            return Self::end(db, self.tribe);
        }
        Ok(db.save_draft(&place_of(self.tribe), &serde_json::to_string(&self.stored).unwrap_or_default())?)
    }
}

fn note_cards(door: &mut Door<'_>, found: &Completed) -> Result<()> {
    [&found.card].into_iter().chain(&found.newer).try_for_each(|card| door.note_card(card, false))
}

/// After [`Letter::Write`], the caller must write the letter in this transaction.
pub(super) fn letter_for(door: &mut Door<'_>, wish: &Wish) -> Result<Letter> {
    let Some(mut joining) = Joining::of(door.db, wish.tribe)? else { return Ok(Letter::Write(None)) };
    let has_keys = post_quantum_keys(door.db, wish.founder)?.is_some();
    if !wish.wants_in {
        Joining::end(door.db, wish.tribe)?;
        let may_have_heard = has_keys || joining.stored.is_wish_sealed;
        return Ok(if may_have_heard { Letter::Write(None) } else { Letter::Skip });
    }
    if !has_keys {
        return Ok(Letter::Skip);
    }
    if !joining.stored.has_card {
        let held = card_proof(door.tx(), &joining.founder.query())?;
        let Some(found) = held.and_then(|proof| joining.founder.complete(proof)) else { return Ok(Letter::Skip) };
        note_cards(door, &found)?;
        // A hello brings the keys and no keeper, and then the hints are still worth asking.
        joining.stored.has_card = joining.founder.hints.0.is_empty() || !door.db.keepers_of(wish.founder)?.is_empty();
    }
    joining.stored.is_wish_sealed = true;
    joining.save(door.db)?;
    Ok(Letter::Write(joining.pass))
}
