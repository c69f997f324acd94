//! Which process, if any, lets paired browsers in, and under which name.

use std::{
    fs::{self, File},
    time::Duration,
};

use serde::{Deserialize, Serialize};
use twohop_storage::files;

use super::Home;
use crate::{Result, base::settings::origin::Origin};

const LOCK_FILE: &str = "way-in.lock";
/// Counts only while the lock is held.
const NOTE_FILE: &str = "way-in";

#[derive(Clone, Serialize, Deserialize)]
pub struct WayIn {
    pub origin: Origin,
    pub port: u16,
    /// Tells this server from any other that a request for the origin may reach.
    pub mark: String,
}

/// Keeps other processes from being the way in, until it is dropped.
pub struct WayInLock(File);

#[doc(hidden)]
impl Home {
    /// None if another process has it.
    pub fn lock_way_in(&self) -> Result<Option<WayInLock>> {
        let lock = WayInLock(files::open_private(&self.dir().join(LOCK_FILE))?);
        // Whoever only looks holds it for an instant.
        for _ in 0..10 {
            if lock.0.try_lock().is_ok() {
                fs::remove_file(self.dir().join(NOTE_FILE)).ok();
                return Ok(Some(lock));
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        Ok(None)
    }

    pub fn announce_way_in(&self, _: &WayInLock, way_in: &WayIn) -> Result<()> {
        Ok(files::write_atomically(&self.dir().join(NOTE_FILE), &serde_json::to_vec(way_in).unwrap_or_default())?)
    }

    pub fn running_way_in(&self) -> Option<WayIn> {
        File::open(self.dir().join(LOCK_FILE)).ok()?.try_lock_shared().err()?;
        serde_json::from_slice(&fs::read(self.dir().join(NOTE_FILE)).ok()?).ok()
    }
}
