//! Grants, rotation and un-vouching.

use twohop_node::{Audience::*, Draft, Error, Gates, Target, VouchMode};
use twohop_protocol::record::{Record, Topic};

use crate::support::world::{Person, befriend, chain, meet, online, settle, texts};

fn epochs_held(holder: &Person, owner: &Person) -> Vec<u32> {
    let database = holder.database();
    let mut query =
        database.prepare("SELECT epoch FROM vouch_keys_received WHERE owner_id = ? ORDER BY epoch").unwrap();
    query.query_map([owner.id().0], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[tokio::test]
async fn a_rotation_reaches_every_vouchee_but_the_one_shut_out() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    let sync = async || settle(&[&bob, &ann, &cat]).await;
    befriend(&ann, &bob).await;
    befriend(&ann, &cat).await;
    assert_eq!(epochs_held(&bob, &ann), [1]);
    assert_eq!(ann.node.rotate().unwrap().regranted, 2);
    ann.post("before", Fof);
    let rotation = ann.node.unvouch(cat.id(), Gates::Rotate).unwrap();
    assert_eq!((rotation.epoch, rotation.regranted), (3, 1));
    ann.post("after", Fof);
    sync().await;

    assert_eq!((epochs_held(&bob, &ann), epochs_held(&cat, &ann)), (vec![1, 2, 3], vec![1, 2]));
    assert_eq!([&bob, &cat].map(|it| it.node.vouches().unwrap().received[0].lapsed), [false, true]);
    assert_eq!((bob.reads_from(&ann), cat.reads_from(&ann)), (texts(["before", "after"]), texts(["before"])));

    // A lapsed key is never written to, so ann's circle no longer reads cat.
    cat.post("cat alone", Fof);
    sync().await;
    bob.take_all_from(&cat);
    assert_eq!((ann.reads_from(&cat), bob.reads_from(&cat)), (texts(["cat alone"]), texts([])));
}

#[tokio::test]
async fn someone_unvouched_still_reads_through_a_friend_who_vouches_for_them() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    chain(&[&ann, &bob, &cat, &ann]).await;
    ann.node.unvouch(cat.id(), Gates::Rotate).unwrap();
    ann.post("fof", Fof);
    ann.post("friends", Friends);
    settle(&[&ann, &bob, &cat]).await;
    assert_eq!(cat.reads_from(&ann), texts(["fof"]));
}

#[test]
fn the_mode_of_a_vouch_sets_how_far_back_it_opens() {
    let ann = Person::offline("ann");
    ann.post("old", Friends);
    ann.node.rotate().unwrap();
    ann.post("recent", Friends);
    let readers = [VouchMode::Current, VouchMode::History, VouchMode::Fresh].map(|mode| {
        let reader = Person::offline("reader");
        meet(&ann, &reader);
        ann.node.vouch(reader.id(), mode).unwrap();
        reader
    });
    ann.post("new", Friends);
    let read = readers.map(|reader| {
        reader.take_all_from(&ann);
        reader.reads_from(&ann)
    });
    assert_eq!(read, [texts(["recent", "new"]), texts(["old", "recent", "new"]), texts(["new"])]);
}

#[tokio::test]
async fn a_post_opens_when_its_key_arrives_after_a_restart() {
    let [ann, mut bob] = online(["ann", "bob"]).await;
    meet(&ann, &bob);
    ann.post("first the post", Friends);
    ann.sync(&bob).await;
    assert_eq!(bob.node.status().unwrap().locked, 1);
    bob.restart().await;
    ann.vouch(&bob);
    bob.sync(&ann).await;
    bob.restart().await;
    ann.post("first the key", Friends);
    bob.sync(&ann).await;
    assert_eq!(bob.feed(), ["first the key", "first the post"]);
    assert_eq!(bob.node.status().unwrap().locked, 0);
}

#[test]
fn removing_a_contact_rotates_the_key_that_they_hold() {
    let [ann, bob] = ["ann", "bob"].map(Person::offline);
    ann.vouch(&bob);
    assert_eq!(ann.node.remove_contact(bob.id()).unwrap().1.unwrap().epoch, 2);
    ann.post("after", Friends);
    bob.take_all_from(&ann);
    assert_eq!(bob.reads_from(&ann), texts([]));
}

#[test]
fn two_copies_that_unvouch_different_people_shut_out_just_those_two() {
    let [ann, bob, cat, dan] = ["ann", "bob", "cat", "dan"].map(Person::offline);
    [&bob, &cat, &dan].into_iter().for_each(|friend| ann.vouch(friend));
    let copy = ann.snapshot();
    ann.node.unvouch(bob.id(), Gates::Rotate).unwrap();
    copy.node.unvouch(cat.id(), Gates::Rotate).unwrap();
    let from_ann = ann.node.export_records().unwrap();
    ann.take_all_from(&copy);
    copy.node.import_records(from_ann).unwrap();
    copy.post("from the copy", Friends);
    ann.take_all_from(&copy);
    ann.post("from ann", Friends);
    assert_eq!(ann.node.vouches().unwrap().epoch, 3, "both copies derive the same next key");
    let read = [&bob, &cat, &dan].map(|friend| {
        friend.take_all_from(&ann);
        friend.reads_from(&ann).len()
    });
    assert_eq!(read, [0, 0, 2]);
}

#[test]
fn a_copy_that_knows_of_a_newer_key_grants_and_posts_nothing_until_it_has_it() {
    let [ann, bob, cat] = ["ann", "bob", "cat"].map(Person::offline);
    [&bob, &cat].into_iter().for_each(|friend| ann.vouch(friend));
    let copy = ann.snapshot();
    ann.node.unvouch(bob.id(), Gates::Rotate).unwrap();
    let mut wall = ann.node.export_records().unwrap();
    wall.retain(|bytes| Record::verify(bytes.clone()).unwrap().header().topic == Topic::Wall(ann.id()));
    copy.node.import_records(wall).unwrap();
    assert!(matches!(copy.node.post(&Draft::new("leak", Friends)), Err(Error::VouchKeyBehind)));
    assert!(copy.node.unvouch(cat.id(), Gates::Rotate).unwrap().awaits_other_device);
    copy.take_all_from(&ann);
    copy.post("for nobody", Friends);
    for former in [&bob, &cat] {
        [&ann, &copy].into_iter().for_each(|device| _ = former.take_all_from(device));
        assert_eq!(former.reads_from(&ann).len(), 0);
    }
}

#[tokio::test]
async fn my_post_takes_edits_and_comments_after_its_key_went_down_with_a_device() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    befriend(&ann, &bob).await;
    ann.vouch(&cat);
    let [edited, answered] = ["one", "two"].map(|text| ann.post(text, Friends));
    let lost = ann.snapshot();
    lost.node.unvouch(cat.id(), Gates::Rotate).unwrap();
    let mut wall = lost.node.export_records().unwrap();
    wall.retain(|bytes| Record::verify(bytes.clone()).unwrap().header().topic == Topic::Wall(ann.id()));
    ann.node.import_records(wall).unwrap();
    ann.node.rotate().unwrap();

    ann.node.edit(Target::Post(edited), "one, edited").unwrap();
    ann.comment(answered, "a comment");
    settle(&[&ann, &bob]).await;
    assert_eq!(bob.reads_from(&ann), texts(["one, edited", "two"]));
    assert_eq!(bob.thread(answered), ["a comment"]);
}
