//! Nodes that talk to each other.

mod bad_peers;
mod beside_serve_cli;
mod display_copies;
mod files;
mod floods;
mod keepers;
mod keepers_cli;
mod kept_files;
pub mod live;
mod long_running_cli;
mod meshes;
mod newest_first;
mod own_files;
mod processes_cli;
mod syncing;
mod versions;
pub mod wire_vectors;
