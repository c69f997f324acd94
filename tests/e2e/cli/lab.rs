//! `demo` and `bench graph`, which need no home and leave nothing behind.

use std::{
    fs,
    process::{Command, Output},
};

use serde_json::{Value, json};
use tempfile::TempDir;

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
