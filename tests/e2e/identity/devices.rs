//! One persona on several devices, and old backups.

use twohop_node::{Audience::*, Gates};

use crate::support::world::{Person, befriend, online, settle, texts};

#[tokio::test]
async fn an_old_backup_that_posts_before_catching_up_costs_no_post() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let file = ann.post_file(b"a photo", Fof);
    let restored = ann.second_device().await;
    ann.node.rotate().unwrap();
    ann.post("after the backup", Friends);
    restored.post("before catching up", Friends);
    assert!(restored.node.status().unwrap().is_behind);
    settle(&[&ann, &bob]).await;
    settle(&[&restored, &bob]).await;
    settle(&[&restored, &ann]).await;
    for person in [&ann, &restored, &bob] {
        assert_eq!(person.reads_from(&ann), texts(["a file", "after the backup", "before catching up"]));
    }
    assert!(!restored.node.status().unwrap().is_behind && restored.stored_file(file.1).exists());
    let devices = [&ann, &restored].map(|device| device.node.devices().unwrap());
    assert_eq!([devices[0][0].id, devices[0][1].id], [devices[1][1].id, devices[1][0].id]);
}

#[tokio::test]
async fn what_two_devices_change_while_apart_all_survives() {
    let [ann, bob, cat, dev, eve] = online(["ann", "bob", "cat", "dev", "eve"]).await;
    befriend(&ann, &bob).await;
    let other = ann.second_device().await;
    ann.vouch(&cat);
    ann.node.rename_contact(bob.id(), "Robert").unwrap();
    ann.node.send_message(bob.id(), "from one").unwrap();
    other.follow(&dev);
    other.follow(&eve);
    other.node.block(eve.id()).unwrap();
    other.node.send_message(bob.id(), "from the other").unwrap();
    settle(&[&other, &ann]).await;
    for device in [&ann, &other] {
        let contacts: Vec<_> = device.node.contacts().unwrap().iter().map(|it| it.who.to_string()).collect();
        assert_eq!((contacts.join(" ").as_str(), device.vouchees()), ("cat dev Robert", texts(["Robert", "cat"])));
        assert_eq!((device.node.blocked().unwrap().len(), device.node.messages(None, 9).unwrap().len()), (1, 2));
    }
}

#[tokio::test]
async fn two_devices_unvouch_different_people_and_just_those_two_are_out() {
    let [ann, bob, cat, dev] = online(["ann", "bob", "cat", "dev"]).await;
    for friend in [&bob, &cat, &dev] {
        befriend(&ann, friend).await;
    }
    let old_post = ann.post("old", Friends);
    ann.sync(&dev).await;
    let other = ann.second_device().await;
    ann.node.unvouch(bob.id(), Gates::Rotate).unwrap();
    other.node.unvouch(cat.id(), Gates::Rotate).unwrap();
    settle(&[&other, &ann]).await;
    ann.post("from one", Fof);
    other.post("from the other", Fof);
    let hears = |friend: &Person| {
        [&ann, &other].into_iter().for_each(|device| _ = friend.take_all_from(device));
        (friend.reads_from(&ann).len(), friend.node.show(old_post).unwrap().can_comment)
    };
    assert_eq!([&bob, &cat, &dev].map(hears), [(1, false), (1, false), (3, true)]);
}

#[test]
fn letters_to_new_keys_open_whenever_the_note_with_those_keys_comes() {
    let [ann, bob] = ["ann", "bob"].map(Person::offline);
    crate::support::world::meet(&ann, &bob);
    let other = ann.snapshot();
    ann.node.rotate_keys().unwrap();
    bob.take_all_from(&ann);
    bob.node.send_message(ann.id(), "to the new keys").unwrap();
    ann.node.rename_contact(bob.id(), "Robert").unwrap();
    ann.take_all_from(&bob);
    for record in ann.node.export_records().unwrap().into_iter().rev() {
        other.node.import_records(vec![record]).unwrap();
    }
    assert_eq!(other.node.messages(None, 9).unwrap()[0].from_name.as_str(), "Robert");
}
