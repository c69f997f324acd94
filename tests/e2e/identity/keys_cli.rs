//! The key log from the command line.

use crate::support::harness::{User, befriend, column};

#[test]
fn a_contact_follows_each_change_and_is_told_of_a_revocation() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    befriend(&ann, &bob);
    let _serving = bob.serve();
    ann.ok(&["key", "rotate"]);
    assert!(ann.ok(&["key", "rotate", "--stolen"]).contains("vouch for each: Bob"));
    ann.ok(&["key", "rotate"]);
    ann.ok(&["post", "new keys"]);
    ann.ok(&["sync"]);
    assert_eq!(bob.reads(), ["new keys"]);
    assert_eq!(
        column(&bob.json(&["key", "log", "ann"])["entries"], "status"),
        ["revoked", "revoked", "retired", "current"]
    );

    ann.run(&["key", "revoke"]).fails_saying(&["--yes"]);
    ann.ok(&["key", "revoke", "--yes"]);
    ann.run(&["post", "more"]).fails_saying(&["revoked"]);
    ann.ok(&["sync"]);
    assert!(bob.run(&["status"]).stderr.contains("Ann has revoked their persona"));
    bob.run(&["dm", "ann", "hello"]).fails_saying(&["revoked"]);
}

#[test]
fn a_mistyped_recovery_phrase_is_named_and_changes_nothing() {
    let ([ann, new], bob) = ([(); 2].map(|()| User::without_persona()), User::named("Bob"));
    let phrase = ann.field(&["init", "Ann"], "recovery_phrase");
    befriend(&ann, &bob);
    let (card, words) = (bob.field(&["card", "ann"], "card"), phrase.split(' ').collect::<Vec<_>>());
    for (typed, cause) in [
        (words[1..].join(" "), "11 words"),
        ([&words[..4], &["zzzz"], &words[5..]].concat().join(" "), "word 5 is misspelt"),
        ("abandon ".repeat(12), "swapped"),
        ("abandon ".repeat(11) + "about", "another persona"),
    ] {
        new.pipe(&["key", "recover", &card], &typed).fails_saying(&[cause, "nothing was changed"]);
    }
    new.pipe(&["key", "recover"], &phrase).fails_saying(&["twohop card WHO"]);
    new.run(&["whoami"]).fails_saying(&["no persona"]);

    let as_written: String =
        (1..).zip(&words).map(|(number, word)| format!("{number}. {}\r\n", word.to_uppercase())).collect();
    new.pipe(&["key", "recover", &card], &as_written).ok();
    new.ok(&["contact", "add", &bob.card()]);
    let _serving = bob.serve();
    let ran = new.run(&["sync"]);
    assert!(
        ran.code == Some(1) && ran.stderr.contains("You are recovering") && ran.stderr.contains("7 days after they")
    );
    assert!(ann.run(&["sync"]).stderr.contains("used your recovery phrase"));
    assert_eq!(bob.json(&["key", "log", "ann"])["state"], "recovering");
    ann.ok(&["key", "veto"]);
    ann.ok(&["sync"]);
    assert_eq!(bob.json(&["key", "log", "ann"])["state"], "sound");
}
