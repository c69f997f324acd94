//! What can go wrong with stored data, and what to do about it.

use std::{
    io,
    path::{Path, PathBuf},
};

use rusqlite::ErrorCode;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("cannot use {}: {source}; check the path and its permissions", path.display())]
    File { path: PathBuf, source: io::Error },
    #[error("{0} is open to other users; run: chmod {mode:o} '{0}'", path.display())]
    Permissions { path: PathBuf, mode: u32 },
    #[error("the database has format {found}, and this twohop knows only up to {known}; upgrade twohop")]
    NewerSchema { found: usize, known: usize },
    #[error("the disk is full, and nothing was changed; free some space and try again")]
    DiskFull,
    #[error(
        "another twohop process has held the database for a minute; wait for it, resume it with `fg` if it is suspended, or stop it"
    )]
    Busy,
    #[error("the stored data is damaged ({0}) and was left as it is; restore a backup into a new home")]
    Damaged(String),
    #[error("the vault key does not fit this database; put back the vault.key that was made with it")]
    WrongVaultKey,
    #[error("this home is protected by a passphrase; run this on a terminal, or set TWOHOP_PASSPHRASE")]
    NeedsPassphrase,
    #[error("that passphrase is wrong, and nothing was changed; try again")]
    WrongPassphrase,
    #[error("this home got a new passphrase while twohop was running; start twohop again, with the new one")]
    PassphraseChanged,
    #[error("the database failed: {0}; check the disk and try again")]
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
