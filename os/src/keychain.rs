//! The user's keychain: the Secret Service on Linux, the login keychain on macOS, and the Credential Manager on Windows.

/// Why the keychain gave nothing.
#[derive(Debug)]
pub enum Trouble {
    Locked,
    NoEntry,
    /// There is none, or it does not answer.
    Unreachable,
}

const SERVICE: &str = "twohop";

pub use system::{load, store};

#[cfg(all(unix, not(target_os = "macos")))]
mod system {
    use std::collections::HashMap;

    use dbus_secret_service::{EncryptionType, Error, SecretService};

    use super::{SERVICE, Trouble};

    /// For the desktop's dialog that asks for the keychain's password.
    const PROMPT_SECONDS: u64 = 120;

    impl From<Error> for Trouble {
        fn from(error: Error) -> Self {
            if matches!(error, Error::Locked | Error::Prompt) { Self::Locked } else { Self::Unreachable }
        }
    }

    fn attributes(name: &str) -> HashMap<&str, &str> {
        HashMap::from([("service", SERVICE), ("username", name)])
    }

    /// Never asks the user, so it fails while the keychain is locked.
    pub fn store(name: &str, label: &str, secret: &[u8]) -> Result<(), Trouble> {
        // Without it, the library would start a bus of its own, which the next command does not find.
        std::env::var_os("DBUS_SESSION_BUS_ADDRESS").ok_or(Trouble::Unreachable)?;
        let service = SecretService::connect_with_max_prompt_timeout(EncryptionType::Dh, 0)?;
        let keychain = service.get_default_collection()?;
        // That one is forgotten at the next logout.
        if keychain.path.ends_with("/collection/session") {
            return Err(Trouble::Unreachable);
        }
        if keychain.is_locked()? {
            return Err(Trouble::Locked);
        }
        keychain.create_item(label, attributes(name), secret, false, "text/plain")?;
        Ok(())
    }

    pub fn load(name: &str) -> Result<Vec<u8>, Trouble> {
        let service = SecretService::connect_with_max_prompt_timeout(EncryptionType::Dh, PROMPT_SECONDS)?;
        let found = service.search_items(attributes(name))?;
        let item = found.unlocked.first().or(found.locked.first()).ok_or(Trouble::NoEntry)?;
        item.ensure_unlocked().map_err(|_| Trouble::Locked)?;
        Ok(item.get_secret()?)
    }
}

#[cfg(target_os = "macos")]
mod system {
    use security_framework::{
        base::Error,
        passwords::{get_generic_password, set_generic_password},
    };

    use super::{SERVICE, Trouble};

    const ITEM_NOT_FOUND: i32 = -25300;

    impl From<Error> for Trouble {
        fn from(error: Error) -> Self {
            if error.code() == ITEM_NOT_FOUND { Self::NoEntry } else { Self::Locked }
        }
    }

    pub fn store(name: &str, _label: &str, secret: &[u8]) -> Result<(), Trouble> {
        Ok(set_generic_password(SERVICE, name, secret)?)
    }

    pub fn load(name: &str) -> Result<Vec<u8>, Trouble> {
        Ok(get_generic_password(SERVICE, name)?)
    }
}

#[cfg(windows)]
mod system {
    use std::collections::HashMap;

    use keyring_core::{Entry, Error, api::CredentialStoreApi};
    use windows_native_keyring_store::Store;

    use super::{SERVICE, Trouble};

    impl From<Error> for Trouble {
        fn from(error: Error) -> Self {
            if matches!(error, Error::NoEntry) { Self::NoEntry } else { Self::Unreachable }
        }
    }

    /// It would otherwise follow the user to other computers.
    fn entry(name: &str) -> Result<Entry, Error> {
        Store::new()?.build(SERVICE, name, Some(&HashMap::from([("persistence", "Local")])))
    }

    pub fn store(name: &str, _label: &str, secret: &[u8]) -> Result<(), Trouble> {
        Ok(entry(name)?.set_secret(secret)?)
    }

    pub fn load(name: &str) -> Result<Vec<u8>, Trouble> {
        Ok(entry(name)?.get_secret()?)
    }
}
