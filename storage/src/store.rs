//! Opening a database, migrating it, and running transactions on it.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use parking_lot::{FairMutex, Mutex};
use rusqlite::{Connection, OpenFlags, TransactionBehavior};

use crate::{Db, Error, Result, Vault, files};

/// The schema version is the number of these that have been applied.
const MIGRATIONS: &[&str] = &[include_str!("migrations/001.sql")];
const IDLE_READERS: usize = 4;

/// One persona's database. Many threads and processes may use it at once.
pub struct Store {
    path: PathBuf,
    vault: Vault,
    /// Fair, so that a long sync cannot starve a post.
    writer: FairMutex<Connection>,
    readers: Mutex<Vec<Connection>>,
}

impl Store {
    pub fn create(path: &Path, vault: Vault) -> Result<Self> {
        drop(files::open_private(path)?);
        connect(path)?
            .execute_batch("PRAGMA page_size = 8192; PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL;")?;
        Self::migrated(path, vault, connect(path)?)
    }

    pub fn open(path: &Path, vault: Vault) -> Result<Self> {
        files::require_private(path)?;
        let connection = connect(path)?;
        if schema_version(&connection)? == 0 {
            return Err(Error::Damaged(format!("{} is empty", path.display())));
        }
        Self::migrated(path, vault, connection)
    }

    fn migrated(path: &Path, vault: Vault, mut writer: Connection) -> Result<Self> {
        if schema_version(&writer)? < MIGRATIONS.len() {
            let transaction = writer.transaction_with_behavior(TransactionBehavior::Immediate)?;
            // Read again under the lock: another process may have got there first.
            for migration in &MIGRATIONS[schema_version(&transaction)?..] {
                transaction.execute_batch(migration)?;
            }
            transaction.pragma_update(None, "user_version", MIGRATIONS.len())?;
            transaction.commit()?;
        }
        writer.execute_batch(
            "PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA cache_size = -32768;
             PRAGMA journal_size_limit = 16777216;",
        )?;
        Ok(Self { path: path.to_owned(), vault, writer: FairMutex::new(writer), readers: Mutex::default() })
    }

    /// Writes one consistent copy of the database to `path`, whatever is being written meanwhile.
    pub fn copy_to(&self, path: &Path) -> Result<()> {
        drop(files::open_private(path)?);
        let name = std::os::unix::ffi::OsStrExt::as_bytes(path.as_os_str());
        connect(&self.path)?.execute("VACUUM INTO CAST(? AS TEXT)", [name])?;
        let copy = connect(path)?;
        copy.execute_batch("PRAGMA journal_mode = WAL")?;
        check(&copy)
    }

    /// Checks the structure of the file.
    pub fn check(&self) -> Result<()> {
        check(&connect(&self.path)?)
    }

    /// Runs `work` on one snapshot. It never waits for a writer.
    pub fn read<T, E: From<Error>>(
        &self,
        work: impl FnOnce(&Db<'_>) -> std::result::Result<T, E>,
    ) -> std::result::Result<T, E> {
        let idle = self.readers.lock().pop();
        let mut connection = idle.map_or_else(|| connect(&self.path), Ok)?;
        let transaction = connection.transaction().map_err(Error::from)?;
        let result = work(&Db::new(&transaction, &self.vault));
        drop(transaction);
        let mut readers = self.readers.lock();
        if readers.len() < IDLE_READERS {
            readers.push(connection);
        }
        result
    }

    /// Runs `work` in one transaction, which is on disk when this returns `Ok` and undone otherwise.
    pub fn write<T, E: From<Error>>(
        &self,
        work: impl FnOnce(&Db<'_>) -> std::result::Result<T, E>,
    ) -> std::result::Result<T, E> {
        let mut connection = self.writer.lock();
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate).map_err(Error::from)?;
        let db = Db::new(&transaction, &self.vault);
        let value = work(&db)?;
        db.save_digests()?;
        let erased = db.erased.get();
        transaction.commit().map_err(Error::from)?;
        if erased {
            empty_log(&mut connection);
        }
        Ok(value)
    }
}

fn check(connection: &Connection) -> Result<()> {
    match connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get::<_, String>(0))? {
        verdict if verdict == "ok" => Ok(()),
        fault => Err(Error::Damaged(fault.replace('\n', " "))),
    }
}

fn connect(path: &Path) -> Result<Connection> {
    let mut connection =
        Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
    connection.busy_handler(Some(keep_waiting))?;
    connection.set_prepared_statement_cache_capacity(128);
    connection.pragma_update(None, "temp_store", "MEMORY")?;
    Ok(connection)
}

/// The log still holds the old pages. If a long read is in the way, the next checkpoint overwrites them.
fn empty_log(connection: &mut Connection) {
    const PATIENCE: Duration = Duration::from_millis(250);
    let emptied =
        connection.busy_timeout(PATIENCE).and_then(|()| connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)"));
    connection.busy_handler(Some(keep_waiting)).and(emptied).ok();
}

/// SQLite's own handler backs off to 100 ms, and so misses the short gaps in another process's sync.
fn keep_waiting(attempts: i32) -> bool {
    std::thread::sleep(Duration::from_millis(1));
    attempts < 60_000
}

fn schema_version(connection: &Connection) -> Result<usize> {
    let found = connection.pragma_query_value(None, "user_version", |row| row.get(0))?;
    if found > MIGRATIONS.len() {
        return Err(Error::NewerSchema { found, known: MIGRATIONS.len() });
    }
    Ok(found)
}
