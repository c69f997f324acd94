//! This persona's devices: listing, naming and retiring them.

use serde::Serialize;
use twohop_protocol::{DeviceId, choice::Choice, text::Name};

use crate::{
    Error, Node, Result,
    audience::stale_devices::require_caught_up,
    base::names::{by_name_or_id, checked_name, only_match},
    error::Loss,
    upkeep::healing,
};

/// One of this persona's devices.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Device {
    pub id: DeviceId,
    /// Only my devices know it.
    pub name: Option<Name>,
    pub is_this: bool,
    pub synced_at_ms: Option<u64>,
}

impl std::fmt::Display for Device {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.name.clone().unwrap_or_else(|| self.id.short().into()).fmt(f)
    }
}

impl Node {
    /// The devices that have been neither cut off nor retired, this one first.
    pub fn devices(&self) -> Result<Vec<Device>> {
        self.read(|db| {
            let mut devices = Vec::new();
            for twohop_storage::Device { address, synced_ms, .. } in db.devices(self.id())? {
                let id = address.device;
                let name = db.device_name(id)?;
                devices.push(Device { id, name, is_this: id == self.device(), synced_at_ms: synced_ms });
            }
            devices.sort_by_key(|device| !device.is_this);
            Ok(devices)
        })
    }

    /// One of [`Self::devices`], by its name or the start of its id.
    #[doc(hidden)]
    pub fn resolve_device(&self, typed: &str) -> Result<Device> {
        let matches = by_name_or_id(
            typed,
            self.devices()?,
            |it| it.name.as_ref().map_or("", Name::as_str),
            |it| it.id.to_string(),
        );
        only_match(typed, matches, |it| it.id.short())?.ok_or_else(|| Error::UnknownDevice(typed.into()))
    }

    /// On all my devices.
    pub fn name_device(&self, device: DeviceId, name: &str) -> Result<()> {
        let name = checked_name(name)?;
        self.write(|door| door.choose(device.0, [Choice::DeviceName(name)]))
    }

    /// Has everyone refuse another device of mine, for good, and moves to keys that it does not get.
    /// Those come once this device has caught up, and each that stays has synced.
    pub fn retire_device(&self, device: DeviceId) -> Result<()> {
        if device == self.device() {
            return Err(Error::IsThisDevice);
        }
        self.write(|door| {
            // Asked first, since the device that goes may have changed my keys.
            let has_caught_up = require_caught_up(door.tx(), Loss::ForkedKeys).is_ok();
            door.retire_device(device)?;
            healing::owe(door.tx())?;
            if has_caught_up { healing::heal_if_ready(door) } else { Ok(()) }
        })
    }

    /// Whether a device that this one has retired still has my newest keys.
    pub fn owes_new_keys(&self) -> Result<bool> {
        self.look(healing::is_owed)
    }
}
