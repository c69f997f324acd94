//! Input past a limit is refused in one line, within a cap on memory and processor time.

use std::{fs, process::Command};

use crate::support::harness::{Ran, User};

/// Runs `script` in a shell in which `$0` is the binary, with 1 GiB of data and 30 s of processor time.
fn capped(user: &User, script: &str) -> Ran {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit -d 1048576; ulimit -t 30; {script}"), env!("CARGO_BIN_EXE_twohop")]);
    shell.env("TWOHOP_HOME", user.home()).env("TWOHOP_NET", "loopback").env("TWOHOP_PASSPHRASE", "secret");
    Ran::of(shell.current_dir(user.path("")), b"")
}

#[test]
fn endless_input_is_refused() {
    let ann = User::named("Ann");
    for command in [
        "post -",
        "post --batch -",
        "contact add -",
        "accept -",
        "tribe join -",
        "key import -",
        "presence check -",
        "bench graph -",
        "sign /dev/zero",
        "seal /dev/zero",
        "publish /dev/zero",
    ] {
        capped(&ann, &format!("$0 {command} < /dev/zero")).fails_saying(&["over the limit"]);
    }
    capped(&ann, "$0 bundle import /dev/zero").fails_saying(&["no bundle"]);
    capped(&User::without_persona(), "$0 restore /dev/zero").fails_saying(&["nothing was changed"]);
    std::os::unix::fs::symlink("/dev/zero", ann.home().join("config.toml")).unwrap();
    capped(&ann, "$0 status").fails_saying(&["config.toml", "over the limit"]);
}

#[test]
fn one_past_a_limit_is_refused_and_nothing_is_posted() {
    let ann = User::named("Ann");
    ann.file("longest", "x".repeat(65_536));
    ann.file("longer", "x".repeat(65_537));
    ann.file("document", "x".repeat((1 << 20) + 1));
    ann.file("batch", "{\"text\":\"x\"}\n".repeat(1_000_001));
    ann.file("bundle", b"twohop bundle 1\n\0\0\0\0\xff\xff\xff\xff");
    fs::File::create(ann.path("large")).unwrap().set_len((4 << 30) + 1).unwrap();
    for (command, cause) in [
        ("post - < longer", "limit of 65536"),
        ("profile set --bio $(cat longest)", "limit of 2048"),
        ("post --batch batch", "at most 1000000"),
        ("post x --attach large", "limit of 4294967296"),
        (&format!("post x {}", "--attach longest ".repeat(201)), "at most 200"),
        (&format!("post x --attach longest --alt {}", "x".repeat(1501)), "limit of 1500"),
        ("post x --expires 367d", "a second and a year"),
        ("post x --expires 0s", "a second and a year"),
        ("publish document", "over the limit"),
        ("bundle import bundle", "damaged"),
    ] {
        capped(&ann, &format!("$0 {command}")).fails_saying(&[cause]);
    }
    capped(&ann, "$0 post - < longest").ok();
    assert_eq!(ann.reads().len(), 1);
}

#[test]
fn a_deep_thread_is_shown_whole_and_its_output_stays_in_proportion() {
    const DEPTH: usize = 2000;
    let (ann, user) = (crate::support::world::Person::offline("ann"), User::without_persona());
    let post = ann.post("top", twohop_node::Audience::Fof);
    (0..DEPTH).fold(twohop_node::Target::Post(post), |parent, _| {
        twohop_node::Target::Comment(ann.node.comment(parent, "deeper").unwrap())
    });
    let shown = capped(&user, &format!("ulimit -s 1024; $0 --home '{}' show {post}", ann.home.dir().display())).ok();
    assert!(shown.matches("deeper").count() == DEPTH && shown.len() < 200 * DEPTH);
}
