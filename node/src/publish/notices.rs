//! Writing what is public: notices, documents, shares and deletions.

use twohop_formats::envelope::sign_file;
use twohop_protocol::{
    DeviceId, audience::Audience, document::Document, keys::Signer, post_quantum::PostQuantumKeys, record::Record,
    revision::Tombstone, share::Share, wall::Notice,
};
use twohop_rules::sealing::Item;
use twohop_storage::Expiry;

use super::{
    Door,
    check::{require, require_shareable},
};
use crate::{Result, ingest::intake::Sending};

impl Door<'_> {
    pub(super) fn state(
        &mut self,
        sending: Sending,
        sign: impl FnOnce(&Signer) -> std::result::Result<Record, twohop_protocol::Error>,
    ) -> Result<()> {
        let record = sign(require(self.tx(), Item::Statement)?.signer())?;
        self.publish(vec![record], sending)
    }

    pub fn announce(&mut self, notice: &Notice) -> Result<()> {
        let tx = self.tx();
        self.state(Sending::AtOnce, |signer| notice.sign(tx.me(), signer, tx.now_ms))
    }

    pub fn retire_device(&mut self, device: DeviceId) -> Result<()> {
        let tx = self.tx();
        self.state(Sending::AtOnce, |signer| Notice::retire(device, tx.me(), signer, tx.now_ms))
    }

    /// Nobody can write to me without them.
    pub fn announce_post_quantum_keys(&mut self) -> Result<()> {
        let keys = self.keys()?;
        let is_of_these_keys = |record: &Record| record.header().signer == keys.current().signer();
        if !keys.is_writable() || self.db.post_quantum_notices(self.me())?.iter().any(is_of_these_keys) {
            return Ok(());
        }
        let permit = require(self.tx(), Item::Statement)?;
        self.announce(&Notice::PostQuantum(PostQuantumKeys::of(permit.current())))
    }

    pub fn publish_document(&mut self, name: &str, version: u32, contents: Vec<u8>) -> Result<()> {
        let tx = self.tx();
        let signature = sign_file(require(tx, Item::Statement)?.signer(), &contents)?;
        let document = Document { name: name.to_owned(), version, signature, contents };
        self.state(Sending::AtOnce, |signer| document.sign(tx.me(), signer, tx.now_ms))
    }

    /// Sharing it again changes nothing.
    pub fn share(&mut self, share: Share, audience: Audience) -> Result<()> {
        let tx = self.tx();
        if tx.db.shown_shares_of(share.post)?.iter().any(|it| it.sharer == tx.me()) {
            return Ok(());
        }
        require_shareable(tx, share, audience)?;
        self.state(Sending::AtOnce, |signer| share.sign(tx.me(), signer, tx.now_ms))
    }

    pub fn delete(&mut self, tombstone: Tombstone) -> Result<()> {
        let tx = self.tx();
        self.state(Sending::AtOnce, |signer| tombstone.sign(tx.me(), signer, tx.now_ms))
    }

    pub fn write_owed_tombstones(&mut self) -> Result<()> {
        let permit = require(self.tx(), Item::Statement)?;
        // With no time in it, each of my devices writes the same record.
        let sign = |id| Tombstone::Comment(id).sign(self.me(), permit.signer(), 0);
        let tombstones =
            self.db.take_owed_tombstones()?.into_iter().map(sign).collect::<std::result::Result<_, _>>()?;
        self.publish(tombstones, Sending::AtOnce)
    }

    /// What I have deleted under one id may have been sealed again under another.
    pub fn delete_under_new_ids(&mut self) -> Result<()> {
        for (message, to) in self.db.messages_deleted_under_old_id()? {
            self.delete_my_message(message, to)?;
        }
        self.db.deleted_under_old_id()?.into_iter().try_for_each(|post| self.delete(Tombstone::Post(post)))
    }

    /// For carriers who cannot read a post that had expired by `confirmed_ms`.
    pub fn write_owed_deletions(&mut self, confirmed_ms: u64) -> Result<()> {
        for (Expiry { id, owner, at_ms }, retraction) in self.db.owed_deletions(confirmed_ms)? {
            match retraction {
                // Not published, which would fail if the tribe has gone meanwhile.
                Some(bytes) => drop(self.intake.ingest(Vec::from_iter(Record::verify(bytes).ok()))?),
                None => self.state(Sending::AtOnce, |signer| Tombstone::sign_expiry(id, owner, signer, at_ms))?,
            }
            self.db.settle_deletion(id)?;
        }
        Ok(())
    }
}
