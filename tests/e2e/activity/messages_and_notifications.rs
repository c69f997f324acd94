//! Messages, notifications and what is unread.

use twohop_node::{Audience::*, News, Seen, Target};

use crate::support::world::{befriend, chain, contains, online, settle};

#[tokio::test]
async fn only_the_two_see_a_message_and_grants_never_show() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    chain(&[&ann, &bob, &cat]).await;
    crate::support::world::meet(&ann, &cat);
    ann.node.rotate().unwrap();
    ann.node.send_message(cat.id(), "through bob").unwrap();
    settle(&[&ann, &bob, &cat]).await;
    cat.node.send_message(ann.id(), "and back").unwrap();
    settle(&[&ann, &bob, &cat]).await;
    for person in [&ann, &cat] {
        let messages = person.node.messages(None, 99).unwrap();
        let seen: Vec<_> = messages.iter().map(|it| (it.from, it.to, it.text.raw())).collect();
        assert_eq!(seen, [(ann.id(), cat.id(), "through bob"), (cat.id(), ann.id(), "and back")]);
    }
    assert_eq!(bob.node.messages(None, 99).unwrap(), []);
    assert!([&ann, &bob, &cat].iter().all(|person| !contains(&person.stored_bytes(), b"through bob")));
}

#[tokio::test]
async fn replies_messages_and_vouches_notify_once_and_unread_survives_a_restart() {
    let [mut ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let [read, _] = ["read", "unread"].map(|text| bob.post(text, Fof));
    ann.sync(&bob).await;
    let mine = ann.comment(read, "mine");
    ann.sync(&bob).await;
    let reply = bob.node.comment(Target::Comment(mine), "to you").unwrap();
    bob.node.edit(Target::Comment(reply), "to you, edited").unwrap();
    bob.comment(read, "to nobody");
    bob.node.rotate().unwrap();
    ann.sync(&bob).await;
    bob.node.send_message(ann.id(), "hello").unwrap();
    ann.sync(&bob).await;

    let news: Vec<_> = ann.node.notifications(99).unwrap().into_iter().map(|it| it.news).collect();
    assert!(
        matches!(&news[..], [News::Message { .. }, News::Thread { .. }, News::Reply { text, .. }, News::Vouch] if text.raw() == "to you, edited")
    );
    ann.node.mark_read(&Seen::Conversation(read)).unwrap();
    ann.restart().await;
    let status = ann.node.status().unwrap();
    assert_eq!((status.unread, status.unread_notifications), (1, 2));
    assert_eq!(ann.node.correspondents().unwrap()[0].unread, 1);
    ann.node.mark_read(&Seen::MessagesFrom(bob.id())).unwrap();
    assert_eq!(ann.node.status().unwrap().unread_notifications, 1);
}
