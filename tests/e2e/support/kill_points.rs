//! Killing a command at a chosen point of its work.

use std::{
    fs,
    path::Path,
    process::{Command, Stdio},
};

use super::harness::User;

/// The names and sizes of all that lies under `dir`.
pub fn listing(dir: &Path) -> Vec<(std::path::PathBuf, u64)> {
    let entries = fs::read_dir(dir).into_iter().flatten().flatten();
    entries
        .flat_map(|entry| {
            [(entry.path(), entry.metadata().map_or(0, |it| it.len()))].into_iter().chain(listing(&entry.path()))
        })
        .collect()
}

/// Kills `command` once the files of `user` have changed `changes` times. Returns false if it ended first.
pub fn kill_after(changes: usize, user: &User, command: &mut Command) -> bool {
    let dir = user.path("");
    let (mut seen, mut left) = (listing(dir.as_ref()), changes);
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::null()).spawn().unwrap();
    while left > 0 && child.try_wait().unwrap().is_none() {
        let now = listing(dir.as_ref());
        left -= usize::from(std::mem::replace(&mut seen, now) != seen);
    }
    child.kill().ok();
    child.wait().unwrap().code().is_none()
}

/// Tries ever later points, until `attempt` gets through unkilled.
pub fn at_every_point(mut attempt: impl FnMut(usize) -> bool) {
    // A command may end between two looks at its files.
    assert!((0..30).any(|_| attempt(1)), "it was never killed");
    let mut changes = 2;
    while attempt(changes) {
        changes += changes.div_ceil(2);
    }
}
