//! The keepers that I and others have named.

mod acceptances;
pub(crate) mod copies;
pub(crate) mod file_lists;
pub(crate) mod invites;
pub(crate) mod letter_box;
pub(crate) mod members;

use rusqlite::params;
use twohop_protocol::{PersonaId, audience::Audience, card::Keeper, limits, policy::Standing};

use crate::{
    Db, Result,
    columns::audience_code,
    columns::{decode, encode, standing_code, standing_from},
};

/// For one persona, those taken back included.
const MOST_EVER_NAMED: usize = 64;

/// What names a keeper.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Word {
    Wall,
    Card,
    Roster,
}

/// A keeper, and one of the people whom it stands in for.
#[derive(Debug, Clone)]
pub struct StandIn {
    pub keeper: Keeper,
    pub member: PersonaId,
    pub standing: Standing,
}

macro_rules! select_stand_ins {
    ($filter:literal) => {
        concat!(
            "SELECT card, owner, standing FROM keepers JOIN people ON id = owner
             WHERE in_use AND iif(standing >= ?1, NOT is_hearsay, (standing > 0 AND owner IN (SELECT person FROM fellows))) AND NOT EXISTS (SELECT 1 FROM people WHERE id = keeper AND blocked)
                AND (SELECT count(*) FROM keepers other WHERE other.owner = keepers.owner AND other.in_use AND other.is_hearsay <= keepers.is_hearsay AND other.keeper < keepers.keeper) < ?2 ",
            $filter,
            " ORDER BY standing DESC, owner, keeper"
        )
    };
}

impl Db<'_> {
    /// On a card's word, which counts until their wall has one.
    pub fn add_keeper_from_card(&self, owner: PersonaId, keeper: &Keeper) -> Result<()> {
        self.set_keeper(owner, keeper, true, Word::Card)
    }

    pub(crate) fn set_keeper_on_wall(&self, owner: PersonaId, keeper: &Keeper, in_use: bool) -> Result<()> {
        self.set_keeper(owner, keeper, in_use, Word::Wall)
    }

    /// On a founder's word, which no longer counts once `owner` is a contact.
    pub fn suggest_keeper(&self, owner: PersonaId, keeper: &Keeper) -> Result<()> {
        self.set_keeper(owner, keeper, true, Word::Roster)
    }

    fn set_keeper(&self, owner: PersonaId, keeper: &Keeper, in_use: bool, word: Word) -> Result<()> {
        let keeper = Keeper { address: keeper.address.clone().bounded(), ..keeper.clone() };
        let changed = self.run(
            "INSERT INTO keepers VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT DO UPDATE SET is_on_wall = ?3, in_use = ?4, card = ?5, is_hearsay = is_hearsay AND ?6
             WHERE ?3 OR NOT is_on_wall",
            params![owner.0, keeper.id.0, word == Word::Wall, in_use, encode(&keeper), word == Word::Roster],
        )?;
        self.run(
            "DELETE FROM keepers WHERE owner = ?1 AND keeper IN (SELECT keeper FROM keepers WHERE owner = ?1 ORDER BY is_hearsay, keeper LIMIT -1 OFFSET ?2)",
            params![owner.0, MOST_EVER_NAMED],
        )?;
        if changed > 0 && self.standing(owner)?.is_known() { self.policy_changed() } else { Ok(()) }
    }

    /// My keepers, my contacts' and my tribes', or only `keeper`'s part of that. The closest member comes first.
    pub fn stand_ins(&self, keeper: Option<PersonaId>) -> Result<Vec<StandIn>> {
        let sql = match keeper {
            Some(_) => select_stand_ins!("AND keeper = ?3"),
            None => select_stand_ins!("AND ?3 IS NULL"),
        };
        let rows =
            self.all(sql, params![standing_code(Standing::Contact), limits::KEEPERS, keeper.map(|id| id.0)], |row| {
                let (member, standing) = (PersonaId(row.get(1)?), standing_from(row.get(2)?)?);
                Ok(decode(row.get(0)?).map(|keeper| StandIn { keeper, member, standing }))
            })?;
        Ok(rows.into_iter().flatten().collect())
    }

    /// A keeper passes on its own wall as if its member had. Only a closed post that opens shows that the two are friends.
    pub fn is_only_a_keeper(&self, id: PersonaId) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM people JOIN keepers ON keeper = id AND owner = introduced_by WHERE id = ? AND standing = ?
                AND NOT EXISTS (SELECT 1 FROM posts WHERE author = person AND audience != ?))",
            params![id.0, standing_code(Standing::FriendOfFriend), audience_code(Audience::Public)],
        )
    }

    pub fn keepers_of(&self, owner: PersonaId) -> Result<Vec<Keeper>> {
        let cards = self.all(
            "SELECT card FROM keepers WHERE owner = ? AND in_use AND NOT is_hearsay ORDER BY keeper LIMIT ?",
            params![owner.0, limits::KEEPERS],
            |row| Ok(decode(row.get(0)?)),
        )?;
        Ok(cards.into_iter().flatten().collect())
    }
}
