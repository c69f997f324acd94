//! How far my messages and posts have come.

use twohop_node::{Audience, Delivery::*};

use crate::support::world::{Person, befriend, chain, online};

fn states(person: &Person) -> Vec<twohop_node::Delivery> {
    person.node.messages(None, 9).unwrap().iter().filter_map(|message| message.state).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_message_waits_is_passed_on_and_is_delivered() {
    let [ann, bob, cat] = online(["Ann", "Bob", "Cat"]).await;
    chain(&[&ann, &bob, &cat, &ann]).await;
    let phone = ann.second_device().await;
    ann.node.send_message(cat.id(), "first").unwrap();
    phone.sync(&ann).await;
    assert_eq!(states(&ann), [Waiting]);
    ann.sync(&bob).await;
    assert_eq!(states(&ann), [PassedOn]);

    ann.node.send_message(cat.id(), "second").unwrap();
    assert_eq!(states(&ann), [PassedOn, Waiting]);
    // Her answer shows what she had, though the two never meet.
    cat.sync(&bob).await;
    cat.node.send_message(ann.id(), "answer").unwrap();
    cat.sync(&bob).await;
    bob.sync(&ann).await;
    assert_eq!(states(&ann), [Delivered, PassedOn]);
    cat.sync(&ann).await;
    assert_eq!(states(&ann), [Delivered, Delivered]);
    assert!(cat.node.messages(None, 9).unwrap().iter().any(|message| message.unread));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_post_counts_the_friends_and_keepers_who_hold_it_and_no_stranger() {
    let [mut ann, mut bob, eve] = online(["Ann", "Bob", "Eve"]).await;
    let mut keeper = Person::offline("Keeper");
    befriend(&ann, &bob).await;
    let post = ann.post("hello", Audience::Public);
    eve.follow(&ann);
    eve.sync(&ann).await;
    assert_eq!((eve.feed().len(), ann.node.show(post).unwrap().held_by), (1, Some(0)));

    keeper.keep().await;
    ann.join(&keeper, None);
    ann.sync(&keeper).await;
    assert_eq!(ann.node.show(post).unwrap().held_by, Some(1));
    bob.go_live().await;
    ann.go_live().await;
    ann.until(async |ann| ann.node.show(post).unwrap().held_by == Some(2)).await;
    let live = ann.post("while connected", Audience::Friends);
    ann.until(async |ann| ann.node.show(live).unwrap().held_by == Some(2)).await;
    assert_eq!(bob.node.show(live).unwrap().held_by, None);
}

#[tokio::test(flavor = "multi_thread")]
async fn my_other_device_sees_the_delivery_too() {
    let [mut laptop, mut bob] = online(["Ann", "Bob"]).await;
    befriend(&laptop, &bob).await;
    let mut phone = laptop.second_device().await;
    for person in [&mut bob, &mut laptop, &mut phone] {
        person.go_live().await;
    }
    for sent in 1..4 {
        laptop.node.send_message(bob.id(), "hello").unwrap();
        phone.until(async |phone| states(phone) == vec![Delivered; sent]).await;
    }
}
