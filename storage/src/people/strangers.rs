//! Removing what surplus strangers wrote, in such a way that it can return.

use rusqlite::params;
use twohop_protocol::{PersonaId, policy::Standing, record::Topic};

use crate::{Db, Result, columns::standing_code};

impl Db<'_> {
    /// Forgets the strangers who matter least: those who left nothing to read, then the longest unheard of.
    /// Anyone about whom I have ever decided something stays.
    pub fn keep_fewer_strangers_than(&self, most: usize) -> Result<()> {
        let surplus = self.all(
            "SELECT id FROM people WHERE standing = ?1 AND key_log IS NOT NULL AND id NOT IN wanted_people
                AND NOT EXISTS (SELECT 1 FROM keepers JOIN people named ON named.id = owner WHERE keeper = people.id AND named.standing > ?1)
             ORDER BY id IN (SELECT peer FROM letters) DESC, readable > 0 DESC,
                (SELECT max(synced_ms) FROM devices WHERE persona_id = id) DESC, person DESC LIMIT -1 OFFSET ?2",
            params![standing_code(Standing::Stranger), most.saturating_sub(1)],
            |row| Ok(PersonaId(row.get(0)?)),
        )?;
        for stranger in surplus {
            for (_, keys) in self.key_log(stranger)?.iter().flat_map(|log| log.numbered_keys()) {
                if self.run("DELETE FROM vouch_keys_received WHERE from_key = ?", [keys.signer().0])? > 0 {
                    self.keys_changed()?;
                }
            }
            self.delete_topics_of(stranger)?;
            self.run("DELETE FROM devices WHERE persona_id = ?", [stranger.0])?;
            for table in ["trust", "dead_keys", "post_quantum_keys"] {
                self.run(&format!("DELETE FROM {table} WHERE person = ?"), [stranger.0])?;
            }
            self.run("DELETE FROM epochs WHERE owner = ?", [stranger.0])?;
            self.run("DELETE FROM stale WHERE owner = ?", [stranger.0])?;
            if self.run("DELETE FROM vouch_keys_received WHERE owner_id = ?", [stranger.0])? > 0 {
                self.keys_changed()?;
            }
            self.run(
                "DELETE FROM people WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM comments WHERE writer = ?1)",
                [stranger.0],
            )?;
            self.run("UPDATE people SET key_log = NULL WHERE id = ?", [stranger.0])?;
        }
        Ok(())
    }

    /// How many records the topic's owner has brought as a stranger, since they were last a contact.
    pub fn brought_as_stranger(&self, topic: Topic) -> Result<usize> {
        let key = self.topic(topic)?.map(|row| row.key);
        self.value("SELECT coalesce(max(from_stranger), 0) FROM topics WHERE topic = ?", [key])
    }

    pub fn count_brought_as_stranger(&self, topic: Topic, records: i64) -> Result<()> {
        let key = self.topic(topic)?.map(|row| row.key);
        self.run(
            "UPDATE topics SET from_stranger = from_stranger + ?1 WHERE topic = ?2 AND ?1 > 0",
            params![records, key],
        )
        .map(drop)
    }

    pub(crate) fn delete_topics_of(&self, person: PersonaId) -> Result<()> {
        self.posts_by(person)?.into_iter().try_for_each(|post| self.forget_post(post))?;
        for tribe in self.held_tribes(person)? {
            self.tribe_root(tribe)?.into_iter().try_for_each(|root| self.forget_post(root.seq))?;
            self.delete_topic(tribe)?;
        }
        for table in ["documents", "prekeys", "expiries"] {
            self.run(&format!("DELETE FROM {table} WHERE owner = ?"), [person.0])?;
        }
        self.run("DELETE FROM shares WHERE sharer = ?", [person.0])?;
        self.run("DELETE FROM seat_keys WHERE founder = ?", [person.0])?;
        self.run("DELETE FROM seat_offers WHERE founder = ?", [person.0])?;
        self.run("DELETE FROM letters WHERE peer = ? AND NOT outgoing", [person.0])?;
        self.run("DELETE FROM waiting WHERE owner = ?", [person.0])?;
        self.run("DELETE FROM notifications WHERE person = ?", [person.0])?;
        self.set_applied_cut(person, None, &[])?;
        self.clear_public_choices(person)?;
        self.delete_topic(Topic::Wall(person))?;
        self.delete_topic(Topic::Mail(person))
    }
}
