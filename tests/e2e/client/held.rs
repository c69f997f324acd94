//! The client shows what is held back, and lets its writer end the wait.

use twohop_node::Wait;

use super::driver::Client;
use crate::support::{
    holding::with_a_stale_comment,
    world::{Person, befriend, online},
};

fn client_of(person: &Person) -> Client {
    let mut client = Client::open(&person.home, person.node.now_ms());
    client.size = (200, 30);
    client
}

#[test]
fn a_held_comment_is_never_called_sent_and_can_be_deleted() {
    let (ann, _) = with_a_stale_comment();
    let mut client = client_of(&ann);
    client.shows("1 held").press("r").paste("another").press("^s");
    client.shows("Held. Your post needs a new gate.").hides("Sent.").shows("Your comment “another” is held.");
    client.press("h").shows("too late").shows("another").shows("It goes at the next sync");
    client.press("enter").hides("to today's readers").press("esc d").shows("Delete this held comment?");
    client.press("y d y").shows("Nothing is held.");
    assert_eq!(ann.node.held().unwrap(), []);
}

#[test]
fn a_comment_that_has_waited_a_week_is_sent_from_the_list() {
    let (ann, _) = with_a_stale_comment();
    let today = twohop_node::Home::open(ann.home.dir(), Some(twohop_node::NetMode::Loopback)).unwrap();
    let node = today.node(None).unwrap();
    let mut client = Client::open(&today, node.now_ms());
    client.press("h").shows("more than a week").press("enter enter").shows("Send this comment?").press("y");
    client.hides("more than a week");
    assert_eq!(node.held().unwrap()[0].waits_for, Some(Wait::MyGateIsStale));
}

#[test]
fn a_message_waits_for_a_recovery_until_the_digits_are_typed() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let (ann, bo) = runtime.block_on(async {
        let [mut ann, lost] = online(["ann", "bo"]).await;
        befriend(&ann, &lost).await;
        let mut bo = lost.recovered().await;
        bo.follow(&ann);
        bo.try_sync(ann.id()).await;
        ann.go_offline().await;
        bo.go_offline().await;
        (ann, bo)
    });
    let digits = bo.node.fingerprint(bo.id()).unwrap();
    let mut his = client_of(&bo);
    his.shows("default audience is friends").press("6 G k k k enter / f i n g enter").shows(&digits);

    let mut client = client_of(&ann);
    client.press("2 c enter").paste("hello?").press("enter").shows("· held").shows("a lost device could read it");
    client.hides("Sent.").press("esc .").shows("Accept their new keys…").press("enter").hides(&digits);
    client.paste("00000 00000 00000 00000").press("enter y").shows("read it to you again");
    assert!(ann.node.is_being_recovered(bo.id()).unwrap());
    client.press(". enter").paste(&digits).press("enter y").shows("You have accepted").hides("a lost device");
    assert!(!ann.node.is_being_recovered(bo.id()).unwrap());
}
