//! Carrying records by hand.

use std::fs;

use serde_json::Value;

use crate::support::{
    harness::{User, befriend, column},
    world::contains,
};

fn carry(from: &User, to: &User) -> Value {
    from.ok(&["bundle", "export", &from.path("bundle")]);
    to.json(&["bundle", "import", &from.path("bundle")])
}

#[test]
fn a_bundle_names_no_contact_whom_a_sync_would_not() {
    let [ann, bob, clinic] = ["Ann", "Bob", "Clinic"].map(User::named);
    befriend(&ann, &bob);
    clinic.ok(&["post", "--to", "public", "our group meets on Mondays"]);
    ann.ok(&["contact", "add", &clinic.card()]);
    carry(&clinic, &ann);
    assert_eq!(ann.reads().len(), 1);
    carry(&ann, &bob);
    assert!(bob.reads().is_empty() && !contains(&fs::read(ann.path("bundle")).unwrap(), b"Mondays"));
}

#[test]
fn vouches_posts_and_comments_cross_two_hops_by_hand() {
    let [ann, bob, cat] = ["Ann", "Bob", "Cat"].map(User::named);
    befriend(&ann, &bob);
    befriend(&bob, &cat);
    carry(&bob, &ann);
    let post = ann.field(&["post", "closed words"], "id");
    carry(&ann, &bob);
    carry(&bob, &cat);
    assert_eq!(cat.reads(), ["closed words"]);
    cat.ok(&["comment", &post, "by hand"]);
    carry(&cat, &bob);
    carry(&bob, &ann);
    assert_eq!(column(&ann.json(&["show", &post])["thread"], "text"), ["by hand"]);

    let again = carry(&bob, &ann);
    assert_eq!([&again["accepted"], &again["refused"]], [0, 0]);
    let all = bob.json(&["bundle", "export", &bob.path("all")]);
    assert_eq!([&again["skipped"], &again["known"]], [&0.into(), &all["records"]]);
    let all = bob.json(&["bundle", "export", &bob.path("all"), "--all"]);
    assert!(
        bob.json(&["bundle", "export", &bob.path("some"), "--for", "ann"])["records"].as_u64()
            < all["records"].as_u64()
    );
}

#[test]
fn a_strangers_bundle_brings_nothing_into_the_feed_and_a_blocked_ones_is_refused() {
    let [ann, stranger] = ["Ann", "Stranger"].map(User::named);
    stranger.ok(&["post", "buy now", "--to", "public"]);
    assert_eq!(carry(&stranger, &ann)["refused"], 0);
    assert!(ann.reads().is_empty());
    ann.ok(&["block", &stranger.id()]);
    stranger.ok(&["post", "buy more", "--to", "public"]);
    let tally = carry(&stranger, &ann);
    assert_eq!([&tally["accepted"], &tally["refused"]], [0, 1]);
}

#[test]
fn the_good_records_of_a_damaged_bundle_are_kept() {
    let ann = User::named("Ann");
    ["first", "second", "third"].into_iter().for_each(|text| _ = ann.ok(&["post", text, "--to", "public"]));
    ann.ok(&["bundle", "export", &ann.path("bundle")]);
    let bundle = fs::read(ann.path("bundle")).unwrap();
    let second = bundle.windows(6).position(|window| window == b"second").unwrap();
    let import = |bytes: &[u8]| {
        let bob = User::named("Bob");
        bob.ok(&["contact", "add", &ann.card()]);
        (bob.run(&["bundle", "import", &bob.file("bundle", bytes)]), bob.reads())
    };
    let (ran, read) = import(&[&bundle[..second], b"S", &bundle[second + 1..]].concat());
    assert!(ran.ok().contains("1 refused") && read == ["third", "first"]);
    let (ran, read) = import(&bundle[..second]);
    ran.fails_saying(&["cut short", "were kept"]);
    assert_eq!(read, ["first"]);
    import(b"some text").0.fails_saying(&["is no bundle"]);
    import(&[&bundle[..16], &[0xff; 64]].concat()).0.fails_saying(&["damaged"]);
}
