//! While a friend's recovery cools off, their lost device gets nothing new, and they lose nothing.

use twohop_node::{Audience::*, Delivery, Draft, Error, KeyState, TribeRole, Wait};

use super::{Calendar, let_in, said};
use crate::{
    audience::shutting_out::through,
    support::world::{Person, befriend, online, texts},
};

/// Ann's lost device, her new one, and Bob, who has heard of the recovery.
async fn cooling_off(calendar: &Calendar) -> [Person; 3] {
    let (mut lost, bob) = (calendar.person("ann").await, calendar.person("bob").await);
    befriend(&lost, &bob).await;
    lost.go_offline().await;
    let ann = lost.recovered().await;
    ann.follow(&bob);
    ann.try_sync(bob.id()).await;
    assert!(bob.node.is_being_recovered(ann.id()).unwrap());
    [lost, ann, bob]
}

#[tokio::test]
async fn what_i_write_meanwhile_reaches_the_new_device_and_not_the_lost_one() {
    let calendar = Calendar::default();
    let [lost, ann, bob] = cooling_off(&calendar).await;
    let message = bob.node.send_message(ann.id(), "the house is empty").unwrap();
    bob.post("we are away", Friends);
    assert_eq!(bob.node.message(message).unwrap().state, Some(Delivery::Held));
    assert_eq!(bob.node.held().unwrap()[0].waits_for, Some(Wait::Recovering));
    // A later key, so that the post is not under the one that Ann is first granted.
    bob.node.rotate().unwrap();

    calendar.set_day(8);
    through(&bob, &[&ann]).await;
    lost.take_all_from(&bob);
    assert_eq!((said(&lost.node).len(), lost.reads_from(&bob).len()), (0, 0));
    assert_eq!((said(&ann.node), ann.reads_from(&bob)), (vec!["the house is empty".into()], texts(["we are away"])));
    assert_eq!(bob.node.message(message).unwrap().state, Some(Delivery::Delivered));
    assert_eq!(ann.node.default_audience().unwrap().to, Friends);
}

#[tokio::test]
async fn a_veto_sends_what_waited_to_the_keys_that_stay() {
    let [real, _impostor, bob] = cooling_off(&Calendar::default()).await;
    bob.node.send_message(real.id(), "was that you?").unwrap();
    bob.post("meanwhile", Friends);
    real.sync(&bob).await;
    real.node.veto().unwrap();
    through(&bob, &[&real]).await;
    assert_eq!((said(&real.node), real.feed()), (vec!["was that you?".into()], vec!["meanwhile".into()]));
}

#[tokio::test]
async fn the_right_fingerprint_ends_the_wait_on_all_my_devices_and_for_good() {
    let [lost, ann, bob] = cooling_off(&Calendar::default()).await;
    let phone = bob.second_device().await;
    bob.node.send_message(ann.id(), "welcome back").unwrap();
    let wrong = bob.node.accept_recovery(ann.id(), &bob.node.fingerprint(ann.id()).unwrap());
    assert!(matches!(wrong, Err(Error::WrongFingerprint(_))), "{wrong:?}");

    bob.node.accept_recovery(ann.id(), &ann.node.fingerprint(ann.id()).unwrap().replace(' ', "-")).unwrap();
    ann.sync(&bob).await;
    assert_eq!(said(&ann.node), ["welcome back"]);
    lost.take_all_from(&ann);
    lost.node.veto().unwrap();
    phone.take_all_from(&bob);
    for device in [&bob, &phone] {
        device.take_all_from(&lost);
        assert_eq!(device.node.fingerprint(ann.id()).unwrap(), ann.node.fingerprint(ann.id()).unwrap());
    }
}

#[tokio::test]
async fn a_recovering_member_misses_nothing_of_the_tribe_and_is_heard_again() {
    let calendar = Calendar::default();
    let [ann, mut lost, cat] =
        [calendar.person("ann").await, calendar.person("bob").await, calendar.person("cat").await];
    let tribe = ann.node.create_tribe("Choir", false).unwrap().id;
    let_in(&ann, tribe, &lost).await;
    let_in(&ann, tribe, &cat).await;
    lost.go_offline().await;
    let bob = lost.recovered().await;
    bob.node.join_tribe(&ann.node.tribe_invite(tribe).unwrap(), None).unwrap();
    bob.try_sync(ann.id()).await;
    cat.sync(&ann).await;
    cat.node.post(&Draft::new("meanwhile", tribe)).unwrap();
    cat.sync(&ann).await;

    calendar.set_day(8);
    through(&ann, &[&bob, &cat]).await;
    bob.node.post(&Draft::new("I am back", tribe)).unwrap();
    through(&ann, &[&bob, &cat]).await;
    lost.take_all_from(&ann);
    assert_eq!([bob.feed(), cat.feed()], [["I am back", "meanwhile"]; 2]);
    assert!(lost.feed().is_empty());
}

#[tokio::test]
async fn a_member_who_replaces_stolen_keys_stays_in_the_tribe() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let tribe = ann.node.create_tribe("Choir", true).unwrap().id;
    let_in(&ann, tribe, &bob).await;
    bob.node.replace_stolen_keys(None).unwrap();
    through(&ann, &[&bob]).await;
    ann.node.post(&Draft::new("at six", tribe)).unwrap();
    bob.sync(&ann).await;
    assert_eq!((bob.node.tribe(tribe).unwrap().role, bob.feed()), (TribeRole::Member, vec!["at six".into()]));
}

#[tokio::test]
async fn a_device_that_has_not_caught_up_does_not_rotate_my_keys() {
    let calendar = Calendar::default();
    let [laptop, bob, ..] = calendar.circle().await;
    let phone = laptop.second_device().await;
    through(&bob, &[&phone, &laptop]).await;
    laptop.node.rotate_keys().unwrap();
    laptop.sync(&bob).await;
    calendar.set_day(1);
    assert!(matches!(phone.node.rotate_keys(), Err(Error::NotCaughtUp(_))));
    phone.sync(&bob).await;
    phone.node.rotate_keys().unwrap();
    phone.sync(&bob).await;
    assert_eq!(bob.node.key_history(laptop.id()).unwrap().state, KeyState::Sound);
}
