//! My public key, in the forms that other programs read.

use twohop_formats::{
    keyring,
    keys::{self, NamedKey},
};
use twohop_storage::Db;

use crate::{Node, Result, base::tx::Tx, identity::key_history::KeyStatus, publish::proofs::dsa_key};

/// The forms in which a public key is exported.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyFormat {
    Did,
    Pem,
    Clawd,
    Keyring,
    /// The ML-DSA-65 key, as PEM.
    MlDsa,
}

impl KeyFormat {
    /// Each of them.
    #[doc(hidden)]
    pub const ALL: [Self; 5] = [Self::Did, Self::Pem, Self::Clawd, Self::Keyring, Self::MlDsa];
}

impl std::fmt::Display for KeyFormat {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl Node {
    /// My current public key. A keyring also has my retired ones. `account` goes into a CLAWD line.
    pub fn export_key(&self, format: KeyFormat, account: Option<&str>) -> Result<String> {
        self.read(|db| {
            let (log, name) = (self.keys(db)?.log.clone(), self.profile(db)?.name);
            let key = log.current().signer();
            let entry = |key| NamedKey {
                name: Some(name.clone()),
                is_retired: KeyStatus::of(&log, key) != KeyStatus::Current,
                ..key.into()
            };
            let valid = log.numbered_keys().map(|(_, keys)| keys.signer()).filter(|&key| !log.is_void(key));
            Ok(match format {
                KeyFormat::Did => key.did(),
                KeyFormat::MlDsa => keys::dsa_to_pem(&dsa_key(Tx::new(self, db))?),
                KeyFormat::Pem => keys::to_pem(key),
                KeyFormat::Clawd => keys::to_clawd(key, name.as_str(), &self.account(db, account)?),
                KeyFormat::Keyring => format!("{:#}", keyring::write(&valid.map(entry).collect::<Vec<_>>())),
            })
        })
    }

    /// The one asked for, the one that I last announced, or else my persona id.
    pub(crate) fn account(&self, db: &Db<'_>, asked: Option<&str>) -> Result<String> {
        Ok(asked.map(str::to_owned).or(db.account()?).unwrap_or_else(|| self.id().to_string()))
    }
}
