//! What the system knows of this process and its machine. Only Linux tells the figures.

use std::fs;

/// Raises the soft limit on open files as far as allowed towards the number given, and returns it.
pub use rlimit::increase_nofile_limit as allow_open_files;

/// Linux reports processor time in these, whatever its own tick is.
const TICKS_PER_SECOND: f64 = 100.0;

pub fn host_name() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}

/// User and system time so far.
pub fn cpu_seconds() -> Option<f64> {
    let stat = fs::read_to_string("/proc/self/stat").ok()?;
    // The program's name comes first, in brackets, and may hold spaces.
    let times = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
    Some(times.map(|ticks| ticks.parse::<f64>().ok()).sum::<Option<f64>>()? / TICKS_PER_SECOND)
}

pub fn reset_peak_memory() {
    fs::write("/proc/self/clear_refs", "5").ok();
}

/// In bytes.
pub fn peak_memory() -> Option<u64> {
    status("VmHWM:")?.parse::<u64>().ok().map(|kilobytes| kilobytes * 1024)
}

pub(crate) fn status(label: &str) -> Option<String> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next().map(str::to_owned)
}
