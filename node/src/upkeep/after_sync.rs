//! The rotations that this device writes once it has all that its peers hold.

use twohop_protocol::record::Topic;
use twohop_storage::Db;

use crate::{Error, Node, Result};

/// So that a sync with nothing new seldom writes.
const NOTED_EVERY_MS: u64 = 60 * 1000;

impl Node {
    /// Whether catching up on `topics` would let this device write a rotation that it owes.
    pub(crate) fn owes_rotations(&self, db: &Db<'_>, topics: &[Topic]) -> Result<bool> {
        let mut owes = self.covers_wall(db, topics)? && db.owed_gate_count(self.now_ms())? > 0;
        for &tribe in topics.iter().filter(|topic| topic.is_tribe()) {
            owes |= db.tribe_root(tribe)?.map(|root| db.has_gate_check(root.seq)).transpose()?.unwrap_or(false);
        }
        Ok(owes && self.keys(db)?.require_writable().is_ok())
    }

    fn covers_wall(&self, db: &Db<'_>, topics: &[Topic]) -> Result<bool> {
        Ok(topics.contains(&Topic::Wall(self.id())) || self.is_only_device(db)?)
    }

    /// This device now has all that a carrier of `topics` holds, so it writes the rotations that it owes there.
    /// My mail is among them only if the carrier has no cause to hold it back.
    pub(crate) fn on_caught_up(&self, topics: &[Topic]) -> Result<()> {
        self.catch_up_on_upkeep()?;
        // A wall alone is enough for the gates that I owe, but not for other steps that erase.
        let has_mail = topics.contains(&Topic::Mail(self.id()));
        let noted = topics.iter().filter(|topic| topic.is_tribe() || (has_mail && matches!(topic, Topic::Wall(_))));
        let (owes, is_news) = self.read(|db| {
            let mut is_news = false;
            for &topic in noted.clone() {
                is_news |= !self.caught_up_within(db, topic, NOTED_EVERY_MS)?;
            }
            Ok((self.owes_rotations(db, topics)?, is_news && !self.is_only_device(db)?))
        })?;
        if !owes && !is_news {
            return Ok(());
        }
        self.write(|writer| {
            noted.clone().try_for_each(|&topic| writer.db.set_caught_up(topic, writer.now_ms))?;
            if !owes || writer.keys()?.require_writable().is_err() {
                return Ok(());
            }
            match self.covers_wall(writer.db, topics)?.then(|| writer.restore_gates()) {
                // The gates stay owed until the note with the newer key has come.
                None | Some(Ok(_) | Err(Error::VouchKeyBehind)) => {}
                Some(Err(error)) => return Err(error),
            }
            writer.tend_tribes(topics)?;
            writer.send_unsent()
        })
    }
}
