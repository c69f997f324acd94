//! Tests that drive the built binary.

mod bad_input;
mod beside_serve;
mod conversations;
pub mod harness;
mod hostile_text;
mod lab;
mod main_job;
mod personas;
mod privacy;
mod scripting;
