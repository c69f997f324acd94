//! All that twohop needs of the system. No other crate names one, and `unix` and `windows` offer the same names.
//!
//! This crate is internal. Embed `twohop-node`.

#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod system;

pub mod keychain;
pub mod names;
pub mod unnamed;

use std::path::Path;

pub use self::system::{
    access, files, launch, local_user, process, programs, signals, socket, terminal, typed_paths, volume,
};

/// False in packages and after `cargo install`.
pub const IS_DEBUG_BUILD: bool = cfg!(debug_assertions);

pub fn dir_of(path: &Path) -> &Path {
    path.parent().filter(|dir| !dir.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
