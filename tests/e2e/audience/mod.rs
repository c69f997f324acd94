//! Exactly the right people read a post, also after someone is shut out.

mod default_cli;
mod gate_rotation;
mod post_quantum;
pub mod random_graphs;
mod readers;
mod shared_gates;
pub mod shutting_out;
mod stale_devices;
mod stale_devices_cli;
