//! `demo` and `bench`, which need no home and leave nothing behind.

use std::{
    fs,
    net::{Ipv4Addr, UdpSocket},
    process::{Command, Output},
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use tempfile::TempDir;
use twohop_lab::{
    Cluster, Direction, Graph, Member, Presence,
    bench::circle::{self, Circle, Figures, Plan},
};
use twohop_node::VouchMode;

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);
const CHAIN: &str = "a b\nb c\nc d\n";

/// `b` is a mutual friend of `a`, `d` is three hops out, `e` vouches unasked, and `g` is distrusted.
const EDGES: &str = "from,to,trust\na,b,1\nb,a,1\nb,c,1\nc,d,1\ne,a,1\ne,f,1\na,g,-1\n";

/// Runs twohop under `ulimit`, beside a file `edges`, and checks that it leaves no file.
fn run_limited(ulimit: &str, args: &str, edges: &str) -> Output {
    let dir = TempDir::new().unwrap();
    fs::write(dir.path().join("edges"), edges).unwrap();
    let output = Command::new("sh")
        .args(["-c", &format!("ulimit {ulimit} && exec \"$0\" {args}"), env!("CARGO_BIN_EXE_twohop")])
        .current_dir(dir.path())
        .env("TMPDIR", dir.path())
        .env("TWOHOP_HOME", dir.path().join("home"))
        .env("TWOHOP_NET", "loopback")
        .output()
        .unwrap();
    assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
    output
}

/// With too few open files for the nodes, so that twohop has to raise the limit itself.
fn run(args: &str, edges: &str) -> Output {
    run_limited("-Sn 32", args, edges)
}

