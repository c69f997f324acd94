//! A carrier or a keeper of one version, between two people of the other who never meet.

use crate::{harness::befriend, versions::both_ways};

#[test]
fn a_mutual_friend_carries_posts_comments_files_and_an_unvouch() {
    both_ways(|middle, ends| {
        let (ann, bob, cat, eve) = (ends.named("Ann"), middle.named("Bob"), ends.named("Cat"), ends.named("Eve"));
        for (one, other) in [(&ann, &bob), (&cat, &bob), (&ann, &eve)] {
            befriend(one, other);
        }
        // Eve's letters and Ann's wall travel through Bob, who does not vouch for her.
        bob.ok(&["contact", "add", &eve.card()]);
        eve.ok(&["contact", "add", &bob.card()]);
        let mingle = || [&ann, &cat, &eve, &ann, &cat].map(|user| user.sync_with(&bob));
        mingle();
        let post = ann.post_file("photo");
        ann.post(&["for friends", "--to", "friends"]);
        ann.ok(&["dm", "Eve", "through Bob"]);
        mingle();
        assert_eq!(cat.feed(), ["photo"]);
        assert_eq!(eve.feed(), ["for friends", "photo"]);
        assert_eq!(eve.messages(), ["through Bob"]);
        assert!(bob.messages().is_empty());

        cat.ok(&["comment", &post, "before"]);
        mingle();
        ann.ok(&["unvouch", "Eve"]);
        mingle();
        ann.ok(&["edit", &post, "edited"]);
        cat.ok(&["comment", &post, "after"]);
        mingle();
        for user in [&ann, &bob, &cat] {
            assert_eq!(user.thread(&post), ["edited", "after", "before"]);
        }
        assert_eq!(eve.thread(&post), ["photo", "before"]);

        let _serving = [ann.serve(), bob.serve()];
        bob.settle_with(&ann);
        assert!(cat.fetches(&post, "photo"));
    });
}

#[test]
fn a_keeper_carries_posts_messages_files_and_a_tribe_that_it_cannot_read() {
    both_ways(|middle, ends| {
        let (ann, keeper, bob) = (ends.named("Ann"), middle.without_persona(), ends.named("Bob"));
        let _serving = keeper.serve_with(&["--keeper"], "");
        keeper.ok(&["keeper", "allow", &ann.card()]);
        ann.ok(&["keeper", "add", &keeper.card()]);
        befriend(&ann, &bob);
        let mingle = || {
            ann.settle_with(&keeper);
            bob.ok(&["sync"]);
            ann.settle_with(&keeper);
        };
        let post = ann.post_file("photo");
        ann.ok(&["dm", "Bob", "to Bob"]);
        ann.ok(&["tribe", "create", "Choir"]);
        bob.ok(&["tribe", "join", &ann.field(&["tribe", "invite", "Choir"], "invite")]);
        mingle();
        assert!(bob.fetches(&post, "photo"));

        ann.ok(&["tribe", "approve", "Choir", "Bob"]);
        mingle();
        bob.post(&["to the tribe", "--to", "tribe:Choir"]);
        bob.ok(&["comment", &post, "from Bob"]);
        bob.ok(&["dm", "Ann", "to Ann"]);
        mingle();
        for user in [&ann, &bob] {
            assert_eq!(user.feed(), ["photo", "to the tribe"]);
            assert_eq!(user.thread(&post), ["photo", "from Bob"]);
            assert_eq!(user.messages(), ["to Ann", "to Bob"]);
        }
        assert_eq!(keeper.run(&["show", &post]).code, Some(1));
        assert!(keeper.feed().is_empty() && keeper.messages().is_empty());
    });
}
