//! What a letter tells of keys: how well it was protected, and the short-lived secrets that it hands over.

use twohop_protocol::{
    PersonaId, RecordId, Secret, SignerKey,
    direct::{Content, Note, Postscript},
    keys::PersonaKeys,
    limits,
    post_quantum::PostQuantumKeys,
    prekey::{Handed, Handout},
    vouch::VouchKey,
};
use twohop_storage::{Happening, Short};

use crate::Result;
use crate::ingest::intake::Intake;

impl Intake<'_> {
    pub(crate) fn take_post_quantum_keys(
        &self,
        person: PersonaId,
        signer: SignerKey,
        keys: &PostQuantumKeys,
    ) -> Result<()> {
        if self.db.add_post_quantum_keys(person, signer, keys)? { Ok(self.db.set_upkeep_due(true)?) } else { Ok(()) }
    }

    pub(crate) fn note_protection(
        &self,
        (from, from_key): (PersonaId, SignerKey),
        to: PersonaId,
        content: &Content,
        postscript: &Postscript,
    ) -> Result<()> {
        if postscript.is_post_quantum {
            return Ok(());
        }
        let exposed = match content {
            Content::Grant(grant) | Content::Regrant(grant) => {
                grant.verify(from, from_key, to).ok().map(|key| key.id().0)
            }
            Content::Note(Note::VouchKey { material, .. } | Note::NewVouchKey { material, .. }) if from == to => {
                Some(VouchKey { owner: from, epoch: 0, material: material.clone() }.id().0)
            }
            Content::Note(Note::Seed(seed)) if from == to => {
                Some(PersonaKeys::from_seed(seed.clone()).public().signer().0)
            }
            _ => None,
        };
        Ok(exposed.into_iter().try_for_each(|key| self.db.mark_classical(from, key))?)
    }

    /// One for another device, or for a prekey that has been erased, does nothing.
    pub(in crate::ingest) fn take_handout(&mut self, from: PersonaId, handout: &Handout) -> Result<()> {
        let Some(secret) = self.db.short_secret(Short::Prekey(handout.prekey))? else { return Ok(()) };
        let Ok(handed) = handout.open(&secret, from) else { return Ok(()) };
        for it in handed {
            let spent_at_ms = if let Handed::MessageKey { expires_at_ms, .. } = it { expires_at_ms } else { 0 };
            self.db.spend_prekey_at(handout.prekey, spent_at_ms.min(limits::LATEST_TIME_MS))?;
            match it {
                Handed::MessageKey { message, key, expires_at_ms } => {
                    self.keep_message_key(from, message, &key, expires_at_ms)?
                }
                Handed::Seed(seed) if from == self.me() => self.take_seed(seed)?,
                Handed::Seed(_) => {}
            }
        }
        Ok(())
    }

    pub(crate) fn keep_message_key(
        &self,
        from: PersonaId,
        message: RecordId,
        key: &Secret,
        until_ms: u64,
    ) -> Result<()> {
        if self.db.is_message_deleted(message, from)? {
            return Ok(());
        }
        let until_ms = until_ms.min(limits::LATEST_TIME_MS);
        self.db.keep_secret(Short::MessageKey(from, message), key, self.now_ms, Some(until_ms))?;
        self.open_expiring(from, message)
    }

    /// The message and its key come in either order.
    pub(in crate::ingest) fn open_expiring(&self, from: PersonaId, message: RecordId) -> Result<()> {
        let Some((seq, _)) = self.db.locate(message)?.filter(|(_, topic)| topic.owner() == from) else { return Ok(()) };
        let Some(record) = self.db.record(seq)?.filter(|_| self.db.is_message(seq).unwrap_or(false)) else {
            return Ok(());
        };
        if self.db.short_secret(Short::MessageKey(from, message))?.is_some() {
            self.tell_watchers(Happening::Message(message))?;
        }
        let extras = self.node.open_stored_letter(self.db, &record)?.and_then(|(_, postscript)| postscript.extras);
        Ok(self.db.add_files_in(seq, from, extras.as_deref())?)
    }
}
