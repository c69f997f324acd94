//! Taking in what a wall says about its owner.

use twohop_protocol::{
    card::Address,
    document::Document,
    prekey::Prekey,
    record::{Kind, Record},
    wall::Notice,
};

use super::{Verdict, writer::Writer};
use crate::Result;

impl Writer<'_> {
    pub(super) fn take_notice(&mut self, record: &Record, key_number: usize) -> Result<Verdict> {
        let owner = record.owner();
        match Notice::parse(record) {
            Err(_) => return Ok(Verdict::Refused),
            Ok(Notice::KeyLog(_)) => return self.take_key_log(record),
            Ok(Notice::Profile(profile)) => self.db.merge_profile(owner, &profile, record.id())?,
            Ok(Notice::Device(device)) => {
                self.db.merge_address(owner, &Address { device, sockets: Vec::new(), relay: None }, key_number)?;
                if Notice::retires(record) {
                    self.db.retire_device(owner, device, key_number)?;
                }
            }
            Ok(Notice::Keeper(notice)) => self.db.merge_keeper(owner, &notice)?,
            Ok(Notice::Epoch(notice)) => {
                self.db.add_epoch(owner, notice, record.header().signer)?;
                if Notice::exposes(record) {
                    self.db.mark_exposed(owner, notice.key.0, true)?;
                }
            }
            Ok(Notice::PostQuantum(keys)) => self.pin(owner, record.header().signer, Some(&keys))?,
            Ok(Notice::Prekey(prekey)) => return self.take_prekey(record, &prekey),
        }
        // A new device may be owed the keys of messages.
        if owner == self.me() || (record.header().kind == Kind::DEVICE && self.db.owes_secrets(self.now_ms)?) {
            self.db.set_upkeep_due(true)?;
        }
        self.store(record).map(|_| Verdict::Stored)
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
