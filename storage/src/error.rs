//! What can go wrong with stored data. Each name, in snake case, is a stable code.

use std::{
    io,
    path::{Path, PathBuf},
};

use rusqlite::ErrorCode;

#[derive(Debug, thiserror::Error, strum::IntoStaticStr, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Error {
    #[error("cannot use {}: {source}", path.display())]
    #[strum(serialize = "unusable_file")]
    File { path: PathBuf, source: io::Error },
    #[error("{0} is open to other users, which this would mend: {mending}", path.display())]
    #[strum(serialize = "open_to_others")]
    Permissions { path: PathBuf, mending: String },
    #[error("the database has format {found}, and this twohop knows only up to {known}")]
    NewerSchema { found: usize, known: usize },
    #[error("an older twohop is still running for this home, which cannot be upgraded meanwhile")]
    OldNodeRunning,
    #[error("the disk is full")]
    DiskFull,
    #[error("another twohop process has held the database for a minute")]
    #[strum(serialize = "database_busy")]
    Busy,
    #[error("the stored data is damaged ({0}) and was left as it is")]
    #[strum(serialize = "database_damaged")]
    Damaged(String),
    #[error("the vault key does not fit this database")]
    WrongVaultKey,
    #[error("this home is protected by a passphrase")]
    NeedsPassphrase,
    #[error("that passphrase is wrong, and nothing was changed")]
    WrongPassphrase,
    #[error("this home got a new passphrase while twohop was running")]
    PassphraseChanged,
    #[error("this home's key is in your keychain, which is locked, and nothing was changed")]
    KeychainLocked,
    #[error("this home's key is in a keychain, but none answers here, and nothing was changed")]
    NoKeychain,
    #[error("this home's key is not in this keychain, and nothing was changed")]
    NotInKeychain,
    #[error("the database failed: {0}")]
    #[strum(serialize = "database_failed")]
    Sqlite(String),
}

impl Error {
    /// For `map_err`, to name the file that an operation failed on.
    #[doc(hidden)]
    pub fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| match source.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Self::DiskFull,
            _ => Self::File { path: path.to_owned(), source },
        }
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull) => Self::DiskFull,
            Some(ErrorCode::DatabaseBusy) => Self::Busy,
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => Self::Damaged(error.to_string()),
            // The index of the write-ahead log could not grow.
            _ if error.sqlite_extended_error_code() == Some(rusqlite::ffi::SQLITE_IOERR_SHMSIZE) => Self::DiskFull,
            _ => Self::Sqlite(error.to_string()),
        }
    }
}

/// Whatever is stored was checked first, so a refusal now means damage.
impl From<twohop_protocol::Error> for Error {
    fn from(error: twohop_protocol::Error) -> Self {
        Self::Damaged(error.to_string())
    }
}
