//! Taking in one choice, and doing what follows from it at once.

use twohop_protocol::{
    PersonaId,
    choice::{Change, Choice, Vouch},
};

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
                self.db.purge(subject)?;
            }
            Choice::Block(false) => self.db.unpurge(subject)?,
            _ => {}
        }
        Ok(())
    }
}
