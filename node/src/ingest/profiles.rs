//! Taking in what a wall says about its owner.

use twohop_protocol::{
    card::Address,
    choice::Change,
    document::Document,
    prekey::Prekey,
    record::{Kind, Record},
    wall::{Notice, Stale},
};

use super::{Verdict, intake::Intake};
use crate::Result;

impl Intake<'_> {
    pub(super) fn take_notice(&mut self, record: &Record, key_number: usize) -> Result<Verdict> {
        let owner = record.owner();
        match Notice::parse(record) {
            Err(_) => return Ok(Verdict::Refused),
            Ok(Notice::KeyLog(_)) => return self.take_key_log(record),
            Ok(Notice::Profile(profile)) => self.db.note_profile_record(owner, profile.version, record.id())?,
            Ok(Notice::Device(device)) => {
                self.db.merge_address(owner, &Address { device, sockets: Vec::new(), relay: None }, key_number)?;
                if Notice::retires(record) {
                    self.db.retire_device(owner, device, key_number)?;
                }
            }
            Ok(Notice::Keeper(_)) => {}
            Ok(Notice::Epoch(notice)) => {
                self.db.add_epoch(owner, notice, record.header().signer)?;
                let (is_classical, stale) = Notice::after_epoch(record);
                if is_classical {
                    self.db.mark_classical(owner, notice.key.0)?;
                }
                self.heed_narrowing()?;
                if self.db.merge_stale(owner, Stale { keys_below: stale.keys_below.min(notice.epoch), ..stale })? {
                    self.db.set_upkeep_due(true)?;
                }
            }
            Ok(Notice::PostQuantum(keys)) => self.take_post_quantum_keys(owner, record.header().signer, &keys)?,
            Ok(Notice::Prekey(prekey)) => return self.take_prekey(record, &prekey),
        }
        for write in Notice::choices(record) {
            self.take_choice(Change { subject: owner.0, write }, record.header().time_ms)?;
        }
        // A new device may be owed the keys of messages.
        if owner == self.me() || (record.header().kind == Kind::DEVICE && self.db.owes_secrets(self.now_ms)?) {
            self.db.set_upkeep_due(true)?;
        }
        self.erase_replaced_by(self.store(record)?).map(|()| Verdict::Stored)
    }

    /// Only a device's newest is kept.
    fn take_prekey(&mut self, record: &Record, prekey: &Prekey) -> Result<Verdict> {
        self.store(record)?;
        if let Some(outdated) = self.db.merge_prekey(record, prekey)?
            && let Some((seq, _)) = self.db.locate(outdated)?
        {
            self.db.erase_record(seq)?;
        }
        if self.db.owes_secrets(self.now_ms)? {
            self.db.set_upkeep_due(true)?;
        }
        Ok(Verdict::Stored)
    }

    pub(super) fn take_document(&mut self, record: &Record) -> Result<Verdict> {
        let Ok(document) = Document::parse(record) else { return Ok(Verdict::Refused) };
        self.db.merge_document(record.owner(), &document, record.id())?;
        self.store(record).map(|_| Verdict::Stored)
    }
}
