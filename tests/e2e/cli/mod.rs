//! Tests that drive the built binary.

pub mod attachments;
mod bad_input;
mod beside_serve;
mod bundles;
mod conversations;
pub mod harness;
mod hostile_text;
mod invites;
mod keepers;
mod lab;
mod long_running;
mod main_job;
mod personas;
mod privacy;
mod scripting;
