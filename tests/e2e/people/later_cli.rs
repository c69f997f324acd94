//! Invites whose sender is away, and what an invite opens.

use crate::support::harness::{User, befriend, column};

fn pending(user: &User) -> Vec<String> {
    column(&user.json(&["status"])["pending_invites"], "name")
}

fn friends(user: &User) -> Vec<String> {
    let contacts = user.json(&["contact", "list"]);
    let mutual = contacts.as_array().unwrap().iter().filter(|it| it["vouched"] == true && it["vouches_for_me"] == true);
    column(&mutual.cloned().collect(), "name")
}

#[test]
fn an_invite_left_for_later_completes_by_itself_once_its_sender_is_back() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    ann.ok(&["post", "for friends", "--to", "friends"]);
    let message = ann.field(&["invite"], "message");
    assert_eq!(bob.json(&["accept", &message, "--later", "--name", "Annie"])["pending"], true);
    assert!(pending(&bob) == ["Annie"] && friends(&bob).is_empty());

    let watching = bob.start(&["watch"], "");
    let _back = ann.serve();
    assert_eq!(watching.next_where(|it| it["event"] == "post")["text"], "for friends");
    assert!(pending(&bob).is_empty() && friends(&bob) == ["Annie"]);
}

#[test]
fn a_sync_completes_it_too_and_one_that_fails_or_is_cancelled_makes_no_friend() {
    let [ann, bob, cat, dev] = ["Ann", "Bob", "Cat", "Dev"].map(User::named);
    let [shared, unwanted] = [(); 2].map(|()| ann.field(&["invite"], "invite"));
    for (guest, invite) in [(&bob, &shared), (&cat, &shared), (&dev, &unwanted)] {
        guest.ok(&["accept", invite, "--later"]);
    }
    dev.ok(&["accept", "ann", "--cancel"]);
    dev.run(&["accept", "ann", "--cancel"]).fails_saying(&["no such invite"]);

    let _back = ann.serve();
    bob.ok(&["sync"]);
    for late in [&cat, &dev] {
        assert_eq!(late.run(&["sync"]).code, Some(1));
    }
    assert!(friends(&ann) == ["Bob"] && friends(&bob) == ["Ann"] && pending(&dev).is_empty());
    assert!(cat.ok(&["status"]).contains("has been used"));
}

#[test]
fn through_a_keeper_the_two_are_never_online_together() {
    let (keeper, [ann, bob, eve]) = (User::without_persona(), ["Ann", "Bob", "Eve"].map(User::named));
    let _keeping = keeper.serve_with(&["--keeper"], "");
    keeper.ok(&["keeper", "allow", &ann.card()]);
    ann.ok(&["keeper", "add", &keeper.card()]);
    ann.ok(&["post", "for friends", "--to", "friends"]);
    ann.ok(&["sync"]);
    let invite = ann.field(&["invite"], "invite");
    for guest in [&bob, &eve] {
        assert_eq!(guest.json(&["accept", &invite, "--later"])["pending"], true);
    }

    for user in [&ann, &bob, &eve, &ann] {
        user.run(&["sync"]);
    }
    assert!(friends(&ann) == ["Bob"] && friends(&bob) == ["Ann"] && pending(&bob).is_empty());
    assert_eq!((bob.reads(), eve.reads(), keeper.reads()), (vec!["for friends".into()], vec![], vec![]));
}

#[test]
fn an_invite_counts_the_posts_that_it_opens_and_a_fresh_one_opens_none() {
    let [ann, bob, cat, eve] = ["Ann", "Bob", "Cat", "Eve"].map(User::named);
    [&cat, &eve].iter().for_each(|friend| befriend(&ann, friend));
    for to in ["friends", "fof", "public"] {
        ann.ok(&["post", to, "--to", to]);
    }
    assert_eq!(ann.json(&["invite"])["earlier_posts"], 2);
    assert!(ann.run(&["invite"]).stderr.contains("2 earlier posts"));
    let fresh = ann.json(&["invite", "--fresh"]);
    assert_eq!(fresh["earlier_posts"], 0);

    let _serving = ann.serve();
    bob.ok(&["accept", fresh["invite"].as_str().unwrap()]);
    // New gates for the earlier posts must not open them either.
    ann.ok(&["unvouch", "eve"]);
    ann.ok(&["post", "later", "--to", "friends"]);
    for friend in [&bob, &cat] {
        friend.ok(&["sync"]);
    }
    assert_eq!(bob.reads(), ["later", "public"]);
    assert_eq!(cat.reads(), ["later", "public", "fof", "friends"]);
}

#[test]
fn an_invite_that_waits_undoes_no_later_unvouch_on_either_side() {
    let ([ann, bob, cat], phone) = (["Ann", "Bob", "Cat"].map(User::named), User::without_persona());
    for guest in [&bob, &cat] {
        guest.ok(&["accept", &ann.field(&["invite"], "invite"), "--later"]);
    }
    bob.link(&phone, "phone");
    assert_eq!(pending(&phone).len(), 1);
    for (one, other) in [(&bob, &ann), (&ann, &cat)] {
        one.vouch_for(other);
        one.ok(&["unvouch", &other.id()]);
    }
    let _back = ann.serve();
    for user in [&bob, &cat] {
        user.run(&["sync"]);
    }
    for user in [&ann, &bob, &cat] {
        assert!(column(&user.json(&["vouches"])["issued"], "name").is_empty());
    }
}
