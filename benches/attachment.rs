//! A file of 1 GiB between two running binaries: time, memory, and resuming after a kill.

#[allow(dead_code)]
#[path = "../tests/e2e/cli/harness.rs"]
mod harness;

use std::{
    fs::{self, File},
    io::{self, Read},
    process::Stdio,
    time::{Duration, Instant},
};

use harness::{User, befriend, kilobytes};

const BYTES: u64 = 1 << 30;

/// Runs a command, kills it once `should_die`, and prints its time and peak memory. Returns whether it succeeded.
fn measure(what: &str, user: &User, args: &[&str], should_die: impl Fn() -> bool) -> bool {
    let (started, mut peak) = (Instant::now(), 0);
    let mut child = user.command(args).stdout(Stdio::null()).spawn().unwrap();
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

fn hash(path: impl AsRef<std::path::Path>) -> blake3::Hash {
    blake3::Hasher::new().update_reader(File::open(path).unwrap()).unwrap().finalize()
}

fn main() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    befriend(&ann, &bob);
    let original = ann.path("film.bin");
    io::copy(&mut blake3::Hasher::new().finalize_xof().take(BYTES), &mut File::create(&original).unwrap()).unwrap();
    assert!(measure("attach", &ann, &["post", "a film", "--attach", &original], || false));
    let serving = ann.serve();
    bob.ok(&["sync"]);
    let idle = kilobytes(serving.process_id(), "VmHWM").unwrap() / 1024;

    let post = &bob.json(&["feed"])[0];
    let part = bob.home().join(format!("{}.files/{}.part", bob.id(), post["attachments"][0]["id"].as_str().unwrap()));
    let arrived = || part.metadata().map_or(0, |it| it.len());
    let save = ["attachment", "save", post["id"].as_str().unwrap(), "--out", &bob.path("out")];
    assert!(!measure("fetch, killed half way", &bob, &save, || arrived() > BYTES / 2));
    let kept = arrived();
    let never_shrinks = || {
        assert!(arrived() >= kept || !part.exists());
        false
    };
    assert!(measure(&format!("resume from {} MiB, and save", kept >> 20), &bob, &save, never_shrinks));
    assert_eq!(hash(fs::read_dir(bob.path("out")).unwrap().next().unwrap().unwrap().path()), hash(&original));
    println!("sender: peak {} MiB, from {idle} MiB before", kilobytes(serving.process_id(), "VmHWM").unwrap() / 1024);
}
