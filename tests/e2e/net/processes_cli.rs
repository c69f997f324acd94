//! Signals, suspended nodes, taken ports and deep homes.

use std::{fs, net::UdpSocket, process::Command, thread};

use iroh::endpoint::ConnectionError;

use crate::support::{
    harness::{Ran, User, befriend, send_signal},
    pty::Pty,
    raw_peer::RawPeer,
    world::{Person, contains},
};

#[test]
fn a_hangup_stops_serve_in_good_order_unless_it_runs_under_nohup() {
    let ann = User::named("Ann");
    assert!(ann.serve().stop_with("HUP").success());
    assert!(!ann.home().join("control.sock").exists());

    let script = format!("#!/bin/sh\nexec nohup {} \"$@\"", ann.binary.display());
    let mut detached = User::named("Bo");
    detached.binary = detached.program("detached", &script).into();
    let serving = detached.start_with(&["serve"], ("PATH", &std::env::var("PATH").unwrap()));
    let status = fs::read_to_string(format!("/proc/{}/status", serving.process_id())).unwrap_or_default();
    let ignored = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    assert!(ignored.is_none_or(|signals| signals & 1 == 1), "{status}");
}

#[test]
fn a_suspended_node_is_named_and_hangs_no_command() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    let serving = ann.serve();
    send_signal("STOP", serving.process_id());
    thread::scope(|scope| {
        for command in ["peers", "sync", "serve", "watch"] {
            let ann = &ann;
            scope.spawn(move || ann.run(&[command]).fails_saying(&["does not answer", "`fg`"]));
        }
    });
    // Each write knocks, until the queue of connections is full.
    let knock = || tokio::net::UnixStream::connect(ann.home().join("control.sock"));
    tokio::runtime::Runtime::new().unwrap().block_on(async { while knock().await.is_ok() {} });
    ann.ok(&["post", "written all the same"]);
    ann.run(&["peers"]).fails_saying(&["does not answer"]);
    ann.ok(&["status"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_interrupted_sync_tells_its_peer() {
    let (ann, peer) = (User::named("Ann"), RawPeer::new().await);
    ann.ok(&["contact", "add", &peer.card()]);
    let mut syncing = Pty::run(&ann.command(&["sync"]));
    let connection = peer.accept().await;
    let _unanswered_hello = connection.accept_bi().await.unwrap();
    assert_eq!(syncing.press("\x03").sees("stopped before the end").exit_code(), 1);
    assert!(matches!(connection.closed().await, ConnectionError::ApplicationClosed(_)));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_node_that_stops_does_not_wait_out_a_silent_peer() {
    let (ann, peer) = (Person::offline("Ann"), RawPeer::new().await);
    let mut command = User::without_persona().command(&["serve", "--home", ann.home.dir().to_str().unwrap()]);
    let mut serving = Pty::run(command.env("TWOHOP_LOG", "twohop=debug"));
    serving.sees("Ready");
    let _silent = peer.greet(&ann).await;
    assert_eq!(serving.signal("TERM").sees("Stopped").exit_code(), 0);
    assert!(!contains(&serving.written, b"syncs unfinished"));
}

#[test]
fn one_personas_taken_port_leaves_both_online() {
    let (me, friend) = (User::named("Work"), User::named("Friend"));
    me.ok(&["persona", "add", "Home"]);
    befriend(&me, &friend);
    let port = me.json(&["status"])["port"].as_u64().unwrap();
    let _taken = UdpSocket::bind(format!("127.0.0.1:{port}")).unwrap();
    assert!(me.ok(&["doctor"]).contains(&format!("cannot listen on port {port}")));
    let serving = [me.serve(), friend.serve()];
    assert!(serving[0].log().contains(&format!("another program has port {port}")));
    assert!(serving[0].ready["personas"].as_array().unwrap().iter().all(|it| it["port"] != port));
    me.ok(&["post", "still here"]);
    me.ok(&["sync"]);
    assert_eq!(friend.reads(), ["still here"]);
}

#[test]
fn two_personas_of_one_home_befriend_and_sync_with_nothing_running() {
    let me = User::named("Work");
    me.ok(&["persona", "add", "Home"]);
    me.ok(&["accept", &me.field(&["invite", "--persona", "home"], "invite")]);
    me.ok(&["post", "across the hall"]);
    me.ok(&["sync"]);
    assert!(me.ok(&["feed", "--persona", "home"]).contains("across the hall"));
}

#[test]
fn a_home_too_deep_for_a_sockets_path_is_reached_all_the_same() {
    let ann = User::without_persona();
    let home = ann.path(&"deep/".repeat(40));
    ann.ok(&["init", "Ann", "--home", &home]);
    let _serving = ann.serve_with(&["--home", &home], "");
    ann.run(&["serve", "--home", &home]).fails_saying(&["already running"]);
}

#[test]
fn doctor_gives_json_for_a_home_that_it_cannot_open() {
    let ann = User::named("Ann");
    Ran::of(Command::new("chmod").arg("755").arg(ann.home()), b"").ok();
    let ran = ann.run(&["doctor", "--json"]);
    ran.fails_saying(&["chmod 700"]);
    let report: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    assert!(report["ok"] == false && report["faults"][0].as_str().unwrap().contains("chmod 700"));
}
