//! Keepers: friends who are never online together.

use twohop_node::{Audience::*, PeerState};
use twohop_protocol::record::Record;

use crate::support::world::{Person, contains, noise, texts};

async fn keeper() -> Person {
    let mut keeper = Person::offline("keeper");
    keeper.keep().await;
    keeper
}

/// Each goes online alone, for one sync with `peer`.
async fn take_turns(people: &[&Person], peer: &Person) {
    for person in people {
        person.sync(peer).await;
    }
}

fn owners_held_by(keeper: &Person) -> Vec<twohop_node::PersonaId> {
    keeper.node.export_records().unwrap().into_iter().map(|bytes| Record::verify(bytes).unwrap().owner()).collect()
}

async fn exchange_vouches_posts_and_comments(ann: &Person, bob: &Person, carrier: &Person) {
    ann.vouch(bob);
    bob.vouch(ann);
    let post = ann.post("closed words of ann", Friends);
    take_turns(&[ann, bob], carrier).await;
    bob.comment(post, "closed words of bob");
    bob.node.send_message(ann.id(), "closed words between us").unwrap();
    take_turns(&[bob, ann], carrier).await;
    assert_eq!(ann.thread(post), ["closed words of bob"]);
    assert_eq!(ann.node.messages(None, 9).unwrap().len(), 1);
    assert!([ann, bob].iter().all(|it| it.node.contacts().unwrap().iter().any(|it| it.vouched && it.vouches_for_me)));

    assert!(!contains(&carrier.stored_bytes(), b"closed words"));
    assert_eq!((carrier.node.status().unwrap().locked, carrier.node.vouches().unwrap().received.len()), (1, 0));
}

#[tokio::test]
async fn friends_who_are_never_online_together_meet_through_the_keeper_of_one() {
    let (keeper, [ann, bob]) = (keeper().await, ["ann", "bob"].map(Person::offline));
    ann.join(&keeper, None);
    exchange_vouches_posts_and_comments(&ann, &bob, &keeper).await;
    assert_eq!(bob.sync(&keeper).await.received + ann.sync(&keeper).await.received, 0);
}

#[tokio::test]
async fn friends_who_are_never_online_together_meet_through_a_contact_of_both() {
    let [ann, bob, mut cat] = ["ann", "bob", "cat"].map(Person::offline);
    cat.go_online().await;
    [&ann, &bob].into_iter().for_each(|friend| crate::support::world::meet(friend, &cat));
    exchange_vouches_posts_and_comments(&ann, &bob, &cat).await;
}

#[tokio::test]
async fn a_keeper_carries_the_second_hop_for_a_member_who_stays_offline_and_offers_what_they_would() {
    let (keeper, [ann, mid, cat, plain]) = (keeper().await, ["ann", "mid", "cat", "plain"].map(Person::offline));
    mid.join(&keeper, None);
    for friend in [&ann, &cat] {
        mid.vouch(friend);
        friend.vouch(&mid);
    }
    crate::support::world::meet(&mid, &plain);
    take_turns(&[&mid, &ann, &cat, &mid], &keeper).await;

    let post = ann.post("two hops", Fof);
    take_turns(&[&ann, &cat, &plain], &keeper).await;
    assert_eq!(cat.feed(), ["two hops"]);
    assert!(!owners_held_by(&plain).contains(&ann.id()), "only vouchees get a member's friends unasked");
    cat.comment(post, "and back");
    take_turns(&[&cat, &ann], &keeper).await;
    assert_eq!(ann.thread(post), ["and back"]);

    mid.node.block(cat.id()).unwrap();
    mid.sync(&keeper).await;
    assert!(!owners_held_by(&keeper).contains(&cat.id()));
    ann.post("after the block", Public);
    take_turns(&[&ann, &cat], &keeper).await;
    assert_eq!(cat.reads_from(&ann), texts(["two hops"]));
}

#[tokio::test]
async fn a_keeper_carries_only_for_members_and_only_within_their_quota() {
    let (keeper, [ann, outsider]) = (keeper().await, ["ann", "outsider"].map(Person::offline));
    outsider.node.add_keeper(&keeper.node.card().unwrap()).unwrap();
    assert!(outsider.try_sync(keeper.id()).await.error.unwrap().contains("must admit you"));

    ann.join(&keeper, Some(100_000));
    (0..30).for_each(|_| _ = ann.post(&"x".repeat(10_000), Fof));
    assert!(ann.try_sync(keeper.id()).await.error.unwrap().contains("quota"));
    let used = keeper.node.keepers().unwrap().members[0].used;
    assert!((100_000..115_000).contains(&used), "{used}");
    assert_eq!(ann.try_sync(keeper.id()).await.sent, 0);

    keeper.node.allow_member("ann", Some(1 << 20)).unwrap();
    ann.sync(&keeper).await;
    assert_eq!(keeper.node.status().unwrap().locked, 30);
    keeper.node.remove_keeper(ann.id()).unwrap();
    assert!(!owners_held_by(&keeper).contains(&ann.id()));
}

