//! Taking in one choice, and doing what follows from it at once.

use twohop_protocol::{
    PersonaId,
    choice::{Change, Choice, Sort, Vouch},
};
use twohop_storage::Subject;

use super::intake::Intake;
use crate::Result;

impl Intake<'_> {
    /// `time_ms` is the time that it claims.
    pub(super) fn take_choice(&mut self, change: Change, time_ms: u64) -> Result<()> {
        let subject = PersonaId(change.subject);
        let is_narrowing = change.write.choice.narrowness() > 0 && !change.place().sort.is_public();
        if is_narrowing {
            self.heed_narrowing()?;
        }
        let had_name = change.place().sort == Sort::Name && self.db.choice(change.place())?.is_some();
        let Some(winner) = self.db.merge_choice(change, time_ms)? else { return Ok(()) };
        self.owners.remove(&subject);
        if is_narrowing && !self.is_own() && !self.is_replaying() {
            self.narrow_held(subject, &winner)?;
        }
        match winner {
            _ if subject == self.me() || self.is_replaying() => {}
            Choice::Vouch(vouch) if vouch != Vouch::Given => {
                self.db.note_shut_out(subject, self.now_ms)?;
                self.db.take_owed_grants(subject)?;
            }
            Choice::Block(true) => {
                self.hold_unsent_comments_at(subject)?;
                self.db.forget_introductions(subject)?;
                self.db.set_upkeep_due(true)?;
            }
            // Not for the names that they had before we met.
            Choice::Name(name) if had_name && self.db.standing(subject)?.is_known() => {
                let met = self.db.narrowed_since(subject, &Choice::Contact(Some(name)))?;
                if met.is_some_and(|met| met.time_ms <= time_ms) {
                    self.notify(subject, Subject::Renamed, time_ms.min(self.now_ms))?;
                }
            }
            Choice::Contact(None) => self.db.forget_introductions(subject)?,
            Choice::InCircle(..) | Choice::KeepCircles(_) | Choice::Pass(..) => self.db.set_upkeep_due(true)?,
            Choice::Block(false) => self.db.unpurge(subject)?,
            _ => {}
        }
        Ok(())
    }
}
