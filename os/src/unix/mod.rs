//! Linux and macOS.

pub mod access;
pub mod files;
pub mod launch;
pub mod local_user;
pub mod process;
pub mod programs;
pub mod signals;
pub mod socket;
pub mod terminal;
pub mod typed_paths;
pub mod volume;
