//! What is held back is seen by its writer, and goes only as they would want.

use twohop_node::{Audience::*, Delivery, Draft, Gates, HeldKind, RecordId, Target, VouchMode, Wait};

use super::{Calendar, let_in};
use crate::{audience::shutting_out::through, support::world::online};

#[tokio::test]
async fn after_a_week_a_held_comment_waits_for_its_writers_word() {
    for (day, goes_by_itself) in [(6, true), (8, false)] {
        let calendar = Calendar::default();
        let [ann, bob, _, eve] = calendar.circle().await;
        let post = ann.post("my birthday", Friends);
        through(&bob, &[&ann, &eve]).await;
        ann.node.unvouch(eve.id(), Gates::Rotate).unwrap();
        ann.sync(&bob).await;
        let comment = RecordId(eve.comment(post, "in anger").0);
        eve.sync(&bob).await;

        calendar.set_day(day);
        ann.node.vouch(eve.id(), VouchMode::Current).unwrap();
        through(&bob, &[&ann, &eve]).await;
        assert_eq!(ann.thread(post).len(), usize::from(goes_by_itself));
        if !goes_by_itself {
            assert_eq!(eve.node.find_held(comment).unwrap().unwrap().waits_for, Some(Wait::HeldTooLong));
            assert_eq!(eve.node.send_held(comment).unwrap(), None);
            through(&bob, &[&eve, &ann]).await;
            assert_eq!(ann.thread(post), ["in anger"]);
        }
    }
}

#[tokio::test]
async fn a_held_comment_that_i_delete_is_sent_by_no_other_device_or_backup() {
    let [ann, bob, laptop, _] = Calendar::default().circle().await;
    let post = ann.post("who is coming?", Friends);
    through(&bob, &[&ann, &laptop]).await;
    ann.node.unvouch(laptop.id(), Gates::Rotate).unwrap();
    ann.sync(&bob).await;
    let comment = laptop.comment(post, "words that I regret");
    laptop.sync(&bob).await;
    let phone = laptop.second_device().await;
    assert_eq!(phone.node.held().unwrap()[0].kind, HeldKind::Comment);

    laptop.node.delete(Target::Comment(comment)).unwrap();
    laptop.sync(&bob).await;
    ann.node.vouch(laptop.id(), VouchMode::Current).unwrap();
    through(&bob, &[&ann, &phone, &laptop]).await;
    assert_eq!((ann.thread(post).len(), phone.node.held().unwrap().len()), (0, 0));
}

#[tokio::test]
async fn a_held_post_to_a_tribe_can_be_seen_edited_and_deleted() {
    let [ann, bob, eve] = online(["ann", "bob", "eve"]).await;
    let tribe = ann.node.create_tribe("Choir", true).unwrap().id;
    let_in(&ann, tribe, &bob).await;
    let_in(&ann, tribe, &eve).await;
    ann.node.remove_from_tribe(tribe, eve.id()).unwrap();
    let [kept, dropped] = ["about Eve", "unkind"].map(|text| ann.node.post(&Draft::new(text, tribe)).unwrap());

    assert_eq!((ann.node.status().unwrap().held, ann.node.show(kept).unwrap().text.raw()), (2, "about Eve"));
    ann.node.edit(ann.node.resolve_target(&kept.short()).unwrap(), "Eve has left").unwrap();
    ann.node.discard_held(ann.node.resolve_held(&dropped.short()).unwrap()).unwrap();
    through(&ann, &[&eve, &bob]).await;
    eve.take_all_from(&bob);
    assert_eq!((bob.feed(), eve.feed(), ann.node.status().unwrap().held), (vec!["Eve has left".into()], vec![], 0));
}

#[tokio::test]
async fn a_message_shows_as_delivered_only_once_it_is_and_also_after_a_missed_one() {
    let calendar = Calendar::default();
    let [ann, bob, ..] = calendar.circle().await;
    bob.node.set_message_life(ann.id(), Some(std::time::Duration::from_secs(3600))).unwrap();
    bob.node.send_message(ann.id(), "gone before you look").unwrap();
    bob.node.set_message_life(ann.id(), None).unwrap();
    calendar.set_day(1);
    let message = bob.node.send_message(ann.id(), "at six").unwrap();
    assert_eq!(bob.node.message(message).unwrap().state, Some(Delivery::Waiting));
    ann.sync(&bob).await;
    assert_eq!(bob.node.message(message).unwrap().state, Some(Delivery::Delivered));
}

#[tokio::test]
async fn my_files_outlast_a_block_of_the_person_in_whose_tribe_they_lie() {
    let [ann, bob, ..] = Calendar::default().circle().await;
    let tribe = bob.node.create_tribe("Choir", true).unwrap().id;
    let_in(&bob, tribe, &ann).await;
    let file = tempfile::NamedTempFile::with_suffix(".txt").unwrap();
    std::fs::write(&file, "la la la").unwrap();
    let mut draft = Draft::new("my score", tribe);
    draft.files = vec![twohop_node::NewFile::new(file.path())];
    let post = ann.node.post(&draft).unwrap();
    ann.sync(&bob).await;
    ann.node.block(bob.id()).unwrap();
    ann.node.unblock(bob.id()).unwrap();
    through(&bob, &[&ann]).await;
    assert!(ann.node.show(post).unwrap().attachments[0].held);
}
