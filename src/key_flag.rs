//! `--key`, for the commands that a program may repeat after a crash.

use clap::Args;

#[derive(Args)]
pub struct KeyFlag {
    /// Any text that names this occasion; a repeat with it, to the same place from this device, sends nothing
    #[arg(long)]
    pub key: Option<String>,
}
