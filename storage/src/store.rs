//! Opening a database, migrating it, and running transactions on it.

use std::{
    fs::{File, TryLockError},
    path::{Path, PathBuf},
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use parking_lot::{FairMutex, Mutex};
use rusqlite::{Connection, OpenFlags, TransactionBehavior, config::DbConfig};

use crate::{
    Db, Error, OpenVault, Result, files,
    log_length::LogLength,
    migrations::{MIGRATIONS, migrate, schema_version},
};

const IDLE_READERS: usize = 4;

/// One persona's database. Many threads and processes may use it at once.
pub struct Store {
    path: PathBuf,
    vault: OpenVault,
    /// Fair, so that a long sync cannot starve a post.
    writer: FairMutex<Connection>,
    readers: Mutex<Vec<Connection>>,
    log_length: Mutex<LogLength>,
    /// Something was erased whose old pages the write-ahead log still holds.
    log_holds_erased: AtomicBool,
    is_damaged: AtomicBool,
}

impl Store {
    pub fn create(path: &Path, vault: impl Into<OpenVault>) -> Result<Self> {
        drop(files::open_private(path)?);
        connect(path)?
            .execute_batch("PRAGMA page_size = 8192; PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL;")?;
        Self::migrated(path, vault.into(), connect(path)?)
    }

    pub fn open(path: &Path, vault: impl Into<OpenVault>) -> Result<Self> {
        files::require_private(path)?;
        let empty = || Error::Damaged(format!("{} is empty", path.display()));
        // SQLite would delete the write-ahead log of an empty file, and that may be all that is left.
        if path.metadata().map_err(Error::at(path))?.len() == 0 {
            return Err(empty());
        }
        let connection = connect(path)?;
        let _lock = match schema_version(&connection, MIGRATIONS)? {
            0 => return Err(empty()),
            version if version == MIGRATIONS.len() => None,
            _ => keep_old_nodes_out(path, &connection)?,
        };
        Self::migrated(path, vault.into(), connection)
    }

    fn migrated(path: &Path, vault: OpenVault, mut writer: Connection) -> Result<Self> {
        writer.execute_batch("PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA cache_size = -32768")?;
        let log_length = Mutex::new(LogLength::usual(&writer)?);
        migrate(&mut writer, MIGRATIONS)?;
        let (writer, readers, log_holds_erased) = (FairMutex::new(writer), Mutex::default(), AtomicBool::new(false));
        Ok(Self {
            path: path.to_owned(),
            vault,
            writer,
            readers,
            log_length,
            log_holds_erased,
            is_damaged: AtomicBool::new(false),
        })
    }

    /// Moves all that is committed into the main file, so that it can be copied or renamed alone.
    /// Closing does that too, but says nothing when it fails.
    pub fn flush(&self) -> Result<()> {
        empty_log(&self.writer.lock())
    }

    /// Leaves nothing in the database at `path`, though others may have it open.
    pub fn erase(path: &Path) -> Result<()> {
        let connection = connect(path)?;
        connection.query_row("SELECT count(*) FROM sqlite_schema", [], |_| Ok(()))?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_RESET_DATABASE, true)?;
        connection.execute_batch("VACUUM")?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_RESET_DATABASE, false)?;
        empty_log(&connection)
    }

    pub fn vault(&self) -> &OpenVault {
        &self.vault
    }

    /// Leaves nothing in the database or its log that is sealed under an outgoing vault key.
    pub fn reseal(&self) -> Result<()> {
        self.write(|db| db.sealing_key().map(drop))?;
        // SQLite waits for readers and writers, but not for another process's checkpoint.
        let deadline = Instant::now() + Duration::from_secs(30);
        loop {
            match self.flush() {
                Err(Error::Busy) if Instant::now() < deadline => std::thread::sleep(Duration::from_millis(5)),
                flushed => return flushed,
            }
        }
    }

    /// Writes one consistent copy of the database to `path`, whatever is being written meanwhile.
    pub fn copy_to(&self, path: &Path) -> Result<()> {
        drop(files::open_private(path)?);
        let name = path.as_os_str().as_encoded_bytes();
        connect(&self.path)?.execute("VACUUM INTO CAST(? AS TEXT)", [name])?;
        let copy = connect(path)?;
        copy.execute_batch("PRAGMA journal_mode = WAL")?;
        check(&copy)
    }

    /// Checks the structure of the file.
    pub fn check(&self) -> Result<()> {
        connect(&self.path)
            .and_then(|connection| check(&connection))
            .inspect_err(|_| self.is_damaged.store(true, Ordering::Relaxed))
    }

    /// Runs `work` on one snapshot. It never waits for a writer.
    pub fn read<T, E: From<Error>>(
        &self,
        work: impl FnOnce(&Db<'_>) -> std::result::Result<T, E>,
    ) -> std::result::Result<T, E> {
        let idle = self.readers.lock().pop();
        let connection = idle.map_or_else(|| connect(&self.path), Ok)?;
        // Not rusqlite's transaction, which parses both statements each time.
        let db = Db::new(&connection, &self.vault);
        db.run("BEGIN", [])?;
        let result = work(&db);
        let has_ended = db.run("ROLLBACK", []).is_ok();
        drop(db);
        let mut readers = self.readers.lock();
        if has_ended && readers.len() < IDLE_READERS {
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
        let (before, value) = (db.change_count(), work(&db)?);
        db.save_digests()?;
        db.order_chats()?;
        self.log_length.lock().adjust(&transaction, &self.path, db.change_count() - before)?;
        let erased = db.erased.get();
        transaction.commit().map_err(Error::from)?;
        if erased || self.log_holds_erased.load(Ordering::Relaxed) {
            // A long read may be in the way. Then each later write tries again, without waiting.
            let patience = Duration::from_millis(if erased { 250 } else { 0 });
            let is_emptied = connection.busy_timeout(patience).is_ok() && empty_log(&connection).is_ok();
            self.log_holds_erased.store(!is_emptied, Ordering::Relaxed);
            connection.busy_handler(Some(keep_waiting)).ok();
        }
        Ok(value)
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        // The last connection to close folds the log into the file, unless that was found damaged.
        self.readers.get_mut().clear();
        self.writer
            .get_mut()
            .set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, *self.is_damaged.get_mut())
            .ok();
    }
}

