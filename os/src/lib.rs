//! All that twohop needs of Linux or macOS. A port starts here: no other crate names the system.
//!
//! This crate is internal. Embed `twohop-node`.

#[cfg(not(unix))]
compile_error!("twohop runs on Linux and macOS; a port must provide what the crate twohop-os does");

pub mod access;
pub mod local_user;
pub mod process;
pub mod programs;
pub mod signals;
pub mod socket;
pub mod unnamed;
pub mod volume;

/// Reading and writing at an offset, from several threads at once.
pub use std::os::unix::fs::FileExt;

/// False in packages and after `cargo install`.
pub const IS_DEBUG_BUILD: bool = cfg!(debug_assertions);
