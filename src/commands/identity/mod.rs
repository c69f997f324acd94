//! Personas, their keys and their devices.

pub mod browser;
pub mod device;
pub mod key;
pub mod persona;
pub mod profile;
