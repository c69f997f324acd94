//! Seats that a founder has offered: by me to a contact, or to me.

use rusqlite::params;
use twohop_protocol::{PersonaId, TribeId, tribe::SeatOffer};

use crate::{Db, Result};

impl Db<'_> {
    /// The highest counter counts. At one counter, taking back wins.
    pub fn merge_seat_offer(&self, founder: PersonaId, person: PersonaId, offer: &SeatOffer) -> Result<()> {
        self.run(
            "INSERT INTO seat_offers VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT DO UPDATE SET name = ?4, counter = ?5, is_open = ?6, after_wish = ?7
             WHERE (counter, NOT is_open) < (?5, NOT ?6)",
            params![founder.0, offer.tribe.0, person.0, offer.name.as_str(), offer.counter, offer.is_open, offer.after_wish],
        )
        .map(drop)
    }

    /// The last word on a seat for `person`, whether or not it has been used.
    pub fn seat_offer(&self, founder: PersonaId, tribe: TribeId, person: PersonaId) -> Result<Option<SeatOffer>> {
        self.first(
            "SELECT name, counter, is_open, after_wish FROM seat_offers WHERE founder = ? AND tribe = ? AND person = ?",
            [founder.0, tribe.0, person.0],
            |row| {
                Ok(SeatOffer {
                    tribe,
                    name: row.get::<_, String>(0)?.into(),
                    counter: row.get(1)?,
                    is_open: row.get(2)?,
                    after_wish: row.get(3)?,
                })
            },
        )
    }

    /// The counter of `person`'s last wish that needs no answer, or 0.
    pub fn last_closed_wish(&self, tribe: TribeId, person: PersonaId) -> Result<u32> {
        self.value(
            "SELECT max(coalesce((SELECT counter - (wants_in AND NOT declined) FROM wishes WHERE tribe = ?1 AND person = ?2), 0),
                coalesce((SELECT wish FROM seats WHERE founder = (SELECT id FROM persona) AND tribe = ?1 AND person = ?2), 0))",
            [tribe.0, person.0],
        )
    }

    /// Each with its founder and its person. An offer is used up once that person has been given a seat.
    pub fn open_seat_offers(&self) -> Result<Vec<(PersonaId, PersonaId, SeatOffer)>> {
        self.all(
            "SELECT founder, person, tribe, name, counter, after_wish FROM seat_offers LEFT JOIN seats USING (founder, tribe, person)
             WHERE is_open AND coalesce(wish, 0) <= after_wish ORDER BY name, tribe, person",
            [],
            |row| {
                let (tribe, name) = (TribeId(row.get(2)?), row.get::<_, String>(3)?.into());
                let offer = SeatOffer { tribe, name, counter: row.get(4)?, is_open: true, after_wish: row.get(5)? };
                Ok((PersonaId(row.get(0)?), PersonaId(row.get(1)?), offer))
            },
        )
    }
}
