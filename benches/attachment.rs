//! A file of 1 GiB between two running binaries: time, memory, and resuming after a kill.

mod common;

use std::{
    fs::{self, File},
    io::{self, Read},
};

use common::{User, befriend, kilobytes, measure};

const BYTES: u64 = 1 << 30;

fn hash(path: impl AsRef<std::path::Path>) -> blake3::Hash {
    blake3::Hasher::new().update_reader(File::open(path).unwrap()).unwrap().finalize()
}

fn main() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    befriend(&ann, &bob);
    let original = ann.path("film.bin");
    io::copy(&mut blake3::Hasher::new().finalize_xof().take(BYTES), &mut File::create(&original).unwrap()).unwrap();
    assert!(measure("attach", &mut ann.command(&["post", "a film", "--attach", &original]), || false));
    let serving = ann.serve();
    bob.ok(&["sync"]);
    let idle = kilobytes(serving.process_id(), "VmHWM").unwrap() / 1024;

    let post = &bob.json(&["feed"])[0];
    let part = bob.home().join(format!("{}.files/{}.part", bob.id(), post["attachments"][0]["id"].as_str().unwrap()));
    let arrived = || part.metadata().map_or(0, |it| it.len());
    let save = ["attachment", "save", post["id"].as_str().unwrap(), "--out", &bob.path("out")];
    assert!(!measure("fetch, killed half way", &mut bob.command(&save), || arrived() > BYTES / 2));
    let kept = arrived();
    let never_shrinks = || {
        assert!(arrived() >= kept || !part.exists());
        false
    };
    assert!(measure(&format!("resume from {} MiB, and save", kept >> 20), &mut bob.command(&save), never_shrinks));
    assert_eq!(hash(fs::read_dir(bob.path("out")).unwrap().next().unwrap().unwrap().path()), hash(&original));
    println!("sender: peak {} MiB, from {idle} MiB before", kilobytes(serving.process_id(), "VmHWM").unwrap() / 1024);
}
