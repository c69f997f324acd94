//! All that twohop needs of Linux or macOS. A port starts here: no other crate names the system.
//!
//! This crate is internal. Embed `twohop-node`.

#[cfg(not(unix))]
compile_error!("twohop runs on Linux and macOS; a port must provide what the crate twohop-os does");

pub mod access;
pub mod keychain;
pub mod local_user;
pub mod process;
pub mod programs;
pub mod signals;
pub mod socket;
pub mod terminal;
pub mod unnamed;
pub mod volume;

/// Reading and writing at an offset, from several threads at once.
pub use std::os::unix::fs::FileExt;

/// False in packages and after `cargo install`.
pub const IS_DEBUG_BUILD: bool = cfg!(debug_assertions);

/// The reverse of `OsStr::as_encoded_bytes`.
pub fn path_from_bytes(bytes: Vec<u8>) -> std::path::PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}
