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

/// Runs `command` beside a file `input`, with ten times its size as data, beyond what any command takes.
fn within_ten_times(user: &User, input: impl AsRef<[u8]>, command: &str) -> Ran {
    const KILOBYTES_TO_START: usize = 16 << 10;
    user.file("input", &input);
    capped(user, &format!("ulimit -d {}; $0 {command}", KILOBYTES_TO_START + 10 * input.as_ref().len() / 1024))
}

/// A JSON array of about `bytes`.
fn list_of(item: &str, bytes: usize) -> String {
    format!("[{}]", vec![item; bytes / (item.len() + 1)].join(","))
}

#[test]
fn a_batch_that_holds_no_posts_is_refused_within_ten_times_its_size() {
    let ann = User::named("Ann");
    let posts = list_of(r#"{"text":"x"}"#, 4 << 20);
    for (batch, cause) in [
        (posts.clone(), "a JSON array, but a batch is one object on each line"),
        (posts.replace(',', ",\n"), "a JSON array, but a batch is one object on each line"),
        (format!(r#"{{"posts":{posts}}}"#), "more than 4096 names and values"),
        (format!(r#"{{"text":"x","poll":{}}}"#, list_of("0", 4 << 20)), "more than 4096 names and values"),
        (format!(r#"{{"text":"{}"}}"#, "x".repeat(8 << 20)), "over the limit of 8388608"),
        ("{\"text\":\"x\"}\n".repeat(1_000_001), "at most 1000000"),
        ("{\"text\":\"x\"}\n".repeat(300_000) + "{}", "line 300001"),
    ] {
        within_ten_times(&ann, batch, "post --batch input").fails_saying(&[cause, "nothing was posted", "mend"]);
    }
    within_ten_times(&ann, vec![0x80; 16 << 20], "post --batch input").fails_saying(&["line 1"]);
}

#[test]
fn json_of_any_shape_is_sealed_and_verified_within_ten_times_its_size() {
    const BYTES: usize = 2 << 20;
    let ann = User::named("Ann");
    let object = |members: Vec<String>| format!("{{{}}}", members.join(","));
    for payload in [
        list_of("0", BYTES),
        format!(r#"{{"b":{},"a":0}}"#, list_of("1e20", BYTES)),
        list_of(r#"{"":0}"#, BYTES),
        list_of(&format!("{}0{}", r#"{"":[[["#.repeat(10), "]]]}".repeat(10)), BYTES),
        object((0..BYTES / 10).map(|name| format!(r#""{name:x}":0"#)).collect()),
    ] {
        ann.file("seal", within_ten_times(&ann, &payload, "seal input").ok());
        within_ten_times(&ann, &payload, "verify input --seal seal").ok();
    }
    within_ten_times(&ann, object(vec![r#""":0"#.into(); BYTES / 5]), "seal input").fails_saying(&["one name twice"]);
}

#[test]
fn swollen_keys_and_signatures_are_refused_within_ten_times_their_size() {
    let (ann, list) = (User::named("Ann"), list_of(r#"{"":0}"#, 2 << 20));
    ann.file("signed", "words");
    std::os::unix::fs::symlink("input", ann.path("signed.sig")).unwrap();
    for (input, command, cause) in [
        (format!(r#"{{"v":{list}}}"#), "verify signed", "more than 4096"),
        (format!(r#"{{"version":"v3","keys":{list}}}"#), "key import input", "more than 10000 keys"),
        (format!(r#"{{"version":"v3","keys":[{list}]}}"#), "key import input", "more than 4096"),
        (format!(r#"{{"version":{list},"keys":[]}}"#), "key import input", "more than 4096"),
        (format!(r#"{{"version":"3.0","trusted":{list}}}"#), "key import input", "more than 10000 keys"),
        (
            format!(r#"TRIBE_NACK {{"from":{}}}"#, list_of("[0]", 1_000_000)),
            "presence check - < input",
            "more than 4096",
        ),
    ] {
        within_ten_times(&ann, input, command).fails_saying(&[cause]);
    }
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
