//! Looking after the home on disk.

pub mod backup;
pub mod doctor;
pub mod prune;
pub mod status;
