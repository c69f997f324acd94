//! When records came, by a clock that no friend has confirmed yet.

use rusqlite::params;

use crate::{Db, Result};

impl Db<'_> {
    /// What comes from now on has no confirmed time of arrival.
    pub fn doubt_arrival_times(&self) -> Result<()> {
        let sql = "UPDATE persona SET unconfirmed_after = (SELECT coalesce(max(seq), 0) FROM records) WHERE unconfirmed_after IS NULL";
        self.run(sql, []).map(drop)
    }

    /// A clock that was behind has put records before their time. They count as having come now.
    pub fn confirm_arrival_times(&self, now_ms: u64) -> Result<()> {
        let Some(after) = self.value::<Option<i64>>("SELECT unconfirmed_after FROM persona", [])? else {
            return Ok(());
        };
        for (table, place, column) in
            [("records", "seq", "seen_ms"), ("posts", "seq", "sort_ms"), ("tribe_posts", "place", "sort_ms")]
        {
            let sql = format!(
                "UPDATE {table} SET {column} = min(time_ms, ?1) WHERE {place} > ?2 AND {column} < min(time_ms, ?1)"
            );
            self.run(&sql, params![now_ms, after])?;
        }
        self.reorder_chats_after(after)?;
        self.run("UPDATE persona SET unconfirmed_after = NULL", []).map(drop)
    }
}
