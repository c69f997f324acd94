//! How twohop comes to run. Here the desktop's entry names its command, and a service or an agent starts it at login.

use std::{io, path::Path};

pub const CAN_START_AT_LOGIN: bool = false;

pub fn is_by_double_click() -> bool {
    false
}

pub fn starts_at_login(_home: &Path) -> bool {
    false
}

pub fn start_at_login(_home: &Path, _is_on: bool) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
