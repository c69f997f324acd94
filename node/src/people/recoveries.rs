//! Taking a friend's recovered keys without the seven days' wait.

use twohop_protocol::{PersonaId, direct::Note};

use crate::{Error, Node, Result, base::names::Who, ingest::keys::recoveries::recovery_under_way, upkeep::tend};

impl Node {
    /// Whether someone has used the recovery phrase of `id`, and the new keys do not count here yet.
    pub fn is_being_recovered(&self, id: PersonaId) -> Result<bool> {
        self.catch_up_on_upkeep()?;
        Ok(id != self.id() && self.read(|db| recovery_under_way(db, id))?.is_some())
    }

    /// Everyone who [is being recovered](Self::is_being_recovered), without asking about each contact.
    #[doc(hidden)]
    pub fn all_being_recovered(&self) -> Result<Vec<PersonaId>> {
        let (mut people, shown) = self.read(|db| Ok((db.troubled_contacts()?, db.shown_recoveries()?)))?;
        people.extend(shown.iter().map(|log| log.id()));
        people.sort_unstable();
        people.dedup();
        people.into_iter().filter_map(|id| self.is_being_recovered(id).map(|is| is.then_some(id)).transpose()).collect()
    }

    /// Puts the recovery of `id` in force on all my devices, if `fingerprint` is that of the new keys.
    /// It must come from the person, by another way than twohop. No veto counts after this.
    pub fn accept_recovery(&self, id: PersonaId, fingerprint: &str) -> Result<()> {
        let digits = |text: &str| String::from_iter(text.chars().filter(char::is_ascii_digit));
        self.write(|door| {
            let name = Who::look_up(door.db, id)?.name;
            match recovery_under_way(door.db, id)?.filter(|_| id != self.id()) {
                None => return Err(Error::NotRecovering(name)),
                Some(log) if digits(&log.fingerprint()) != digits(fingerprint) => {
                    return Err(Error::WrongFingerprint(name));
                }
                Some(log) => door.note(Note::RecoveryAccepted(log.to_wire()))?,
            }
            tend(door, self.knowledge()).map(drop)
        })
    }
}
