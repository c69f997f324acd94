//! What a topic still takes once it is over its quota and nothing more can be evicted.

use twohop_protocol::{
    direct::{Content, Direct},
    record::{Kind, Record},
    revision::Tombstone,
};
use twohop_storage::Room;

use super::eviction::{NOTICE_BYTES, named_lists};
use crate::{Result, base::keys::Keys, ingest::intake::Intake};

impl Intake<'_> {
    pub(in crate::ingest) fn has_room_for(&mut self, record: &Record, mine: &Keys) -> Result<bool> {
        if self.is_own() || self.is_replaying() {
            return Ok(true);
        }
        let topic = record.header().topic;
        let room = match self.rooms.get(&topic) {
            Some(&room) => room,
            None => self.db.quota_mark(topic, self.node.author_quota())?.room,
        };
        self.rooms.insert(topic, room);
        let (is_small, takes_news) = (record.bytes().len() as u64 <= NOTICE_BYTES, room == Room::News);
        Ok(match record.header().kind {
            _ if room == Room::All => true,
            // Each of these is bounded by the key log or by what is held, or else can be evicted.
            Kind::KEY_LOG | Kind::RETRACTION => true,
            Kind::KEPT => named_lists(self.db, record.owner())?.contains(&record.id()),
            Kind::EPOCH | Kind::DEVICE | Kind::KEEPER | Kind::POST_QUANTUM | Kind::PREKEY => is_small,
            Kind::TOMBSTONE => takes_news || (is_small && self.deletes_something(record)?),
            Kind::ROTATION | Kind::ROSTER | Kind::SEAT_KEY => takes_news,
            Kind::DIRECT => takes_news && self.is_news_for_me(record, mine)?,
            _ => false,
        })
    }

    fn deletes_something(&self, record: &Record) -> Result<bool> {
        let Ok(tombstone) = Tombstone::parse(record) else { return Ok(false) };
        let is_held = match tombstone {
            Tombstone::Post(id) => self.db.post(id)?.is_some() || self.db.share_with_id(id)?.is_some(),
            Tombstone::Comment(id) => self.db.has_comment(id)?,
        };
        Ok(is_held && !self.db.is_deleted(record.owner(), tombstone)?)
    }

    /// A key or a wish, as opposed to a message or a letter to someone else.
    fn is_news_for_me(&mut self, record: &Record, mine: &Keys) -> Result<bool> {
        let sender = self.owner(record.owner())?.log.as_ref().and_then(|log| log.keys_of(record.header().signer));
        // It waits for the key log that tells.
        let Some(sender) = sender else { return Ok(true) };
        let letter = Direct::parse(record)
            .ok()
            .and_then(|direct| mine.open_letter(&self.node.0.key_cache, (record, &direct), sender, None));
        Ok(letter.is_some_and(|(letter, _)| !matches!(letter.content, Content::Message(_))))
    }
}
