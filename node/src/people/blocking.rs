//! Blocking, which removes someone, and muting, which only hides them.

use twohop_protocol::{PersonaId, direct::Relation, policy::Standing};

use super::vouching::Gates;
use crate::{Error, Node, Result, audience::vouch_keys::Rotation, base::names::Who};

impl Node {
    /// Un-vouches `id` if need be, and stops storing, passing on and showing their records.
    pub fn block(&self, id: PersonaId) -> Result<Option<Rotation>> {
        self.write(|writer| match writer.db.standing(id)? {
            Standing::Myself => Err(Error::Myself),
            Standing::Blocked => Ok(None),
            standing => {
                let is_vouched = writer.db.person(id)?.is_some_and(|person| person.vouched);
                let first_safe_epoch = writer.next_epoch()?;
                let rotation = is_vouched.then(|| writer.unvouch(id, Gates::Rotate)).transpose()?;
                writer.overrule_vouch(id)?;
                writer.relate(id, Relation::Block(true))?;
                // Another device may have handed them the keys that this one would go on writing to.
                if standing.is_known() && !self.is_only_device(writer.db)? {
                    writer.db.doubt_keys_before(first_safe_epoch)?;
                    match writer.writable_vouch_key() {
                        // A key that is yet to come is replaced when it does.
                        Ok(_) | Err(Error::VouchKeyBehind) => {}
                        Err(error) => return Err(error),
                    }
                }
                // For an earlier un-vouch that kept them.
                if !is_vouched && self.may_erase(writer.db)? && writer.db.was_ever_granted(id)? {
                    writer.restore_gates()?;
                }
                writer.withdraw_offers_to(id)?;
                writer.tend_tribes(&[]).map(|()| rotation)
            }
        })
    }

    /// Lets their records return with the next sync. It does not vouch for them again.
    /// Returns whether they were blocked.
    pub fn unblock(&self, id: PersonaId) -> Result<bool> {
        self.write(|writer| match writer.db.standing(id)? {
            Standing::Blocked => {
                // The block may be an older version's, which left the vouch to other devices.
                writer.overrule_vouch(id)?;
                writer.withdraw_offers_to(id)?;
                writer.relate(id, Relation::Block(false)).map(|()| true)
            }
            _ => Ok(false),
        })
    }

    /// Hides or shows someone's posts, comments and notifications. Returns whether that changed anything.
    pub fn set_muted(&self, id: PersonaId, muted: bool) -> Result<bool> {
        self.write(|writer| match writer.db.person(id)? {
            _ if id == self.id() => Err(Error::Myself),
            person if person.as_ref().is_some_and(|person| person.muted) == muted => Ok(false),
            _ => writer.relate(id, Relation::Mute(muted)).map(|()| true),
        })
    }

    /// Everyone whom I have blocked.
    pub fn blocked(&self) -> Result<Vec<Who>> {
        self.read(|db| Ok(db.people(Standing::Blocked, Standing::Blocked)?.iter().map(Who::of).collect()))
    }

    /// Everyone whom I have muted.
    pub fn muted(&self) -> Result<Vec<Who>> {
        self.read(|db| {
            Ok(db
                .people(Standing::Stranger, Standing::Mutual)?
                .iter()
                .filter(|person| person.muted)
                .map(Who::of)
                .collect())
        })
    }
}
