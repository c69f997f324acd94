//! The pictures of people and tribes, and who sees them.

use twohop_node::{Audience::*, FeedQuery, PruneLimits, VouchMode};

use crate::support::{
    photos::photo_file,
    world::{Person, befriend, chain, online, settle},
};

fn sees(reader: &Person, whom: &Person) -> bool {
    let portrait = reader.node.portraits().unwrap().remove(&whom.id());
    portrait.is_some_and(|it| reader.node.read_display_copy(it.post, it.id).is_ok())
}

#[tokio::test]
async fn a_persons_picture_is_seen_by_those_who_read_their_posts_also_by_later_ones() {
    let [ann, bob, cat, dan, eve] = online(["ann", "bob", "cat", "dan", "eve"]).await;
    chain(&[&ann, &bob, &cat, &dan]).await;
    let (_dir, photo) = photo_file(600);
    let first = ann.node.set_portrait(&photo).unwrap();
    settle(&[&ann, &bob, &cat, &dan]).await;
    assert_eq!([&bob, &cat, &dan].map(|it| sees(it, &ann)), [true, true, false]);
    let post = bob.node.show(first).unwrap();
    assert_eq!((post.is_portrait, post.can_comment, post.attachments[0].display.unwrap().width), (true, false, 512));

    let earlier = ann.post("before eve", Fof);
    ann.follow(&eve);
    ann.node.vouch(eve.id(), VouchMode::Fresh).unwrap();
    eve.vouch(&ann);
    settle(&[&eve, &ann, &bob]).await;
    assert!(sees(&eve, &ann) && eve.node.show(earlier).is_err());

    let mut limits = PruneLimits::default();
    limits.before_ms = Some(u64::MAX);
    bob.node.prune(limits).unwrap();
    assert!(sees(&bob, &ann) && bob.node.show(earlier).is_err());

    ann.node.set_default_audience(Friends).unwrap();
    ann.node.set_portrait(&photo).unwrap();
    settle(&[&ann, &bob, &cat]).await;
    assert_eq!([&bob, &cat].map(|it| (sees(it, &ann), it.stored_files())), [(true, 1), (false, 0)]);
    assert!(ann.node.remove_portrait().unwrap());
    ann.sync(&bob).await;
    assert_eq!((sees(&bob, &ann), bob.stored_files()), (false, 0));
}

#[tokio::test]
async fn a_tribes_picture_is_in_no_feed_and_reaches_a_newcomer_who_gets_no_history() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    let (tribe, (_dir, photo)) = (ann.node.create_tribe("Family", false).unwrap().id, photo_file(64));
    let let_in = async |member: &Person| {
        befriend(&ann, member).await;
        member.node.join_tribe(&ann.node.tribe_invite(tribe).unwrap(), None).unwrap();
        member.sync(&ann).await;
        ann.node.approve(tribe, member.id()).unwrap();
        settle(&[&bob, &ann, member]).await;
    };
    let sees = |it: &Person| {
        it.node.tribe(tribe).unwrap().picture.is_some_and(|at| it.node.read_display_copy(at.post, at.id).is_ok())
    };
    let_in(&bob).await;
    assert!(bob.node.set_tribe_portrait(tribe, Some(&photo)).is_err());
    ann.node.set_tribe_portrait(tribe, Some(&photo)).unwrap();
    let_in(&cat).await;
    for member in [&ann, &bob, &cat] {
        assert!(sees(member) && member.node.feed(&FeedQuery::default()).unwrap().is_empty());
    }
    ann.node.set_tribe_portrait(tribe, None).unwrap();
    settle(&[&bob, &ann, &cat]).await;
    assert_eq!([&ann, &bob, &cat].map(|it| (sees(it), it.stored_files())), [(false, 0); 3]);
}