fn printed(output: Output) -> String {
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn refusal(output: Output) -> String {
    assert!(output.status.code() == Some(1) && output.stdout.is_empty(), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn the_demo_says_who_read_what_and_through_whom() {
    let page = printed(run("demo", ""));
    assert!(page.contains("Bob, Carol (through Bob), Dev, Farid (through Dev)\n  locked    Erin\n"), "{page}");

    let report: Value = serde_json::from_str(&printed(run("demo --json", ""))).unwrap();
    let by_alice = |audience: &str| {
        let mut posts = report["posts"].as_array().unwrap().iter();
        posts.find(|post| post["author_name"] == "Alice" && post["audience"] == audience).unwrap()
    };
    assert_eq!(by_alice("public")["readers"].as_array().unwrap().len(), 5);
    assert_eq!(by_alice("fof")["locked"], json!(["Erin"]));
    assert_eq!(by_alice("friends")["readers"], json!([{"name": "Bob", "via": []}, {"name": "Dev", "via": []}]));
    assert_eq!(by_alice("friends")["locked"], json!(["Carol", "Erin", "Farid"]));
}

#[test]
fn real_nodes_and_memory_both_match_the_rule() {
    for (flags, pairs) in [("--directed", 14), ("", 25)] {
        for source in ["edges", "- --in-memory < edges"] {
            let output = printed(run(&format!("bench graph --json {flags} {source}"), EDGES));
            let mut verdict: Value = serde_json::from_str(&output).unwrap();
            assert!(verdict.as_object_mut().unwrap().remove("seconds").unwrap().is_f64());
            let expected =
                json!({"people": 7, "readable_pairs": pairs, "expected_pairs": pairs, "leaks": 0, "misses": 0});
            assert_eq!(verdict, expected, "{flags} {source}");
        }
    }
}

#[test]
fn a_graph_too_big_for_real_nodes_is_pointed_to_memory() {
    let chain: String = (0..400).map(|person| format!("{person} {}\n", person + 1)).collect();
    assert!(refusal(run("bench graph edges", &chain)).contains("add --in-memory"));
    assert!(printed(run("bench graph edges --in-memory", &chain)).contains("401 people in memory"));
}

#[test]
fn a_hard_limit_on_open_files_is_named_with_its_fix() {
    assert!(refusal(run_limited("-n 64", "bench graph edges", EDGES)).contains("raise it with `ulimit -n"));
}

#[test]
fn a_bad_edge_list_is_refused_with_the_place() {
    assert!(refusal(run("bench graph edges", "1 2\n3\n")).contains("edges, line 2"));
    assert!(refusal(run("bench graph absent", "")).contains("absent cannot be read"));
}

#[test]
fn bench_feed_opens_the_right_posts_and_a_sync_costs_few_bytes_beyond_what_is_new() {
    let figures = crate::support::harness::User::without_persona()
        .json(&["bench", "feed", "--posts", "3000", "--keys", "5", "--busy"]);
    let count = |name: &str| figures[name].as_u64().unwrap();
    assert_eq!((count("posts"), count("locked"), count("authors")), (3000, 600, 100));
    assert!(count("idle_sync_bytes") <= 4000 && count("one_post_extra_bytes") <= 16_000, "{figures}");
}

#[test]
fn bench_unlock_names_its_feed_and_has_a_bar_for_each_optimisation() {
    let figures: Value = serde_json::from_str(&printed(run("bench unlock --posts 120 --keys 20 --json", ""))).unwrap();
    let count = |name: &str| figures[name].as_u64().unwrap();
    assert_eq!(["posts", "locked", "authors", "keys", "slots"].map(count), [120, 12, 3, 20, 32]);
    let runs = figures["runs"].as_array().unwrap();
    assert_eq!(
        Value::from_iter(runs.iter().map(|run| run["without"].clone())),
        json!([null, "prefilter", "cache", "threads"])
    );
    assert!(runs.iter().all(|run| run["median"].as_f64().unwrap() > 0.0), "{figures}");

    let page = printed(run("bench unlock --posts 1 --keys 1", ""));
    assert!(page.starts_with("1 closed post by 1 author, 0 of them locked"), "{page}");
    assert_eq!(page.lines().filter(|line| line.ends_with('█')).count(), 4, "{page}");
    for size in ["--posts 0", "--keys 0", "--posts 100001", "--keys 5001"] {
        assert_eq!(run(&format!("bench unlock {size}"), "").status.code(), Some(2));
    }
}

#[test]
fn a_live_circle_delivers_to_exactly_its_audience_while_people_come_go_and_unvouch() {
    let args = "bench circle --json --graph edges --rounds 3 --posts 9 --comments 9 --unvouches 2 --offline 20";
    let figures: Value = serde_json::from_str(&printed(run(args, "a b\nb c\nc a\nc d\nd e\ne f\n"))).unwrap();
    let count = |name: &str| figures[name].as_u64().unwrap();
    assert_eq!(["people", "links", "posts", "comments", "unvouches"].map(count), [6, 6, 9, 9, 2]);
    assert_eq!([&figures["leaks"], &figures["misses"]], [&json!([]); 2]);
    assert!(count("deliveries") > 0 && figures["delivery_median"].as_f64() <= figures["delivery_p99"].as_f64());
    assert!(count("received_bytes") > count("useful_bytes") && count("useful_bytes") > 0, "{figures}");
    assert!(count("received_bodies") >= count("stored_records") && count("stored_records") > 0, "{figures}");
}

#[test]
fn a_circle_that_cannot_be_played_is_refused_with_the_next_step() {
    let star: String = (1..=65).map(|friend| format!("0 {friend}\n")).collect();
    assert!(refusal(run("bench circle --graph edges", &star)).contains("use a smaller part"));
    assert!(refusal(run("bench circle --graph edges", "a b 0\n")).contains("add an edge"));
    assert!(refusal(run("bench circle --graph edges --unvouches 3", "a b\n")).contains("lower --unvouches"));
    assert_eq!(circle::karate_club().unwrap().people(), 34);
}

/// Plays a circle in which `meddle` has done what the graph does not say.
async fn play_after(patience: Duration, meddle: impl FnOnce(&[Member])) -> Figures {
    let graph = Graph::parse("chain", CHAIN, Direction::Undirected).unwrap();
    let plan =
        Plan { rounds: 1, posts: 16, comments: 0, unvouches: 0, offline_percent: 0, text_bytes: 8, seed: 1, patience };
    let circle = Circle::start(&graph, plan, &|_| ()).await.unwrap();
    meddle(circle.members());
    circle.play(&|_| ()).await.unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_circle_names_a_reader_outside_the_audience() {
    let figures = play_after(PATIENCE, |people| {
        let [a, .., d] = people else { unreachable!() };
        d.node.add_contact(&a.node.card().unwrap(), None).unwrap();
        a.node.add_contact(&d.node.card().unwrap(), None).unwrap();
        a.node.vouch(d.node.id(), VouchMode::Current).unwrap();
    });
    let error = figures.await.check().unwrap_err().to_string();
    assert!(error.starts_with("a leak: d reads a post by a "), "{error}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_circle_names_a_reader_who_was_missed() {
    let figures = play_after(Duration::from_secs(10), |people| _ = people[2].node.block(people[0].node.id()).unwrap());
    let error = figures.await.check().unwrap_err().to_string();
    assert!(error.starts_with("a miss: c cannot read a post by a "), "{error}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_member_whose_port_was_taken_comes_back_on_another_and_is_still_counted_and_found() {
    let mut cluster = Cluster::start(vec!["Ann".into(), "Bo".into()], &|_| ()).await.unwrap();
    cluster.connect(vec![(0, 1)], vec![(0, 1), (1, 0)], &|_| ()).await.unwrap();
    cluster.sync_until_quiet("Syncing", &|_| ()).await.unwrap();
    let (port, received) = (cluster.members()[0].node.port().unwrap(), cluster.members()[0].received());
    cluster.set_presence([0], Presence::Offline).await.unwrap();
    let (deadline, mut taken) = (Instant::now() + PATIENCE, None);
    while taken.is_none() && Instant::now() < deadline {
        taken = UdpSocket::bind((Ipv4Addr::LOCALHOST, port)).ok();
        tokio::task::yield_now().await;
    }

    cluster.set_presence([0], Presence::Listening).await.unwrap();
    let [ann, bo] = cluster.members() else { unreachable!() };
    assert_ne!(ann.node.port().unwrap(), port);
    bo.sync(Some(ann)).await.unwrap();
    let now = ann.received();
    assert!(received.bodies > 0 && now.bodies >= received.bodies && now.bytes > received.bytes, "{received:?} {now:?}");
    cluster.stop().await;
}
