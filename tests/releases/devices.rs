//! One persona on two devices, of which only one has been upgraded.

use crate::{
    harness::{User, befriend, column},
    versions::{Version::*, both_ways},
};

/// Ann's two devices after one of them was upgraded, and two friends.
fn devices_and_friends() -> [User; 4] {
    let (mut upgraded, bob, eve) = (Old.named("Ann"), New.named("Bob"), Old.named("Eve"));
    for friend in [&bob, &eve] {
        befriend(&upgraded, friend);
        upgraded.sync_with(friend);
    }
    let old = Old.restored(&upgraded.back_up());
    old.sync_with(&upgraded);
    upgraded.binary = New.binary();
    [upgraded, old, bob, eve]
}

/// Runs `scenario` with each device as the first.
fn from_either_device(scenario: impl Fn([User; 4])) {
    both_ways(|first, _| {
        let mut users = devices_and_friends();
        if matches!(first, Old) {
            users.swap(0, 1);
        }
        scenario(users);
    });
}

#[test]
fn what_one_device_writes_and_decides_reaches_the_other() {
    from_either_device(|[one, other, bob, _]| {
        let (post, cat) = (one.post_file("photo"), New.named("Cat"));
        befriend(&one, &cat);
        one.ok(&["dm", "Bob", "to Bob"]);
        one.ok(&["block", "Eve"]);
        one.ok(&["contact", "rename", "Bob", "Robert"]);
        one.ok(&["tribe", "create", "Choir"]);
        one.ok(&["key", "rotate"]);
        one.sync_with(&other);
        assert_eq!(other.messages(), ["to Bob"]);
        assert_eq!(column(&other.json(&["block"]), "name"), ["Eve"]);
        assert_eq!(other.json(&["vouches"])["issued"], one.json(&["vouches"])["issued"]);
        assert_eq!(other.json(&["whoami"]), one.json(&["whoami"]));

        other.ok(&["edit", &post, "edited"]);
        other.post(&["to friends", "--to", "friends"]);
        other.post(&["to the tribe", "--to", "tribe:Choir"]);
        let serving = one.serve();
        other.settle_with(&one);
        assert!(other.fetches(&post, "photo"));
        drop(serving);
        assert_eq!(one.feed(), ["edited", "to friends", "to the tribe"]);
        for friend in [&bob, &cat] {
            other.sync_with(friend);
            assert_eq!(friend.feed(), ["edited", "to friends"]);
        }
    });
}

#[test]
fn an_unvouch_on_one_device_holds_for_what_the_other_writes() {
    from_either_device(|[one, other, bob, eve]| {
        let post = other.post(&["before"]);
        other.sync_with(&eve);
        eve.ok(&["comment", &post, "Eve, before"]);
        for user in [&eve, &bob, &one] {
            other.sync_with(user);
        }
        one.ok(&["unvouch", "Eve"]);
        one.sync_with(&other);
        other.post(&["after"]);
        other.ok(&["edit", &post, "edited after"]);
        other.sync_with(&bob);
        bob.ok(&["comment", &post, "Bob, after"]);
        for device in [&one, &other] {
            device.sync_with(&bob);
        }
        for user in [&one, &other, &bob] {
            eve.take_all_from(user);
            assert_eq!(user.feed(), ["after", "edited after"]);
            assert_eq!(user.thread(&post), ["edited after", "Bob, after", "Eve, before"]);
        }
        assert_eq!(eve.feed(), ["before"]);
        assert_eq!(eve.thread(&post), ["before", "Eve, before"]);
    });
}

#[test]
fn gates_that_the_release_kept_stay_open_after_the_upgrade() {
    let (mut ann, bob, eve) = (Old.named("Ann"), New.named("Bob"), New.named("Eve"));
    for friend in [&bob, &eve] {
        befriend(&ann, friend);
        ann.sync_with(friend);
    }
    let post = ann.post(&["before"]);
    ann.ok(&["unvouch", "Eve", "--keep-gates"]);
    ann.binary = New.binary();
    ann.sync_with(&bob);
    ann.ok(&["edit", &post, "edited after"]);
    ann.post(&["after"]);
    eve.take_all_from(&ann);
    assert_eq!(eve.feed(), ["edited after"]);
}

#[test]
fn a_note_that_the_release_only_carried_takes_effect_at_the_upgrade() {
    let [upgraded, mut old, bob, eve] = devices_and_friends();
    let post = upgraded.post(&["before"]);
    upgraded.ok(&["unvouch", "Eve", "--keep-gates", "--without-sync"]);
    old.sync_with(&upgraded);
    old.binary = New.binary();
    old.sync_with(&bob);
    old.ok(&["edit", &post, "edited after"]);
    old.post(&["after"]);
    eve.take_all_from(&old);
    assert_eq!(eve.feed(), ["edited after"]);
}
