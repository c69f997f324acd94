//! How long a home waits for its peers, and how much work it spends on a passphrase.

/// What users get is the default. Only tests ask for another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pace {
    /// The base-2 logarithm of scrypt's N, for the passphrase of a new backup.
    pub backup_work_factor: u8,
}

impl Default for Pace {
    fn default() -> Self {
        // 256 MiB, as the age tool uses.
        Self { backup_work_factor: 18 }
    }
}

impl Pace {
    /// Passphrases that are set at this pace can be guessed quickly, and so protect nothing.
    pub fn insecure_for_tests() -> Self {
        Self { backup_work_factor: 1 }
    }
}
