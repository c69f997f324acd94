//! Taking in what a wall says about its owner.

use twohop_protocol::{card::Address, key_log::KeyLog, record::Record, wall::Notice};

use super::{Verdict, Writer};
use crate::Result;

impl Writer<'_> {
    pub(super) fn take_notice(&mut self, record: &Record) -> Result<Verdict> {
        let owner = record.owner();
        match Notice::parse(record) {
            Err(_) => return Ok(Verdict::Refused),
            // A key log proves itself, so it is the one record that never waits.
            Ok(Notice::KeyLog(log)) => match log.check() {
                Ok(log) if log.id() == owner && log.keys_of(record.header().signer).is_some() => {
                    self.learn_key_log(&log)?
                }
                _ => return Ok(Verdict::Refused),
            },
            Ok(Notice::Profile(profile)) => self.db.merge_profile(owner, &profile, record.id())?,
            Ok(Notice::Device(device)) => {
                self.db.merge_address(owner, &Address { device, sockets: Vec::new(), relay: None })?
            }
            Ok(Notice::Keeper(notice)) => self.db.merge_keeper(owner, &notice)?,
            Ok(Notice::Epoch(notice)) => self.db.add_epoch(owner, notice)?,
        }
        self.store(record).map(|_| Verdict::Stored)
    }

    /// Keeps `log` unless as much is known already: an older log never replaces a newer one.
    pub(crate) fn learn_key_log(&mut self, log: &KeyLog) -> Result<()> {
        if self.owner(log.id())?.log.as_ref().is_none_or(|known| log.extends(known)) {
            self.db.set_key_log(log)?;
            self.owners.remove(&log.id());
            self.arrived.extend(log.all_keys().map(|keys| keys.signer().0));
        }
        Ok(())
    }
}
