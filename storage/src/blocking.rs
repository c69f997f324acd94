//! Removing what a blocked person wrote, in such a way that it can return.

use twohop_protocol::{PersonaId, record::Topic};

use crate::{Db, Result, Seq};

impl Db<'_> {
    /// Deletes the person's wall and mail, and erases their comments elsewhere.
    pub fn purge(&self, person: PersonaId) -> Result<()> {
        self.posts_by(person)?.into_iter().try_for_each(|post| self.forget_post(post))?;
        self.run("DELETE FROM letters WHERE peer = ? AND NOT outgoing", [person.0])?;
        self.run("DELETE FROM waiting WHERE owner = ?", [person.0])?;
        self.run("DELETE FROM notifications WHERE person = ?", [person.0])?;
        self.delete_topic(Topic::Wall(person))?;
        self.delete_topic(Topic::Mail(person))?;
        self.comments_by(person)?.into_iter().try_for_each(|seq| self.erase_record(seq))
    }

    /// Forgets that the person's erased comments were ever seen, so that sync brings them back.
    pub fn unpurge(&self, person: PersonaId) -> Result<()> {
        for seq in self.comments_by(person)? {
            if self.record(seq)?.is_none() {
                self.run("DELETE FROM comments WHERE seq = ?", [seq.0])?;
                self.forget_record(seq)?;
            }
        }
        Ok(())
    }

    fn comments_by(&self, person: PersonaId) -> Result<Vec<Seq>> {
        self.all("SELECT seq FROM comments WHERE writer = ?", [person.0], |row| Ok(Seq(row.get(0)?)))
    }
}
