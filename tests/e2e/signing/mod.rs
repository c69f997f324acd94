//! Signatures for the world outside.

mod files_cli;
mod presence_cli;
