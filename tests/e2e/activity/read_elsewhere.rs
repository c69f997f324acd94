//! What I have read on one device is read on the others.

use twohop_node::{Audience, Draft, Seen};

use crate::support::world::{Person, befriend, online};

fn unread(person: &Person) -> (u64, u64) {
    let status = person.node.status().unwrap();
    (status.unread, status.unread_notifications)
}

#[tokio::test(flavor = "multi_thread")]
async fn marks_go_both_ways_and_leave_no_record_for_friends_to_see() {
    let [mut laptop, bob] = online(["Ann", "Bob"]).await;
    befriend(&laptop, &bob).await;
    let mut phone = laptop.second_device().await;
    let posts = ["one", "two", "three"].map(|text| bob.post(text, Audience::Friends));
    bob.node.send_message(laptop.id(), "hello").unwrap();
    laptop.sync(&bob).await;
    laptop.node.mark_read(&Seen::Posts(vec![posts[0]])).unwrap();
    phone.sync(&laptop).await;
    assert_eq!([unread(&laptop), unread(&phone)], [(2, 2); 2]);

    let records = phone.node.status().unwrap().records;
    phone.node.mark_read(&Seen::MessagesFrom(bob.id())).unwrap();
    phone.sync(&laptop).await;
    assert_eq!((unread(&laptop), laptop.node.status().unwrap().records), ((2, 1), records));

    laptop.go_live().await;
    phone.go_live().await;
    phone.node.mark_read(&Seen::Posts(vec![posts[1]])).unwrap();
    laptop.until(async |laptop| unread(laptop).0 == 1).await;
    laptop.node.mark_read(&Seen::AllPosts).unwrap();
    phone.until(async |phone| unread(phone).0 == 0).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn more_marks_than_one_message_holds_pass_in_one_sync() {
    let [laptop, bob] = online(["Ann", "Bob"]).await;
    befriend(&laptop, &bob).await;
    bob.node.post_all(&vec![Draft::new("many", Audience::Public); 4100]).unwrap();
    laptop.sync(&bob).await;
    let phone = laptop.second_device().await;
    laptop.node.mark_read(&Seen::AllPosts).unwrap();
    assert_eq!(unread(&phone).0, 4100);
    phone.sync(&laptop).await;
    assert_eq!(unread(&phone).0, 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn reading_one_piece_of_news_about_someone_leaves_the_others_unread() {
    let [bob, laptop] = online(["Bob", "Ann"]).await;
    let id = crate::support::tribes::tribe_of(&[&bob, &laptop]).await;
    laptop.node.mark_read(&Seen::Notifications(i64::MAX)).unwrap();
    let phone = laptop.second_device().await;
    bob.node.rename_tribe(id, "The Lees").unwrap();
    laptop.sync(&bob).await;
    laptop.node.mark_read(&Seen::Notifications(i64::MAX)).unwrap();
    phone.follow(&bob);
    bob.vouch(&phone);
    phone.sync(&bob).await;
    phone.sync(&laptop).await;
    let vouch = phone.node.notifications(9).unwrap().into_iter().find(|it| it.news == twohop_node::News::Vouch);
    assert!(vouch.unwrap().unread);
}
