//! The files of my own posts reach my other devices by themselves.

use std::{fs, os::unix::fs::FileExt};

use twohop_node::{Audience::*, FileId, PruneLimits, RecordId};

use crate::support::world::{Person, noise, online};

fn holds(device: &Person, (post, _): (RecordId, FileId)) -> bool {
    device.node.show(post).is_ok_and(|post| post.attachments[0].held)
}

async fn two_devices() -> [Person; 2] {
    let [laptop] = online(["ann"]).await;
    let phone = laptop.second_device().await;
    phone.sync(&laptop).await;
    [laptop, phone]
}

#[tokio::test]
async fn one_sync_brings_them_both_ways_and_pruning_leaves_them() {
    let [laptop, mut phone] = two_devices().await;
    phone.go_offline().await;
    let contents = noise(3_000_000);
    let sent = [laptop.post_file(b"from the laptop", Friends), phone.post_file(&contents, Friends)];
    phone.sync(&laptop).await;
    let mut limits = PruneLimits::default();
    (limits.most_bytes, limits.before_ms) = (Some(0), Some(u64::MAX));
    for device in [&laptop, &phone] {
        device.node.prune(limits).unwrap();
        assert_eq!(sent.map(|file| holds(device, file)), [true; 2]);
    }
    assert!(laptop.second_device().await.fetch(sent[1]).await.unwrap() == contents);
}

#[tokio::test]
async fn the_dialler_waits_for_a_file_that_the_other_had_given_up_on() {
    let [laptop, phone] = two_devices().await;
    let sent = phone.post_file(b"late", Friends);
    let (path, aside) = (phone.stored_file(sent.1), phone.home.dir().join("aside"));
    fs::rename(&path, &aside).unwrap();
    for _ in 0..5 {
        phone.sync(&laptop).await;
    }
    fs::rename(&aside, &path).unwrap();
    phone.sync(&laptop).await;
    assert!(holds(&laptop, sent));
}

#[tokio::test]
async fn a_live_link_brings_them_both_ways_and_a_post_overtakes_a_large_one() {
    let [mut laptop, mut phone] = two_devices().await;
    laptop.go_live().await;
    phone.go_live().await;
    for (from, to) in [(&laptop, &phone), (&phone, &laptop)] {
        let sent = from.post_file(b"a photo", Friends);
        to.until(async |to| holds(to, sent)).await;
    }
    let large = phone.post_file(&noise(80_000_000), Friends);
    laptop.until(async |laptop| laptop.node.show(large.0).is_ok()).await;
    while laptop.node.file_progress(large.1) == 0 {
        tokio::time::sleep(std::time::Duration::from_millis(1)).await;
    }
    let post = phone.post("meanwhile", Friends);
    laptop.until(async |laptop| laptop.node.show(post).is_ok()).await;
    assert!(!holds(&laptop, large));
    laptop.until(async |laptop| holds(laptop, large)).await;
}

#[tokio::test]
async fn they_come_from_my_keeper_when_the_other_device_is_off() {
    let (mut keeper, [mut laptop, mut phone]) = (Person::offline("keeper"), two_devices().await);
    keeper.keep().await;
    laptop.join(&keeper, None);
    phone.sync(&laptop).await;
    phone.go_offline().await;
    let first = phone.post_file(b"first", Friends);
    phone.sync(&keeper).await;
    laptop.sync(&keeper).await;
    assert!(holds(&laptop, first));

    laptop.go_live().await;
    // So that the laptop cannot find the phone.
    phone.database().execute("UPDATE persona SET port = 0", []).unwrap();
    let second = phone.post_file(b"second", Friends);
    phone.sync(&keeper).await;
    laptop.until(async |laptop| holds(laptop, second)).await;
}

#[tokio::test]
async fn a_damaged_copy_holds_up_neither_posts_nor_other_files() {
    let [laptop, phone] = two_devices().await;
    let [sound, damaged] = [b"sound", b"spoil"].map(|contents| phone.post_file(contents, Friends));
    fs::OpenOptions::new().write(true).open(phone.stored_file(damaged.1)).unwrap().write_all_at(b"rot", 9).unwrap();
    for _ in 0..2 {
        laptop.sync(&phone).await;
    }
    assert_eq!((laptop.feed().len(), holds(&laptop, sound), holds(&laptop, damaged)), (2, true, false));
}
