//! What is deleted stays deleted, and leaves the disk.

use twohop_node::{Audience::*, Error, Target};

use crate::support::world::{Person, chain, contains, online, settle};

/// A stretch of a record that no other record shares.
fn ciphertext_of(record: &[u8]) -> &[u8] {
    &record[record.len() - 200..][..64]
}

#[tokio::test]
async fn a_deleted_posts_body_and_comments_leave_every_disk() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    let everyone = [&ann, &bob, &cat];
    chain(&everyone).await;
    let post = ann.post("regretted words", Public);
    ann.node.edit(Target::Post(post), "regretted edit").unwrap();
    settle(&everyone).await;
    cat.comment(post, "a comment");
    let comment = cat.last_record();
    settle(&everyone).await;
    let traces = |person: &Person| {
        let stored = person.stored_bytes();
        [b"regretted words", &b"regretted edit"[..], ciphertext_of(&comment)].map(|trace| contains(&stored, trace))
    };
    assert_eq!(everyone.map(traces), [[false, true, true]; 3]);

    ann.node.delete(Target::Post(post)).unwrap();
    settle(&everyone).await;
    assert_eq!(everyone.map(traces), [[false; 3]; 3]);
    assert!(everyone.iter().all(|person| matches!(person.node.show(post), Err(Error::Deleted("post")))));
}

#[tokio::test]
async fn a_delete_holds_against_a_stale_peer_an_old_backup_and_arrival_before_the_post() {
    let [mut ann, bob, stale] = online(["ann", "bob", "stale"]).await;
    chain(&[&ann, &bob, &stale]).await;
    let post = ann.post("doomed", Fof);
    settle(&[&ann, &bob, &stale]).await;
    stale.comment(post, "unaware");
    let (old_records, mut backup) = (stale.node.export_records().unwrap(), ann.snapshot());
    ann.node.delete(Target::Post(post)).unwrap();
    let tombstone = ann.last_record();
    ann.sync(&bob).await;

    settle(&[&stale, &bob]).await;
    ann.go_offline().await;
    backup.go_online().await;
    settle(&[&backup, &bob]).await;
    let early = Person::offline("early");
    early.node.import_records(vec![tombstone]).unwrap();
    for person in [&bob, &stale, &backup, &early] {
        person.node.import_records(old_records.clone()).unwrap();
        assert!(matches!(person.node.show(post), Err(Error::Deleted(_))));
        assert_eq!(person.node.status().unwrap().waiting, 0);
    }
}

#[test]
fn a_comment_is_deleted_by_its_writer_or_the_posts_author_and_nobody_else() {
    let people = ["ann", "bob", "cat"].map(Person::offline);
    let [ann, bob, cat] = &people;
    let share = || people.iter().for_each(|to| people.iter().for_each(|from| _ = to.take_all_from(from)));
    [bob, cat].into_iter().for_each(|friend| ann.vouch(friend));
    let post = ann.post("post", Friends);
    share();
    let [mine, rude] = ["mine", "rude"].map(|text| Target::Comment(bob.comment(post, text)));
    share();
    cat.node.comment(rude, "a reply").unwrap();
    for target in [mine, Target::Post(post)] {
        assert!(matches!(cat.node.delete(target), Err(Error::NotMineToDelete)));
        assert!(matches!(cat.node.edit(target, "forged"), Err(Error::NotMineToEdit)));
    }
    ann.node.delete(rude).unwrap();
    ann.node.unvouch(bob.id(), twohop_node::Gates::Rotate).unwrap();
    share();
    bob.node.delete(mine).unwrap();
    share();
    assert_eq!(people.each_ref().map(|person| person.thread(post)), [vec!["a reply"], vec![], vec!["a reply"]]);
}

#[test]
fn a_retraction_does_not_wait_for_ever_on_a_node_that_never_held_the_comment() {
    let [ann, bob, late] = ["ann", "bob", "late"].map(Person::offline);
    ann.vouch(&bob);
    let post = ann.post("post", Friends);
    bob.take_all_from(&ann);
    let comment = bob.comment(post, "second thoughts");
    ann.take_all_from(&bob);
    bob.node.delete(Target::Comment(comment)).unwrap();
    ann.take_all_from(&bob);
    late.take_all_from(&ann);
    assert_eq!(late.node.status().unwrap().waiting, 0);
}

#[tokio::test]
async fn a_stranger_who_was_introduced_to_a_post_hears_of_its_deletion() {
    let [ann, stranger] = online(["ann", "stranger"]).await;
    ann.follow(&stranger);
    let post = ann.post("hello", Public);
    ann.sync(&stranger).await;
    assert!(stranger.node.show(post).is_ok());
    ann.node.delete(Target::Post(post)).unwrap();
    ann.sync(&stranger).await;
    assert!(matches!(stranger.node.show(post), Err(Error::Deleted(_))));
}
