//! `--without-sync`, for the commands that erase whatever this device lacks.

use clap::Args;
use twohop_app::flows::catch_up::CatchUp;

#[derive(Args, Clone, Copy)]
pub struct SyncFlag {
    /// Go ahead at once, even if that erases what only your friends or other devices have seen
    #[arg(long)]
    without_sync: bool,
}

impl SyncFlag {
    pub fn catch_up(self) -> CatchUp {
        if self.without_sync { CatchUp::Skip } else { CatchUp::Required }
    }
}
