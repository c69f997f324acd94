//! Files on their way to and from the browser.

pub mod archive;
pub mod downloads;
pub mod fetches;
pub mod media;
pub mod partial;
pub mod receiving;
pub mod uploads;
