//! What is held back is said to be, and can be seen, sent and deleted.

use serde_json::json;

use crate::support::{
    harness::{User, befriend, column},
    holding::with_a_stale_comment,
};

/// Ann, her friend Bo who is offline, and a post of hers that he has. She has just un-vouched Cy.
pub fn after_an_unvouch() -> (User, User, String) {
    let [ann, bo, cy] = ["Ann", "Bo", "Cy"].map(User::named);
    befriend(&ann, &bo);
    befriend(&ann, &cy);
    let post = ann.field(&["post", "plans"], "id");
    let serving = bo.serve();
    ann.ok(&["sync", "Bo"]);
    drop(serving);
    let said = ann.ok(&["unvouch", "Cy"]);
    assert!(said.contains("Threads in use get a new gate at the next sync, and older ones when"), "{said}");
    (ann, bo, post)
}

/// Ann, and the device on which her friend Bo has begun a recovery, which she has heard of. Also what it told him.
fn during_a_recovery() -> (User, User, String) {
    let (ann, [lost, bo]) = (User::named("Ann"), [(); 2].map(|()| User::without_persona()));
    let phrase = lost.field(&["init", "Bo"], "recovery_phrase");
    befriend(&ann, &lost);
    ann.ok(&["tribe", "create", "Choir"]);
    lost.ok(&["tribe", "create", "Band"]);
    ann.file("band", lost.field(&["tribe", "invite", "Band"], "invite"));
    let _serving = ann.serve();
    lost.ok(&["sync"]);
    let said = bo.pipe(&["key", "recover", &lost.card()], &phrase).ok();
    bo.ok(&["contact", "add", &ann.card()]);
    assert_eq!(bo.run(&["sync"]).code, Some(1));
    (ann, bo, said)
}

#[test]
fn writing_into_a_thread_that_needs_a_gate_says_so_and_goes_after_a_sync() {
    let (ann, bo, post) = after_an_unvouch();
    for command in [["comment", &post, "kept"], ["react", &post, "👍"], ["edit", &post, "new plans"]] {
        let said = ann.ok(&command);
        assert!(said.contains("is held as") && said.contains("needs a new gate. It goes at the next sync"), "{said}");
    }
    let regret = ann.json(&["comment", &post, "regret"]);
    assert_eq!(regret["held"]["waits_for"], "my_gate_is_stale");
    assert_eq!(ann.json(&["edit", &post, "new plans"])["held"]["kind"], "edit");
    assert_eq!(ann.json(&["status"])["held"], 4);
    assert!(ann.ok(&["status"]).contains("4 written and not sent"));
    assert!(ann.ok(&["show", &post]).contains("regret") && ann.ok(&["held"]).contains("regret"));

    let id = &regret["id"].as_str().unwrap()[..8];
    ann.ok(&["held", "delete", id]);
    ann.run(&["held", "delete", id]).fails_saying(&["twohop held"]);
    let _serving = bo.serve();
    ann.ok(&["sync", "Bo"]);
    assert_eq!(ann.json(&["held"]), json!([]));
    let shown = bo.json(&["show", &post]);
    assert_eq!((column(&shown["thread"], "text"), &shown["text"]), (vec!["kept".to_owned()], &json!("new plans")));
    assert_eq!(ann.json(&["comment", &post, "at once"]).get("held"), Some(&json!(null)));
}

#[test]
fn a_comment_that_has_waited_a_week_goes_only_on_my_word() {
    let ((ann, _), user) = (with_a_stale_comment(), User::without_persona());
    let home = ["--home", ann.home.dir().to_str().unwrap()];
    let listed = user.ok(&[&home[..], &["held"]].concat());
    let id = ann.node.held().unwrap()[0].id.short();
    assert!(listed.contains("more than a week") && listed.contains(&format!("twohop held send {id}")), "{listed}");
    let sent = user.json(&[&home[..], &["held", "send", &id]].concat());
    assert_eq!(sent["held"]["waits_for"], "my_gate_is_stale");
}

#[test]
fn what_waits_for_a_recovery_goes_once_the_fingerprint_is_accepted() {
    let (ann, bo, told) = during_a_recovery();
    let digits = bo.field(&["fingerprint"], "mine");
    assert!(told.contains(&digits) && told.contains("default audience is now friends"), "{told}");

    let said = ann.ok(&["dm", "Bo", "are you all right?"]);
    assert!(said.contains("message to Bo is held") && said.contains("accept their new fingerprint"), "{said}");
    let regret = ann.field(&["dm", "Bo", "regret"], "id");
    assert_eq!(column(&ann.json(&["messages", "Bo"]), "state"), ["held", "held"]);
    assert!(ann.ok(&["delete", &regret]).contains("will not be sent"));
    assert_eq!(ann.json(&["tribe", "add", "Choir", "Bo"])["held"]["kind"], "message");
    let invite = std::fs::read_to_string(ann.path("band")).unwrap();
    assert_eq!(ann.json(&["tribe", "join", &invite])["held"]["kind"], "request");
    ann.run(&["vouch", "Bo"]).fails_saying(&["twohop key accept"]);
    for command in [&["held"][..], &["fingerprint", "Bo"], &["key", "log", "Bo"], &["contact", "list"], &["status"]] {
        let ran = ann.run(command);
        assert!(!ran.stdout.contains(&digits) && !ran.stderr.contains(&digits), "{ran:?}");
    }

    ann.run(&["key", "accept", "Bo", &ann.field(&["fingerprint", "Bo"], "theirs")]).fails_saying(&["read it to you"]);
    ann.ok(&[vec!["key", "accept", "Bo"], digits.split(' ').collect()].concat());
    let _serving = ann.serve();
    bo.ok(&["sync"]);
    assert_eq!(ann.json(&["held"]), json!([]));
    assert_eq!(column(&bo.json(&["messages"]), "text")[0], "are you all right?");
    assert_eq!(ann.run(&["key", "accept", "Bo", &digits]).code, Some(1));
}
