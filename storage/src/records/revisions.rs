//! Records whose words have been replaced.

use rusqlite::params;
use twohop_protocol::{
    PersonaId, RecordId,
    record::{Kind, Record},
};

use crate::{Db, Result, Seq};

impl Db<'_> {
    /// Stores `record` in place of another form of itself, which is wiped from the disk.
    pub fn replace_record(&self, seq: Seq, record: &Record) -> Result<()> {
        let before: u64 = self.value("SELECT length(bytes) FROM records WHERE seq = ?", [seq.0])?;
        let after = record.bytes().len() as u64;
        self.change_topic(record.header().topic, |row| row.bytes = (row.bytes + after).saturating_sub(before))?;
        self.erased.set(true);
        self.run("UPDATE records SET bytes = ? WHERE seq = ?", params![record.bytes(), seq.0]).map(drop)
    }

    pub fn decline_edit(&self, seq: Seq) -> Result<()> {
        self.run("DELETE FROM post_parts WHERE seq = ?", [seq.0])?;
        self.decline_at(seq)
    }

    /// The unsent records that may replace others.
    pub fn unsent_revisions(&self) -> Result<Vec<Seq>> {
        let sql = "SELECT seq FROM unsent CROSS JOIN records USING (seq) LEFT JOIN comments mine USING (seq)
            WHERE kind = ? OR EXISTS (SELECT 1 FROM comments WHERE comment_id = mine.comment_id AND comments.seq != mine.seq)";
        self.all(sql, [Kind::EDIT.0], |row| Ok(Seq(row.get(0)?)))
    }

    /// The posts, edits and comments that an edit of mine will replace once it is sent. No peer gets them meanwhile.
    pub fn about_to_be_replaced(&self) -> Result<Vec<Seq>> {
        let sql = "WITH edited (post) AS (
                SELECT post FROM unsent CROSS JOIN post_parts USING (seq) WHERE kind = ?1
                UNION SELECT seq FROM held CROSS JOIN records ON records.id = place WHERE sort = 1
            ), revised (comment) AS (
                SELECT comment_id FROM unsent CROSS JOIN comments USING (seq) UNION SELECT id FROM held
            )
            SELECT post FROM edited
            UNION ALL SELECT seq FROM edited CROSS JOIN post_parts USING (post) WHERE kind = ?1
            UNION ALL SELECT seq FROM revised CROSS JOIN comments ON comment_id = comment";
        self.all(sql, [Kind::EDIT.0], |row| Ok(Seq(row.get(0)?)))
    }

    /// The profile record that stays when room is short.
    pub fn set_profile_record(&self, owner: PersonaId, record: RecordId) -> Result<()> {
        self.run("UPDATE people SET profile_record = ? WHERE id = ?", [record.0, owner.0]).map(drop)
    }
}
