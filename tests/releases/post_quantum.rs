//! Post-quantum letters and expiry, in a circle that upgrades one home at a time.

use crate::{
    harness::{User, befriend, column},
    versions::Version,
};

fn is_protected(user: &User) -> bool {
    user.json(&["status"])["post_quantum"] == true
}

#[test]
fn an_old_friend_is_named_and_loses_nothing_and_their_upgrade_replaces_the_keys() {
    let (ann, bob) = (Version::New.named("Ann"), Version::Old.named("Bob"));
    befriend(&ann, &bob);
    ann.ok(&["tribe", "create", "Choir", "--history"]);
    bob.join_choir_of(&ann);
    let _serving = ann.serve();
    ann.ok(&["dm", "Bob", "classical"]);
    ann.run(&["dm", "Bob", "--expires", "1h", "x"]).fails_saying(&["Bob", "upgrade"]);
    bob.settle_with(&ann);
    assert_eq!(bob.messages(), ["classical"]);
    assert_eq!(column(&ann.json(&["status"])["old_friends"], "name"), ["Bob"]);
    assert!(!is_protected(&ann) && ann.json(&["contact", "list"])[0]["post_quantum"] == false);

    let bob = Version::New.with_home_of(&bob);
    bob.settle_with(&ann);
    assert!(is_protected(&ann) && is_protected(&bob) && ann.json(&["contact", "list"])[0]["post_quantum"] == true);
    assert_eq!([&ann, &bob].map(|it| it.json(&["vouches"])["epoch"].clone()), [2, 2]);
    ann.post(&["hybrid"]);
    ann.post(&["--to", "tribe:Choir", "in the tribe"]);
    ann.ok(&["dm", "Bob", "--expires", "1h", "for an hour"]);
    bob.settle_with(&ann);
    assert_eq!(
        (bob.feed(), bob.messages()),
        (vec!["hybrid".into(), "in the tribe".into()], vec!["classical".into(), "for an hour".into()])
    );
}

#[test]
fn an_old_device_holds_the_keys_back_and_one_that_returns_reads_all_once_upgraded() {
    let (ann, laptop) = (Version::New.named("Ann"), Version::Old.named("Bob"));
    befriend(&ann, &laptop);
    let (_serving, backup) = (ann.serve(), laptop.back_up());
    let phone = Version::New.restored(&backup);
    [&phone, &laptop, &phone].iter().for_each(|it| it.settle_with(&ann));
    assert_eq!((is_protected(&ann), &phone.json(&["status"])["old_devices"]), (false, &1.into()));

    let laptop = Version::New.with_home_of(&laptop);
    [&laptop, &phone, &laptop].iter().for_each(|it| it.settle_with(&ann));
    assert!(is_protected(&ann) && is_protected(&phone));

    let late = Version::Old.restored(&backup);
    ann.ok(&["dm", "Bob", "hybrid"]);
    ann.post(&["--to", "friends", "under the new key"]);
    late.settle_with(&ann);
    assert!(late.messages().is_empty() && late.feed().is_empty());
    let late = Version::New.with_home_of(&late);
    assert_eq!((late.messages(), late.feed()), (vec!["hybrid".into()], vec!["under the new key".into()]));
}

#[test]
fn a_seed_that_the_release_rotated_needs_healing() {
    let old = Version::Old.named("Ann");
    old.ok(&["key", "rotate"]);
    let ann = Version::New.with_home_of(&old);
    ann.ok(&["key", "rotate"]);
    assert!(!is_protected(&ann) && ann.ok(&["status"]).contains("--heal"));
    ann.ok(&["key", "rotate", "--heal"]);
    assert!(is_protected(&ann));
}

#[test]
fn the_release_drops_an_expired_post_when_its_author_says_so() {
    let (ann, bob) = (Version::New.named("Ann"), Version::Old.named("Bob"));
    befriend(&ann, &bob);
    let _serving = ann.serve();
    ann.post(&["--expires", "10s", "briefly"]);
    bob.settle_with(&ann);
    assert_eq!(bob.feed(), ["briefly"]);
    let started = std::time::Instant::now();
    while !bob.feed().is_empty() {
        assert!(started.elapsed().as_secs() < 90);
        bob.settle_with(&ann);
    }
}
