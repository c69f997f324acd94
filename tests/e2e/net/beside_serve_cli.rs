//! Many processes on one home, and the life of `serve`.

use std::thread;

use crate::support::harness::{Ran, User, befriend};

#[test]
fn every_command_works_beside_a_running_node() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    let _serving = [ann.serve(), bo.serve()];
    befriend(&ann, &bo);
    let id = ann.field(&["post", "hello"], "id");
    let batch = ann.file("posts.jsonl", r#"{"text": "batched"}"#);
    ann.ok(&["post", "--batch", &batch]);
    ann.ok(&["show", &id]);
    let commands = "whoami; profile; profile set --bio hi; card; contact list; contact rename bo Bob; rotate; vouches; \
        feed; status; sync; unvouch bob; contact remove bob; persona add Work; persona list; persona use work; \
        persona remove work --yes";
    for command in commands.split(';') {
        ann.ok(&command.split_whitespace().collect::<Vec<_>>());
    }
    assert_eq!(bo.reads(), ["batched", "hello"]);
    ann.run(&["serve"]).fails_saying(&["already running"]);
}

#[test]
fn many_commands_at_once_all_succeed() {
    const WRITERS: usize = 12;
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    let _serving = [ann.serve(), bo.serve()];
    thread::scope(|scope| {
        for (n, other) in (0..WRITERS).zip(["sync", "feed", "rotate", "status"].into_iter().cycle()) {
            let ann = &ann;
            scope.spawn(move || ann.ok(&["post", &format!("post {n}")]));
            scope.spawn(move || ann.ok(&[other]));
        }
    });
    bo.ok(&["sync"]);
    assert_eq!((ann.reads().len(), bo.reads().len()), (WRITERS, WRITERS));
}

#[test]
fn both_sides_can_sync_at_the_same_moment() {
    let users = ["Ann", "Bo"].map(User::named);
    befriend(&users[0], &users[1]);
    let _serving = users.each_ref().map(User::serve);
    for round in 1..=4 {
        for user in &users {
            user.ok(&["post", &format!("round {round}")]);
        }
        thread::scope(|scope| {
            for user in &users {
                scope.spawn(|| user.ok(&["sync"]));
            }
        });
        assert_eq!(users.each_ref().map(|user| user.reads().len()), [2 * round; 2]);
    }
}

#[test]
fn serve_stops_cleanly_on_a_signal_and_keeps_its_port() {
    let ann = User::named("Ann");
    let mut first = ann.serve_with(&["--port", "0"], "");
    assert!(first.stop_with("TERM").success());
    let mut second = ann.serve();
    assert!(second.stop_with("INT").success());
    assert_eq!(first.ready, second.ready);
    assert_eq!(second.log(), "");
}

#[test]
fn a_service_that_waits_goes_online_once_it_is_unlocked() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    ann.ok(&["post", "from behind the lock"]);
    Ran::of(ann.command(&["passphrase", "set"]).env("TWOHOP_NEW_PASSPHRASE", "open sesame"), b"").ok();
    let waiting = ann.spawn(&["serve", "--wait-for-unlock"], ("TWOHOP_LOG", "warn"));
    assert_eq!(waiting.ready["locked"], true);
    ann.with_passphrase("open barley", &["unlock"]).fails_saying(&["passphrase"]);
    ann.with_passphrase("open sesame", &["unlock"]).ok();
    waiting.next_where(|line| line["ready"] == true);
    bo.ok(&["sync"]);
    assert_eq!(bo.reads(), ["from behind the lock"]);
}
