//! This persona's devices: listing, naming and retiring them.

use serde::Serialize;
use twohop_protocol::{DeviceId, choice::Choice, text::Name};

use crate::{
    Error, Node, Result,
    base::names::{by_name_or_id, checked_name, only_match},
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

    /// Tells everyone to stop dialling another device of mine, for good. It keeps its keys, and can still dial them.
    pub fn retire_device(&self, device: DeviceId) -> Result<()> {
        if device == self.device() {
            return Err(Error::IsThisDevice);
        }
        self.write(|door| door.retire_device(device))
    }
}