/// A running node of an older version would go on writing to tables that the migration changes.
/// The lock is shared, so that several processes of this version can open the home at once.
fn keep_old_nodes_out(database: &Path, connection: &Connection) -> Result<Option<File>> {
    let path = database.with_file_name(files::NETWORK_LOCK);
    if !path.exists() {
        return Ok(None);
    }
    let lock = files::open_private(&path)?;
    match lock.try_lock_shared() {
        Ok(()) => Ok(Some(lock)),
        // A node of this version has migrated the database meanwhile, and then gone online.
        Err(TryLockError::WouldBlock) if schema_version(connection, MIGRATIONS)? == MIGRATIONS.len() => Ok(None),
        Err(TryLockError::WouldBlock) => Err(Error::OldNodeRunning),
        Err(TryLockError::Error(error)) => Err(Error::at(&path)(error)),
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
    connection.set_prepared_statement_cache_capacity(512);
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    // SQLite would otherwise plan a statement anew at each run, if a parameter is a limit or may fit a partial index.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
    // On macOS, only a full sync reaches the disk.
    connection.execute_batch("PRAGMA temp_store = MEMORY; PRAGMA fullfsync = ON")?;
    Ok(connection)
}

fn empty_log(connection: &Connection) -> Result<()> {
    let is_blocked = connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0))?;
    if is_blocked { Err(Error::Busy) } else { Ok(()) }
}

/// SQLite's own handler backs off to 100 ms, and so misses the short gaps in another process's sync.
fn keep_waiting(attempts: i32) -> bool {
    std::thread::sleep(Duration::from_millis(1));
    attempts < 60_000
}
