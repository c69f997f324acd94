//! What the system knows of this process and its machine.

use sysinfo::{Pid, Process, ProcessRefreshKind, ProcessesToUpdate, System, UpdateKind};

/// Windows has no such limit, and this returns the number given.
pub use rlimit::increase_nofile_limit as allow_open_files;

pub(crate) fn about<T>(id: u32, read: impl FnOnce(&Process) -> Option<T>) -> Option<T> {
    let (mut system, id) = (System::new().ok()?, Pid::from_u32(id));
    let wanted = ProcessRefreshKind::nothing().with_user(UpdateKind::Always);
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), true, wanted);
    system.process(id).and_then(read)
}

pub fn host_name() -> String {
    System::host_name().unwrap_or_default()
}

/// Only Linux tells this and the peak.
pub fn cpu_seconds() -> Option<f64> {
    None
}

pub fn reset_peak_memory() {}

pub fn peak_memory() -> Option<u64> {
    None
}
