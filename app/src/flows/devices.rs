//! Naming, linking and retiring my devices.

use twohop_node::{Contents, Device, DeviceId, Error as NodeError, Home, Node, Pairing};

use super::{Done, Gravity, User, catch_up, catch_up::CatchUp};
use crate::{Result, wording::devices};

/// Without `name`, it goes by the computer's, if that can be a name.
pub(crate) fn name_this_one(node: &Node, name: Option<&str>) -> Result<()> {
    let Some(this) = node.devices()?.into_iter().find(|device| device.is_this) else { return Ok(()) };
    match name {
        Some(name) => Ok(node.name_device(this.id, name)?),
        None => node.name_device(this.id, &twohop_os::process::host_name()).or(Ok(())),
    }
}

pub fn rename(node: &Node, id: DeviceId, name: &str) -> Result<Done<Device>> {
    node.name_device(id, name)?;
    let device = node.resolve_device(&id.to_string())?;
    let said = devices::renamed(&device);
    Ok(Done::new(device, said))
}

pub fn retire(user: &impl User, home: &Home, node: &Node, device: &Device) -> Result<Done> {
    if device.is_this {
        return Err(NodeError::IsThisDevice.into());
    }
    user.ask(Gravity::Usual, devices::confirm_retire(device))?;
    // What it has written comes first, if it or a friend of mine is online.
    catch_up::sync_first(user, home, node, CatchUp::Required)?;
    node.retire_device(device.id)?;
    let is_heard = catch_up::sync_after(user, home, node, CatchUp::Required)?;
    let next = if node.owes_new_keys()? { devices::NEW_KEYS_FOLLOW } else { devices::BACK_UP_AGAIN };
    Ok(Done::new((), devices::retired(device, is_heard))
        .briefly_also(Some(next))
        .details([next, devices::RETIRED_KEEPS]))
}

/// For when the user has said yes to [`devices::confirm_link`]. `name` is for this device, if it is the new one.
///
/// The question is not asked here, since a pairing lasts only as long as its connection and cannot be started again.
pub async fn link(home: &Home, pairing: Pairing, name: Option<&str>) -> Result<Done<Contents>> {
    let is_old_device = pairing.is_old_device();
    let passphrase = if home.has_passphrase()? { "Its own passphrase still" } else { "The other device's passphrase" };
    let contents = pairing.confirm().await?;
    if !is_old_device {
        home.nodes()?.iter().try_for_each(|node| name_this_one(node, name))?;
    }
    let opened_by = Some(devices::opened_by(home.guard()?, passphrase)).filter(|_| !is_old_device);
    Ok(Done::new(contents, devices::linked(contents, is_old_device))
        .briefly_also(opened_by.as_ref())
        .details(opened_by))
}
