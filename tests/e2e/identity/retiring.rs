//! A device that is no longer used.

use crate::support::world::{befriend, online};

#[tokio::test(flavor = "multi_thread")]
async fn friends_stop_dialling_a_retired_device_even_if_it_dials_them() {
    let [mut laptop, bob] = online(["Ann", "Bob"]).await;
    befriend(&laptop, &bob).await;
    let phone = laptop.second_device().await;
    phone.sync(&bob).await;
    phone.sync(&laptop).await;
    laptop.go_offline().await;
    assert!(bob.try_sync(phone.id()).await.ok);

    laptop.node.retire_device(phone.node.devices().unwrap()[0].id).unwrap();
    bob.take_all_from(&laptop);
    phone.sync(&bob).await;
    assert!(!bob.try_sync(phone.id()).await.ok);
}
