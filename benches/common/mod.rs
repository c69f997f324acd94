//! Running the binary and watching its memory. Linux only.
#![allow(dead_code, reason = "each benchmark uses a part")]

#[path = "../../tests/e2e/support/harness.rs"]
mod harness;

use std::{
    process::{Command, Stdio},
    time::{Duration, Instant},
};

pub use harness::*;

/// Runs a command, kills it once `should_die`, and prints its time and peak memory. Returns whether it succeeded.
pub fn measure(what: &str, command: &mut Command, should_die: impl Fn() -> bool) -> bool {
    let (started, mut peak) = (Instant::now(), 0);
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    while child.try_wait().unwrap().is_none() {
        peak = kilobytes(child.id(), "VmHWM").unwrap_or(peak);
        if should_die() {
            child.kill().unwrap();
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    println!("{what}: {:.1?}, peak {} MiB", started.elapsed(), peak / 1024);
    child.wait().unwrap().success()
}
