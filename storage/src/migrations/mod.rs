//! Bringing a database of any release to today's schema.

mod counters;

use rusqlite::{Connection, TransactionBehavior};

use crate::{Error, Result, chats::order_all_chats, people::refold_names, records::restore_digests};

#[derive(Clone, Copy)]
pub struct Migration {
    sql: &'static str,
    /// What SQL cannot say.
    then: fn(&Connection) -> Result<()>,
}

impl Migration {
    const fn sql(sql: &'static str) -> Self {
        Self { sql, then: |_| Ok(()) }
    }
}

/// The schema version is the number of these that have been applied.
pub const MIGRATIONS: &[Migration] = &[
    Migration::sql(include_str!("001.sql")),
    Migration::sql(include_str!("002.sql")),
    Migration {
        sql: include_str!("003.sql"),
        then: |it| counters::fold_counters(it).and_then(|()| order_all_chats(it)),
    },
];

/// In one transaction, so that a crash leaves the old format or the new one.
pub fn migrate(connection: &mut Connection, migrations: &[Migration]) -> Result<()> {
    if schema_version(connection, migrations)? == migrations.len() {
        return Ok(());
    }
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    // Read again under the lock: another process may have got there first.
    for migration in &migrations[schema_version(&transaction, migrations)?..] {
        transaction.execute_batch(migration.sql)?;
        (migration.then)(&transaction)?;
    }
    restore_digests(&transaction)?;
    refold_names(&transaction)?;
    transaction.pragma_update(None, "user_version", migrations.len())?;
    Ok(transaction.commit()?)
}

pub fn schema_version(connection: &Connection, migrations: &[Migration]) -> Result<usize> {
    let found = connection.pragma_query_value(None, "user_version", |row| row.get(0))?;
    if found > migrations.len() {
        return Err(Error::NewerSchema { found, known: migrations.len() });
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `UPDATE_SCHEMA=1` in the environment writes the file anew.
    #[test]
    fn schema_sql_is_what_the_migrations_make() {
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, MIGRATIONS).unwrap();
        let sql = "SELECT type, sql FROM sqlite_schema WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite_%'
            ORDER BY tbl_name, type != 'table', type, name";
        let mut made =
            "-- What the files in migrations/ add up to. Only a test reads it, and UPDATE_SCHEMA=1 renews it.\n"
                .to_owned();
        let mut statement = connection.prepare(sql).unwrap();
        for row in statement.query_map([], |row| Ok((row.get::<_, String>(0)?, row.get::<_, String>(1)?))).unwrap() {
            let (kind, definition) = row.unwrap();
            made += &format!("{}{definition};\n", if kind == "table" { "\n" } else { "" });
        }
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/src/schema.sql");
        if std::env::var_os("UPDATE_SCHEMA").is_some() {
            std::fs::write(path, &made).unwrap();
        }
        assert!(
            std::fs::read_to_string(path).unwrap() == made,
            "schema.sql is out of date; run this with UPDATE_SCHEMA=1"
        );
    }

    #[test]
    fn a_migration_that_stops_half_way_leaves_the_old_format() {
        let mut connection = Connection::open_in_memory().unwrap();
        let [first, added] = [MIGRATIONS[0], Migration::sql("CREATE TABLE added (a)")];
        migrate(&mut connection, &[first]).unwrap();
        assert!(migrate(&mut connection, &[first, added, Migration::sql("no SQL")]).is_err());
        assert_eq!(schema_version(&connection, &[first]).unwrap(), 1);
        migrate(&mut connection, &[first, added]).unwrap();
        assert!(matches!(migrate(&mut connection, &[first]), Err(Error::NewerSchema { found: 2, known: 1 })));
    }
}
