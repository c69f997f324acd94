//! Friends who run different versions, each way round.

use crate::{
    harness::{befriend, column},
    versions::{Version, both_ways},
};

#[test]
fn an_invite_makes_friends_who_post_comment_edit_delete_and_write() {
    both_ways(|one, other| {
        let (ann, bob) = (one.named("Ann"), other.named("Bob"));
        let serving = ann.serve();
        bob.ok(&["accept", &ann.field(&["invite"], "invite")]);
        bob.settle_with(&ann);
        drop(serving);
        assert_eq!(ann.json(&["fingerprint", "Bob"])["mine"], bob.json(&["fingerprint", "Ann"])["theirs"]);

        let [post, doomed, _] = ["fof", "friends", "public"].map(|to| ann.post(&[to, "--to", to]));
        bob.post(&["from Bob", "--to", "friends"]);
        ann.ok(&["dm", "Bob", "to Bob"]);
        bob.sync_with(&ann);
        assert_eq!(bob.feed(), ["fof", "friends", "from Bob", "public"]);

        let [comment, regret] = ["first", "regret"].map(|text| bob.field(&["comment", &post, text], "id"));
        bob.ok(&["react", &post, "👍"]);
        bob.ok(&["dm", "Ann", "to Ann"]);
        ann.sync_with(&bob);
        assert_eq!(ann.thread(&post), ["fof", "first", "regret"]);

        ann.ok(&["comment", &comment, "reply"]);
        ann.ok(&["edit", &post, "fof, edited"]);
        ann.ok(&["delete", &doomed]);
        bob.ok(&["edit", &comment, "first, edited"]);
        bob.ok(&["delete", &regret]);
        bob.sync_with(&ann);
        for user in [&ann, &bob] {
            assert_eq!(user.feed(), ["fof, edited", "from Bob", "public"]);
            assert_eq!(user.thread(&post), ["fof, edited", "first, edited", "reply"]);
            assert_eq!(column(&user.json(&["show", &post])["reactions"], "emoji"), ["👍"]);
            assert_eq!(user.messages(), ["to Ann", "to Bob"]);
        }
    });
}

#[test]
fn someone_unvouched_reads_nothing_later_and_the_others_read_on() {
    both_ways(|one, other| {
        let (ann, bob, eve) = (one.named("Ann"), other.named("Bob"), other.named("Eve"));
        let post = ann.post(&["before"]);
        for friend in [&bob, &eve] {
            befriend(&ann, friend);
            friend.sync_with(&ann);
        }
        eve.ok(&["comment", &post, "Eve, before"]);
        eve.sync_with(&ann);

        ann.ok(&["unvouch", "Eve"]);
        bob.sync_with(&ann);
        ann.post(&["after"]);
        ann.ok(&["edit", &post, "edited after"]);
        bob.ok(&["comment", &post, "Bob, after"]);
        eve.ok(&["comment", &post, "Eve, unaware"]);
        bob.sync_with(&ann);
        for user in [&ann, &bob] {
            user.take_all_from(&eve);
            eve.take_all_from(user);
            assert_eq!(user.feed(), ["after", "edited after"]);
            assert_eq!(user.thread(&post), ["edited after", "Bob, after", "Eve, before"]);
        }
        assert_eq!(eve.feed(), ["before"]);
        assert_eq!(eve.thread(&post), ["before", "Eve, before"]);
        assert_eq!(eve.run(&["comment", &post, "Eve, after"]).code, Some(1));
    });
}

#[test]
fn a_friend_follows_new_keys_also_after_a_theft() {
    both_ways(|one, other| {
        let (ann, bob) = (one.named("Ann"), other.named("Bob"));
        befriend(&ann, &bob);
        for (round, rotate) in [&["key", "rotate"][..], &["key", "rotate", "--stolen"]].into_iter().enumerate() {
            ann.sync_with(&bob);
            ann.ok(rotate);
            ann.sync_with(&bob);
            ann.post(&[&format!("Ann {round}")]);
            bob.post(&[&format!("Bob {round}")]);
        }
        bob.sync_with(&ann);
        for user in [&ann, &bob] {
            assert_eq!(user.feed(), ["Ann 0", "Ann 1", "Bob 0", "Bob 1"]);
        }
    });
}

