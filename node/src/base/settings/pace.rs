//! How long a home waits for its peers, and how much work it spends on a passphrase.

use std::time::Duration;

use twohop_storage::Stretching;

use super::config::NetMode;

/// What users get is the default. Only tests ask for another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pace {
    /// The base-2 logarithm of scrypt's N, for the passphrase of a new backup.
    pub backup_work_factor: u8,
    /// For a new passphrase of the home.
    pub vault_stretching: Stretching,
    /// How long a dial waits for an answer: through relays, on the local network, and on this machine.
    pub public_dial: Duration,
    pub lan_dial: Duration,
    pub loopback_dial: Duration,
    /// The same for a dial that links a device, in any mode.
    pub link_dial: Duration,
    /// On loopback: how long a dial waits for a program to open the peer's port.
    pub wait_for_listener: Duration,
}

impl Default for Pace {
    fn default() -> Self {
        Self {
            // 256 MiB, as the age tool uses.
            backup_work_factor: 18,
            vault_stretching: Stretching::Full,
            public_dial: Duration::from_secs(15),
            lan_dial: Duration::from_secs(8),
            loopback_dial: Duration::from_secs(5),
            link_dial: Duration::from_secs(15),
            wait_for_listener: Duration::from_secs(5),
        }
    }
}

impl Pace {
    pub(crate) fn dial(&self, mode: NetMode) -> Duration {
        match mode {
            NetMode::Public => self.public_dial,
            NetMode::Lan => self.lan_dial,
            NetMode::Loopback => self.loopback_dial,
        }
    }

    /// Passphrases that are set at this pace can be guessed quickly, and so protect nothing.
    pub fn insecure_for_tests() -> Self {
        Self {
            backup_work_factor: 1,
            vault_stretching: Stretching::Trivial,
            wait_for_listener: Duration::ZERO,
            ..Self::default()
        }
    }

    /// The default, unless a debug build is told otherwise. Packages and `cargo install` ignore the variable.
    pub fn from_environment() -> Self {
        let is_asked_for = std::env::var_os("TWOHOP_INSECURE_TEST_PACE").is_some_and(|value| value == "1");
        if twohop_os::IS_DEBUG_BUILD && is_asked_for { Self::insecure_for_tests() } else { Self::default() }
    }
}
