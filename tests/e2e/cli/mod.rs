//! Tests that drive the built binary.

pub mod attachments;
mod backups;
mod bad_input;
mod beside_serve;
mod bundles;
mod conversations;
mod doctor;
pub mod harness;
mod hostile_text;
mod invites;
mod keepers;
mod keys;
mod kills;
mod lab;
mod limits;
mod long_running;
mod main_job;
mod missing_files;
mod personas;
mod presence;
mod privacy;
mod rekeying;
mod released;
mod scripting;
mod signing;
mod stale_devices;
mod tribes;
