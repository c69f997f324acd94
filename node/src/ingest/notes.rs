//! Applying what my devices tell each other.

use twohop_protocol::{
    RecordId, Secret,
    card::{Address, Keeper},
    comment::Retraction,
    direct::Note,
    key_log::KeyLog,
    keys::PersonaKeys,
    record::Record,
    trust::Source,
    vouch::VouchKey,
};
use twohop_storage::Handover;

use super::intake::Intake;
use crate::Result;

impl Intake<'_> {
    pub(crate) fn apply_note(&mut self, note: Note, via: Handover) -> Result<()> {
        // First, so that a new key is never here without the un-vouches that it follows.
        for change in note.changes().into_iter().filter(|change| !change.place().sort.is_public()) {
            self.take_choice(change, via.time_ms)?;
        }
        match note {
            Note::Met { log, addresses, keepers, is_card } => match log.check() {
                Ok(log) if log.id() != self.me() => self.meet(&log, &addresses, &keepers, is_card),
                _ => Ok(()),
            },
            Note::VouchKey { epoch, material, .. } => {
                self.hold_key(VouchKey { owner: self.me(), epoch, material }, via)
            }
            Note::NewVouchKey { epoch, material, unvouched } => {
                let key = VouchKey { owner: self.me(), epoch, material };
                let id = key.id();
                self.hold_key(key, via)?;
                Ok(self.db.set_seen_by_key(id, &Vec::from_iter(unvouched.iter().map(|change| change.write.id)))?)
            }
            Note::Seed(seed) => self.take_seed(seed),
            Note::Tribe(wish) => {
                self.db.merge_own_wish(&wish)?;
                self.reopen_tribes_of(wish.founder)
            }
            Note::SeatOffer(person, offer) => Ok(self.db.merge_seat_offer(self.me(), person, &offer)?),
            Note::PostQuantum(person, signer, keys) if keys.verify(signer).is_ok() => {
                self.take_post_quantum_keys(person, signer, &keys)
            }
            Note::Succession(succession) => self.take_succession(&succession, via.time_ms),
            Note::Healed => Ok(self.db.mark_healed(via.from_key)?),
            Note::InvitesWithdrawn if !self.is_replaying() => Ok(self.db.withdraw_invites(self.now_ms).map(drop)?),
            Note::Retraction(bytes) => Record::verify(bytes.into_vec()).map_or(Ok(()), |it| self.await_comment(&it)),
            Note::Resealed(old, new) => self.drop_resealed(old, new),
            Note::RecoveryAccepted(log) => log.check().map_or(Ok(()), |log| self.accept_recovery(&log)),
            _ => Ok(()),
        }
    }

    fn meet(&mut self, log: &KeyLog, addresses: &[Address], keepers: &[Keeper], is_card: bool) -> Result<()> {
        self.learn_key_log(log, if is_card { Source::Card } else { Source::Hello })?;
        self.note_shown_recovery(log, is_card)?;
        let undisputed = self.db.trust(log.id())?.filter(|known| known.contested_at.is_none());
        if undisputed.is_some_and(|known| known.log.is_live(log.current().signer())) {
            keepers.iter().try_for_each(|keeper| self.db.add_keeper_from_card(log.id(), keeper))?;
        }
        Ok(addresses.iter().try_for_each(|address| self.db.merge_address(log.id(), address, log.last_number()))?)
    }

    pub(super) fn take_seed(&mut self, seed: Secret) -> Result<()> {
        let keys = PersonaKeys::from_seed(seed);
        if self.db.add_persona_keys(&keys)? {
            self.untried_seeds.push(keys.public().signer());
            self.db.own_wishes()?.iter().try_for_each(|wish| self.reopen_tribes_of(wish.founder))?;
        }
        Ok(())
    }

    /// The retraction waits as if it had come by itself, in case another device has sent the comment.
    fn await_comment(&mut self, retraction: &Record) -> Result<()> {
        let Ok((Retraction { post, .. }, comment)) = Retraction::parse(retraction) else { return Ok(()) };
        self.db.unhold(RecordId(comment.0))?;
        let may_have_been_sent = !self.is_own() || !self.is_only_device()?;
        if may_have_been_sent && !self.db.knows(retraction.id())? {
            self.db.wait_for(comment.0, Some(post), retraction)?;
            self.arrived.push(comment.0);
        }
        Ok(())
    }
}
