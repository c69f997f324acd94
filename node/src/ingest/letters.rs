//! Taking in Direct records: all are carried, and those to or from me are applied.

use twohop_protocol::{
    direct::{Content, Direct, Letter, Note, Relation, RelationChange},
    keys::{PersonaKeys, PublicKeys},
    record::Record,
    vouch::VouchKey,
    wall::KeeperNotice,
};

use twohop_storage::Subject;

use super::{Verdict, Writer};
use crate::{Node, Result};

impl Node {
    /// The letter inside, if I wrote it or it is for me. `sender` are the keys that signed the record.
    pub(crate) fn open_letter(
        &self,
        mine: &[PersonaKeys],
        record: &Record,
        direct: &Direct,
        sender: PublicKeys,
    ) -> Option<Letter> {
        let (me, from) = (self.id(), record.owner());
        mine.iter().rev().find_map(|keys| {
            if from == me {
                direct.open_as_sender(record, keys)
            } else {
                direct.open_as_recipient(record, me, &self.0.key_cache.pairwise(keys, sender, from, me))
            }
        })
    }
}

impl Writer<'_> {
    pub(super) fn take_direct(&mut self, record: &Record, sender: PublicKeys, mine: &[PersonaKeys]) -> Result<Verdict> {
        let Ok(direct) = Direct::parse(record) else { return Ok(Verdict::Refused) };
        let seq = self.store(record)?;
        let Some(Letter { to, content }) = self.node.open_letter(mine, record, &direct, sender) else {
            return Ok(Verdict::Stored);
        };
        let from = record.owner();
        let outgoing = from == self.me();
        if from != to {
            self.db.add_letter(
                seq,
                if outgoing { to } else { from },
                outgoing,
                matches!(content, Content::Message(_)),
            )?;
        }
        let (is_renewal, time_ms) = (matches!(content, Content::Regrant(_)), record.header().time_ms.min(self.now_ms));
        match content {
            Content::Note(note) if from == to => self.apply_note(note, time_ms)?,
            Content::Message(_) if !outgoing => self.db.notify(from, Subject::Message(record.id()), time_ms)?,
            Content::Grant(grant) | Content::Regrant(grant) if from != to => {
                match grant.verify(from, sender.signer(), to) {
                    Ok(key) if outgoing => self.db.add_grant_sent(to, &key)?,
                    Ok(key) => {
                        if !is_renewal || self.db.received_from(from)?.is_none() {
                            self.db.notify(from, Subject::Vouch, time_ms)?;
                        }
                        self.hold_key(key, self.now_ms)?;
                    }
                    Err(cause) => tracing::debug!(%cause, "ignored a grant"),
                }
            }
            _ => {}
        }
        if outgoing {
            self.db.set_upkeep_due(true)?;
        }
        Ok(Verdict::Stored)
    }

    fn hold_key(&mut self, key: VouchKey, time_ms: u64) -> Result<()> {
        if self.db.add_vouch_key(&key, time_ms)? {
            self.untried_keys.push(key);
            self.db.set_upkeep_due(true)?;
        }
        Ok(())
    }

    fn apply_note(&mut self, note: Note, time_ms: u64) -> Result<()> {
        match note {
            Note::Relation(change) => self.apply_relation(&change),
            Note::Met { log, addresses, keepers } => {
                let Ok(log) = log.check() else { return Ok(()) };
                self.learn_key_log(&log)?;
                for keeper in keepers {
                    self.db.merge_keeper(log.id(), &KeeperNotice { keeper, counter: 0, in_use: true })?;
                }
                Ok(addresses.iter().try_for_each(|address| self.db.merge_address(log.id(), address))?)
            }
            Note::VouchKey { epoch, material, unvouched } => {
                for (subject, counter) in unvouched {
                    self.apply_relation(&RelationChange { subject, counter, relation: Relation::Vouch(false) })?;
                }
                self.hold_key(VouchKey { owner: self.me(), epoch, material }, time_ms)
            }
        }
    }

    fn apply_relation(&mut self, change: &RelationChange) -> Result<()> {
        if self.db.merge_relation(change)? {
            self.owners.remove(&change.subject);
            match change.relation {
                _ if change.subject == self.me() => {}
                Relation::Block(true) => self.db.purge(change.subject)?,
                Relation::Block(false) => self.db.unpurge(change.subject)?,
                _ => {}
            }
        }
        Ok(())
    }
}
