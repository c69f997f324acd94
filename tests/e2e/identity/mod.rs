//! Keys and devices.

mod devices;
mod devices_cli;
mod key_changes;
mod keys_cli;
mod recovery;
mod retiring;
mod returned_keys;
mod vault_key;
mod vault_key_cli;
