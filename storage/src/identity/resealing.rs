//! Sealing a database's secrets under the newest vault key, and moving them there from an older one.

use rusqlite::{params_from_iter, types::Value};
use twohop_protocol::Secret;

use super::persona::DEVICE_SECRET;
use crate::{Db, Error, Result, Vault};

/// Every sealed column: its table, what it is bound to, and its name.
const SEALED: [[&str; 3]; 7] = [
    ["persona", "CAST('device secret' AS BLOB)", "device_secret"],
    ["persona_keys", "signer", "seed"],
    ["vouch_keys_own", "key_id", "key_material"],
    ["vouch_keys_received", "key_id", "key_material"],
    ["secret_slots", "coalesce((SELECT name FROM short_secrets WHERE slot = secret_slots.slot), x'')", "secret"],
    ["held", "id", "words"],
    ["drafts", "CAST(place AS BLOB)", "draft"],
];

impl Db<'_> {
    pub(crate) fn seal(&self, place: &[u8], plaintext: &[u8]) -> Result<Vec<u8>> {
        Ok(self.sealing_key()?.seal(place, plaintext))
    }

    pub(crate) fn unseal_secret(&self, place: &[u8], sealed: &[u8]) -> Result<Secret> {
        self.vault.unseal(place, sealed)?.as_slice().try_into().map(Secret::new).map_err(|_| Error::WrongVaultKey)
    }

    /// The key in `vault.key`, to which this database first moves if a re-key has yet to reach it.
    /// A re-key that begins later waits for this write, and reseals it too.
    pub(crate) fn sealing_key(&self) -> Result<&Vault> {
        if let Some(key) = self.sealing_key.get() {
            return Ok(key);
        }
        let keys = self.vault.keys()?;
        if !self.is_sealed_under(&keys.current)? {
            self.reseal(&keys.outgoing.ok_or(Error::WrongVaultKey)?, &keys.current)?;
        }
        Ok(self.sealing_key.get_or_init(|| keys.current))
    }

    /// A database is wholly under one key, so one value tells.
    fn is_sealed_under(&self, key: &Vault) -> Result<bool> {
        let sealed = self.first("SELECT device_secret FROM persona", [], |row| Ok(row.get::<_, Vec<u8>>(0)?))?;
        Ok(sealed.is_none_or(|sealed| key.unseal(DEVICE_SECRET, &sealed).is_ok()))
    }

    pub(crate) fn reseal(&self, old: &Vault, new: &Vault) -> Result<()> {
        if !self.is_sealed_under(old)? {
            return Err(Error::WrongVaultKey);
        }
        for [table, place, column] in SEALED {
            let rows = self.all(&format!("SELECT {place}, {column}, * FROM {table} ORDER BY rowid"), [], |row| {
                let (place, sealed): (Vec<u8>, Vec<u8>) = (row.get(0)?, row.get(1)?);
                // A damaged value stays as it is, or it would keep the old key alive for good.
                let resealed = old.unseal(&place, &sealed).map_or(sealed, |plain| new.seal(&place, &plain));
                let value =
                    |(at, name): (usize, &str)| if name == column { Ok(resealed.clone().into()) } else { row.get(at) };
                let columns = row.as_ref().column_names().enumerate().skip(2);
                Ok(columns.map(value).collect::<rusqlite::Result<Vec<Value>>>()?)
            })?;
            // Deleting a held row gives its files up.
            let spared =
                self.all("SELECT * FROM spared_files", [], |row| Ok(<(Value, Value, Value)>::try_from(row)?))?;
            // An update would leave the stale copies that splitting a page makes. This zeroes each page.
            self.run(&format!("DELETE FROM {table}"), [])?;
            for values in rows {
                let marks = vec!["?"; values.len()].join(", ");
                self.run(&format!("INSERT INTO {table} VALUES ({marks})"), params_from_iter(values))?;
            }
            for values in spared {
                self.run("INSERT OR IGNORE INTO spared_files VALUES (?, ?, ?)", values)?;
            }
        }
        self.erased.set(true);
        // Also stops a running 0.1.0, which cannot follow a re-key, before it seals a key under the old one.
        self.keys_changed()
    }
}
