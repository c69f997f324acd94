//! No scratch copy of a database or a key outlives a command that was interrupted.

use std::{
    fs,
    io::Write,
    path::PathBuf,
    process::{Child, Stdio},
    time::{Duration, Instant},
};

use crate::support::{
    harness::{User, send_signal},
    kill_points::{at_every_point, kill_after, listing},
    world::noise,
};

/// Whatever lies in the home or beside it under the name of a draft.
fn leftovers(user: &User) -> Vec<PathBuf> {
    let paths = listing(user.path("").as_ref()).into_iter().map(|(path, _)| path);
    paths.filter(|path| path.file_name().unwrap().to_str().unwrap().contains(".tmp")).collect()
}

fn wait_until(condition: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !condition() {
        assert!(Instant::now() < deadline, "the condition never held");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// Ann has a file, whose stored copy is returned.
fn ann_with_a_file() -> (User, PathBuf) {
    let ann = User::named("Ann");
    let post = ann.field(&["post", "words", "--attach", &ann.file("a.bin", noise(1 << 20))], "id");
    let file = ann.json(&["show", &post])["attachments"][0]["id"].as_str().unwrap().to_owned();
    let stored = ann.home().join(format!("{}.files/{file}", ann.id()));
    (ann, stored)
}

/// A backup that has copied the database and then hangs, since `stored` has become a pipe that nobody writes to.
fn stuck_backup(ann: &User, stored: &PathBuf) -> Child {
    fs::remove_file(stored).unwrap();
    assert!(std::process::Command::new("mkfifo").arg(stored).status().unwrap().success());
    let backup = ann
        .command(&["backup", &ann.path("backup")])
        .env("TWOHOP_PASSPHRASE", "secret")
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_until(|| !listing(&ann.home().join("backup.tmp")).is_empty());
    backup
}

#[test]
fn ctrl_c_in_a_backup_leaves_nothing() {
    let (ann, stored) = ann_with_a_file();
    let mut backup = stuck_backup(&ann, &stored);
    ann.ok(&["whoami"]);
    assert!(ann.home().join("backup.tmp").exists(), "another command took the copy from a backup that still runs");
    send_signal("INT", backup.id());
    assert!(!backup.wait().unwrap().success());
    assert_eq!(leftovers(&ann), [""; 0].map(PathBuf::from));
}

#[test]
fn ctrl_c_in_a_restore_leaves_nothing() {
    let ((ann, _), new) = (ann_with_a_file(), User::without_persona());
    ann.with_passphrase("secret", &["backup", &ann.path("backup")]).ok();
    let backup = fs::read(ann.path("backup")).unwrap();
    let mut command = new.command(&["restore", "-"]);
    let mut restore =
        command.env("TWOHOP_PASSPHRASE", "secret").stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut input = restore.stdin.take().unwrap();
    input.write_all(&backup[..backup.len() - 1]).unwrap();
    let is_database = |(path, _): &(PathBuf, u64)| path.extension().is_some_and(|it| it == "db");
    wait_until(|| listing(&new.home()).iter().any(is_database));
    send_signal("INT", restore.id());
    assert!(!restore.wait().unwrap().success());
    assert_eq!(leftovers(&new), [""; 0].map(PathBuf::from));
}

#[test]
fn a_running_node_removes_what_a_killed_backup_left() {
    let (ann, stored) = ann_with_a_file();
    let _serving = ann.serve();
    let node = twohop_node::Home::open(ann.home(), Some(twohop_node::NetMode::Loopback)).unwrap().node(None).unwrap();
    let mut backup = stuck_backup(&ann, &stored);
    backup.kill().unwrap();
    backup.wait().unwrap();
    node.post(&twohop_node::Draft::new("a change", twohop_node::Audience::Friends)).unwrap();
    wait_until(|| leftovers(&ann).is_empty());
}

#[test]
fn the_next_command_removes_what_a_kill_left() {
    let (ann, _) = ann_with_a_file();
    let backup = ann.path("backup");
    let leaves_nothing = |user: &User, changes, args: &[&str]| {
        let was_killed = kill_after(changes, user, user.command(args).env("TWOHOP_PASSPHRASE", "secret"));
        user.run(&["whoami"]);
        // Only between its last two steps does a whole backup have a draft's name.
        let in_home = leftovers(user).into_iter().filter(|path| path.starts_with(user.home()));
        assert_eq!(in_home.collect::<Vec<_>>(), [""; 0].map(PathBuf::from), "{args:?}");
        was_killed
    };
    at_every_point(|changes| leaves_nothing(&ann, changes, &["backup", &backup]));
    at_every_point(|changes| leaves_nothing(&User::without_persona(), changes, &["restore", &backup]));
    at_every_point(|changes| leaves_nothing(&User::without_persona(), changes, &["init", "Bob"]));
    at_every_point(|changes| {
        fs::remove_dir_all(ann.path("export")).ok();
        leaves_nothing(&ann, changes, &["export", &ann.path("export")])
    });
}
