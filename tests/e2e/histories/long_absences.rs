//! Devices that are off for months, copies that never meet, and people whom nobody carries for.

use std::time::Duration;

use twohop_node::{Audience::*, Draft, Gates, Target};

use super::{Calendar, let_in};
use crate::{
    audience::shutting_out::through,
    support::{
        harness::{self, User},
        world::{Person, befriend},
    },
};

#[tokio::test]
async fn a_device_that_a_healing_names_gets_its_seed_however_long_it_is_off() {
    let calendar = Calendar::default();
    let [laptop, bob] = [calendar.person("ann").await, calendar.person("bob").await];
    befriend(&laptop, &bob).await;
    let phone = laptop.second_device().await;
    through(&bob, &[&phone, &laptop]).await;
    laptop.node.rotate_keys_for(&[phone.node.devices().unwrap()[0].id]).unwrap();
    calendar.set_day(200);
    through(&bob, &[&laptop, &phone, &laptop, &phone]).await;
    phone.post("back again", Friends);
    through(&bob, &[&phone]).await;
    assert_eq!(bob.feed(), ["back again"]);
    through(&bob, &[&laptop]).await;
    let owed = "SELECT count(*) FROM short_secrets WHERE is_owed";
    assert_eq!(laptop.database().query_row(owed, [], |row| row.get(0)), Ok(0));
}

#[tokio::test]
async fn a_held_reply_expires_with_its_post_although_that_has_left_the_device() {
    let calendar = Calendar::default();
    let [ann, bob, cat, _] = calendar.circle().await;
    let tribe = bob.node.create_tribe("choir", false).unwrap().id;
    let_in(&bob, tribe, &ann).await;
    let mut draft = Draft::new("for ten days", tribe);
    draft.expires_after = Some(Duration::from_secs(10 * 24 * 3600));
    let post = bob.node.post(&draft).unwrap();
    ann.sync(&bob).await;
    bob.node.without_catching_up().remove_from_tribe(tribe, ann.id()).unwrap();
    ann.comment(post, "my answer");
    ann.sync_all().await;
    ann.node.block(bob.id()).unwrap();
    assert_eq!(ann.node.held().unwrap().len(), 1);
    calendar.set_day(11);
    ann.sync(&cat).await;
    assert_eq!(ann.database().query_row("SELECT count(*) FROM held", [], |row| row.get(0)), Ok(0));
}

#[tokio::test]
async fn an_edit_goes_out_although_nobody_carries_my_wall_and_my_other_device_is_gone() {
    let calendar = Calendar::default();
    let [ann, bob, cat] = [calendar.person("ann").await, calendar.person("bob").await, calendar.person("cat").await];
    befriend(&ann, &bob).await;
    let post = ann.post("first words", Friends);
    ann.sync(&bob).await;
    let mut phone = ann.second_device().await;
    phone.settle_with_device(&ann).await;
    phone.go_offline().await;
    ann.node.block(bob.id()).unwrap();
    ann.follow(&cat);
    ann.node.edit(Target::Post(post), "other words").unwrap();
    ann.sync(&cat).await;
    assert_eq!(ann.node.held().unwrap().len(), 1);
    calendar.set_day(4);
    ann.sync(&cat).await;
    assert_eq!(ann.node.held().unwrap(), []);
}

#[tokio::test]
async fn two_copies_that_seal_a_post_again_apart_make_one_post() {
    let [laptop, bob, cat, eve] = Calendar::default().circle().await;
    laptop.post("only once", Fof);
    let phone = laptop.second_device().await;
    bob.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    let sealed_again = async |device: &Person| {
        device.take_all_from(&bob);
        device.node.export_bundle(twohop_node::BundleScope::For(cat.id()), "bundle", Vec::new()).unwrap();
    };
    sealed_again(&laptop).await;
    sealed_again(&phone).await;
    through(&bob, &[&laptop, &phone, &cat]).await;
    assert_eq!(cat.feed(), ["only once"]);
}

#[test]
fn a_home_that_is_put_back_from_a_copy_hears_its_friends_before_it_rotates_keys() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    harness::befriend(&ann, &bob);
    let _bob = bob.serve();
    let copy = User::without_persona();
    let mut cp = std::process::Command::new("cp");
    harness::Ran::of(cp.arg("-aT").arg(ann.home()).arg(copy.home()), b"").ok();
    ann.ok(&["key", "rotate"]);
    copy.ok(&["key", "rotate"]);
    assert_eq!(bob.json(&["key", "log", "Ann"])["state"], "sound");
    assert_eq!(bob.json(&["key", "log", "Ann"])["entries"].as_array().unwrap().len(), 3);
}