#[tokio::test]
async fn a_keeper_holds_a_members_files_until_the_post_is_deleted() {
    let (keeper, [ann, bob]) = (keeper().await, ["ann", "bob"].map(Person::offline));
    ann.join(&keeper, None);
    ann.vouch(&bob);
    bob.follow(&ann);
    let contents = noise(3_000_000);
    let (post, file) = ann.post_file(&contents, Friends);
    take_turns(&[&ann, &bob], &keeper).await;
    assert!(bob.fetch((post, file)).await.unwrap() == contents);
    assert!(!contains(&std::fs::read(keeper.stored_file(file)).unwrap(), &contents[..32]));

    ann.node.delete(twohop_node::Target::Post(post)).unwrap();
    take_turns(&[&ann, &bob], &keeper).await;
    assert!([&ann, &keeper, &bob].iter().all(|person| !person.stored_file(file).exists()));
}

#[tokio::test]
async fn running_nodes_learn_of_a_keeper_from_the_wall_and_use_it_by_themselves() {
    let (keeper, [mut ann, mut bob]) = (keeper().await, crate::net::live::live(["ann", "bob"]).await);
    crate::net::live::befriend_live(&ann, &bob).await;
    ann.join(&keeper, None);
    bob.until(async |bob| {
        bob.home.peers(&bob.node).await.unwrap().iter().any(|it| it.is_keeper && it.state == PeerState::Verified)
    })
    .await;
    bob.go_offline().await;
    let (post, file) = ann.post_file(b"a photo", Friends);
    keeper.until(async |keeper| keeper.stored_file(file).exists() && keeper.node.status().unwrap().locked == 1).await;
    ann.go_offline().await;
    bob.go_live().await;
    bob.until(async |bob| bob.node.show(post).is_ok()).await;
    assert_eq!(bob.fetch((post, file)).await.unwrap(), b"a photo");
}

#[tokio::test]
async fn a_member_learns_nothing_of_whom_another_member_or_a_guest_knows() {
    let (keeper, [ann, friend, further, nosy]) =
        (keeper().await, ["ann", "friend", "further", "nosy"].map(Person::offline));
    [&ann, &nosy].into_iter().for_each(|member| member.join(&keeper, None));
    for (one, other) in [(&ann, &friend), (&friend, &further)] {
        one.vouch(other);
        other.vouch(one);
        one.take_all_from(other);
    }
    nosy.follow(&ann);
    take_turns(&[&nosy, &ann, &friend, &nosy], &keeper).await;
    assert!(!owners_held_by(&nosy).contains(&friend.id()));
    nosy.follow(&friend);
    take_turns(&[&nosy, &ann, &friend, &nosy], &keeper).await;
    assert!(owners_held_by(&keeper).contains(&further.id()) && !owners_held_by(&nosy).contains(&further.id()));
}

#[tokio::test]
async fn a_contacts_flood_leaves_room_for_the_members_own_records_and_goes_with_a_block() {
    let (keeper, [ann, pest]) = (keeper().await, ["ann", "pest"].map(Person::offline));
    ann.join(&keeper, Some(300_000));
    crate::support::world::meet(&ann, &pest);
    (0..50).for_each(|_| _ = pest.post(&"x".repeat(10_000), Public));
    take_turns(&[&ann, &pest], &keeper).await;
    let post = ann.post("still carried", Public);
    assert!(ann.try_sync(keeper.id()).await.error.unwrap().contains("quota"));
    assert!(keeper.node.show(post).is_ok());
    ann.node.block(pest.id()).unwrap();
    ann.sync(&keeper).await;
}

#[tokio::test]
async fn a_device_that_is_behind_does_not_make_the_keeper_drop_a_newer_contacts_mail() {
    let (keeper, [ann, bob]) = (keeper().await, ["ann", "bob"].map(Person::offline));
    ann.join(&keeper, None);
    let behind = ann.snapshot();
    crate::support::world::meet(&ann, &bob);
    bob.node.send_message(ann.id(), "waiting for you").unwrap();
    take_turns(&[&ann, &bob, &behind], &keeper).await;
    assert_eq!(behind.node.messages(None, 9).unwrap().len(), 1);
}

#[tokio::test]
async fn a_friends_keeper_is_not_their_friend() {
    let [ann, bo] = crate::support::world::online(["ann", "bo"]).await;
    let mut keeper = Person::offline("keeper");
    keeper.keep().await;
    bo.join(&keeper, None);
    crate::support::world::befriend(&ann, &bo).await;
    bo.sync_all().await;
    ann.sync_all().await;
    let standpoint = ann.node.whois(&keeper.id().to_string()).unwrap();
    assert_eq!((standpoint.tier, standpoint.path.as_str()), (1, "not a contact; a keeper of bo"));
    assert_eq!(ann.node.circle().unwrap()[0].beyond, []);
}

#[tokio::test]
async fn a_keeper_is_asked_for_more_than_64_tribes() {
    let [ann] = crate::support::world::online(["ann"]).await;
    let mut keeper = Person::offline("keeper");
    keeper.keep().await;
    ann.join(&keeper, None);
    (0..65).for_each(|number| _ = ann.node.create_tribe(&number.to_string(), false).unwrap());
    assert_eq!(ann.sync(&keeper).await.warning, None);
    let kept = keeper.database().query_row("SELECT count(DISTINCT tribe) FROM kept_tribes", [], |row| row.get(0));
    assert_eq!(kept, Ok(65));
}
