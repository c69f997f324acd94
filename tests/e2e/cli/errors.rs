//! A failure has a code for programs, and a cause with a next step for people.

use serde_json::Value;

use crate::support::harness::{Ran, User, befriend};

/// The one line on standard output.
#[track_caller]
fn printed(ran: &Ran) -> Value {
    serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{ran:?}"))
}

#[test]
fn under_json_a_failure_prints_its_code_and_the_line_of_standard_error() {
    let (ann, nobody) = (User::named("Ann"), User::without_persona());
    let no_key = ann.file("key.txt", "no key at all");
    for (user, args, code, next_step) in [
        (&nobody, &["feed"][..], "no_persona", "twohop init"),
        (&ann, &["vouch", "Zed"], "unknown_person", "twohop contact list"),
        (&ann, &["post", "hello", "--public-replies"], "public_replies_to_closed_post", "drop --public-replies"),
        (&ann, &["key", "import", &no_key], "not_a_key", "check it"),
        (&ann, &["persona", "remove", "Ann"], "needs_yes", "--yes"),
    ] {
        let ran = user.run(&[args, &["--json"]].concat());
        ran.fails_saying(&[next_step]);
        let error = &printed(&ran)["error"];
        assert_eq!(error["code"], code);
        assert_eq!(ran.stderr, format!("error: {}\n", error["message"].as_str().unwrap()));
        assert_eq!(user.run(args).stdout, "");
    }
}

#[test]
fn wrong_usage_has_a_code_wherever_the_flag_stands() {
    let ann = User::named("Ann");
    for args in [&["--json", "feed", "--limit", "many"][..], &["fed", "--json"], &["key", "--json"]] {
        let ran = ann.run(args);
        assert_eq!((ran.code, printed(&ran)["error"]["code"].as_str()), (Some(2), Some("wrong_usage")), "{ran:?}");
    }
    assert_eq!(ann.run(&["feed", "--", "--json"]).stdout, "");
}

#[test]
fn a_code_is_the_same_through_a_running_node() {
    let ann = User::named("Ann");
    let alone = printed(&ann.run(&["sync", "--json"]));
    assert_eq!(alone["error"]["code"], "no_peers");
    let _serving = ann.serve();
    assert_eq!(printed(&ann.run(&["sync", "--json"])), alone);
}

#[test]
fn a_command_that_prints_its_result_anyway_adds_no_error() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    let unsigned = ann.file("notes.txt", "unsigned");
    for (args, field) in [(&["sync", "--json"][..], "peers"), (&["verify", &unsigned, "--json"], "ok")] {
        let ran = ann.run(args);
        let result = printed(&ran);
        assert!(ran.code == Some(1) && result.get(field).is_some() && result.get("error").is_none(), "{ran:?}");
    }
}

#[test]
fn no_cause_names_a_command_or_a_flag() {
    for file in ["node/src/error.rs", "storage/src/error.rs", "formats/src/error.rs", "app/src/error.rs"] {
        let source = std::fs::read_to_string(format!("{}/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let names_flag = |line: &str| line.split(" --").skip(1).any(|rest| rest.starts_with(char::is_alphabetic));
        let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
        assert_eq!(Vec::from_iter(code.filter(|line| line.contains("`twohop") || names_flag(line))), [""; 0]);
    }
}
