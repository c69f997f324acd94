//! What is kept and known of the files on their way to and from the browser.

pub mod fetches;
pub mod media;
pub mod partial;
pub mod uploads;