#[test]
fn a_tribe_runs_from_its_founding_to_a_removal() {
    both_ways(|one, other| {
        let (ann, bob, eve) = (one.named("Ann"), other.named("Bob"), other.named("Eve"));
        ann.ok(&["tribe", "create", "Choir", "--history"]);
        let post = ann.post(&["founded", "--to", "tribe:Choir"]);
        bob.join_choir_of(&ann);
        eve.join_choir_of(&ann);
        eve.post(&["from Eve", "--to", "tribe:Choir"]);
        eve.sync_with(&ann);

        ann.ok(&["tribe", "remove", "Choir", &eve.id()]);
        bob.sync_with(&ann);
        ann.post(&["without Eve", "--to", "tribe:Choir"]);
        bob.ok(&["comment", &post, "from Bob"]);
        ann.sync_with(&bob);
        for user in [&ann, &bob] {
            eve.take_all_from(user);
            assert_eq!(user.feed(), ["founded", "from Eve", "without Eve"]);
            assert_eq!(user.thread(&post), ["founded", "from Bob"]);
        }
        assert_eq!(eve.feed(), ["founded", "from Eve"]);
        assert_eq!(eve.thread(&post), ["founded"]);
        assert_eq!(column(&eve.json(&["tribe", "list"]), "role"), ["removed"]);

        bob.ok(&["tribe", "leave", "Choir"]);
        let _serving = ann.serve();
        bob.ok(&["sync"]);
        assert_eq!(column(&ann.json(&["tribe", "list"])[0]["members"], "id"), [ann.id()]);
    });
}

#[test]
fn a_file_is_fetched_from_its_author() {
    both_ways(|one, other| {
        let (ann, bob) = (one.named("Ann"), other.named("Bob"));
        befriend(&ann, &bob);
        let (post, _serving) = (ann.post_file("photo"), ann.serve());
        bob.settle_with(&ann);
        assert_eq!(bob.json(&["show", &post])["attachments"][0]["held"], false);
        assert!(bob.fetches(&post, "photo"));
    });
}

#[test]
fn an_old_node_accepts_the_invite_message_carries_a_vouch_and_reads_a_tribe_offer() {
    let (ann, bob, cat) = (Version::New.named("Ann"), Version::Old.named("Bob"), Version::New.named("Cat"));
    let serving = ann.serve();
    bob.ok(&["accept", &ann.field(&["invite"], "message")]);
    drop(serving);
    cat.ok(&["accept", &bob.field(&["invite"], "invite"), "--later"]);
    let serving = bob.serve();
    let pass_around = || [&cat, &ann, &cat].iter().for_each(|user| user.settle_with(&bob));
    cat.ok(&["sync"]);
    pass_around();

    cat.post(&["hello"]);
    ann.post(&["closer", "--to", "friends"]);
    pass_around();
    ann.ok(&["contact", "add", &cat.id()]);
    ann.ok(&["vouch", &cat.id()]);
    ann.ok(&["tribe", "create", "Choir"]);
    ann.ok(&["tribe", "add", "Choir", "Bob"]);
    pass_around();
    assert_eq!(cat.feed(), ["closer", "hello"]);

    drop(serving);
    bob.ok(&["tribe", "join", &bob.messages()[0]]);
    bob.sync_with(&ann);
    bob.sync_with(&ann);
    assert_eq!(column(&bob.json(&["tribe", "list"]), "role"), ["member"]);
}

#[test]
fn the_release_shows_the_text_around_a_file_and_gets_the_file_once_upgraded() {
    let (ann, bob) = (Version::New.named("Ann"), Version::Old.named("Bob"));
    befriend(&ann, &bob);
    let path = ann.file("notes.txt", "notes.txt");
    let write = |args: &[&str]| ann.field(&[args, &["--attach", &path, "--alt", "notes"]].concat(), "id");
    let post = write(&["post", "for @Bob"]);
    let ids = [write(&["comment", &post, "and this"]), write(&["dm", "Bob", "for you"])];
    let _serving = ann.serve();
    bob.settle_with(&ann);
    let note = "\n[This has a file, which needs a newer twohop.]";
    assert_eq!(bob.thread(&post), ["for @Bob".to_owned(), format!("and this{note}")]);
    assert_eq!(bob.messages(), [format!("for you{note}")]);

    bob.ok(&["attachment", "save", &post, "--out", &bob.path("out")]);
    let upgraded = Version::New.with_home_of(&bob);
    assert_eq!(upgraded.thread(&post), ["for @Bob", "and this"]);
    ids.iter().for_each(|id| _ = upgraded.ok(&["attachment", "save", id, "--out", &upgraded.path("out")]));
}
