//! A device that is no longer used.

use crate::support::world::{befriend, online};

#[tokio::test]
async fn a_retired_device_is_refused_and_told_and_opens_nothing_new() {
    let [laptop, bob] = online(["Ann", "Bob"]).await;
    befriend(&laptop, &bob).await;
    let [phone, tablet] = [laptop.second_device().await, laptop.second_device().await];
    crate::audience::shutting_out::through(&bob, &[&phone, &tablet, &laptop]).await;

    laptop.node.retire_device(phone.node.device()).unwrap();
    crate::audience::shutting_out::through(&bob, &[&laptop, &laptop, &tablet]).await;
    assert!(!laptop.node.owes_new_keys().unwrap());
    bob.node.send_message(laptop.id(), "the results").unwrap();
    laptop.post("after the sale", twohop_node::Audience::Friends);
    crate::audience::shutting_out::through(&bob, &[&laptop, &tablet]).await;
    assert!(phone.try_sync(bob.id()).await.error.unwrap().contains("retired"));
    assert_eq!(
        phone.node.post(&twohop_node::Draft::new("hello", twohop_node::Audience::Public)).unwrap_err().code(),
        "retired"
    );
    phone.take_all_from(&bob);
    let seen =
        |device: &crate::support::world::Person| (device.node.messages(None, 9).unwrap().len(), device.feed().len());
    assert_eq!([&laptop, &tablet, &phone].map(seen), [(1, 1), (1, 1), (0, 0)]);

    // Its owner may not have retired it.
    phone.node.without_catching_up().replace_stolen_keys(None).unwrap();
    phone.post("it was a thief", twohop_node::Audience::Public);
}

#[tokio::test]
async fn the_devices_that_stay_get_the_new_keys_even_if_the_one_that_retired_another_is_lost() {
    let [laptop, bob] = online(["Ann", "Bob"]).await;
    befriend(&laptop, &bob).await;
    let [phone, tablet] = [laptop.second_device().await, laptop.second_device().await];
    crate::audience::shutting_out::through(&bob, &[&phone, &tablet, &laptop]).await;

    laptop.node.retire_device(phone.node.device()).unwrap();
    crate::audience::shutting_out::through(&bob, &[&laptop, &laptop]).await;
    assert!(!laptop.node.owes_new_keys().unwrap());
    bob.node.send_message(laptop.id(), "the results").unwrap();
    tablet.take_all_from(&bob);
    assert_eq!(tablet.node.messages(None, 9).unwrap().len(), 1);
}
