//! Strangers who flood a node, and peers who stall. Friends must not notice.

use twohop_node::Audience::Fof;
use twohop_protocol::{
    FileId,
    card::Card,
    wire::{Availability, FileName, Request},
};

use crate::support::{
    raw_peer::{RawPeer, RawStream},
    world::{Person, befriend, online},
};

async fn friends_still_sync(host: &Person, friend: &Person) {
    let post = friend.post("still here", Fof);
    friend.sync(host).await;
    assert!(host.node.show(post).is_ok());
}

#[tokio::test]
async fn strangers_get_thirty_two_seats_and_four_each() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let (mut strangers, mut seated) = (Vec::new(), Vec::new());
    for number in 0..10 {
        let (stranger, before) = (RawPeer::new().await, seated.len());
        for _ in 0..6 {
            seated.extend(stranger.try_greet(&ann).await);
        }
        assert_eq!(seated.len() - before, if number < 8 { 4 } else { 0 });
        strangers.push(stranger);
    }
    friends_still_sync(&ann, &bob).await;
}

#[tokio::test]
async fn a_stranger_is_cut_off_after_sixty_four_requests() {
    let [ann] = online(["ann"]).await;
    let stranger = RawPeer::new().await;
    let (connection, mut answered) = (stranger.greet(&ann).await, 0);
    while answered < 1000 {
        let mut stream = RawStream::open(&connection).await;
        stream
            .send(&Request::HasFiles(twohop_protocol::wire::List(vec![FileName::new(
                stranger.id(),
                ann.id(),
                FileId([0; 32]),
            )])))
            .await;
        if stream.receive::<Vec<Availability>>().await.is_none() {
            break;
        }
        answered += 1;
    }
    assert_eq!(answered, 64);
}

#[tokio::test]
async fn silence_before_the_hello_or_inside_a_frame_ends_the_connection_even_for_a_contact() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let (mute, staller) = (RawPeer::new().await, RawPeer::new().await);
    let address = Card::from_text(&bob.node.card().unwrap()).unwrap().address;
    let card = Card::new(staller.log.clone(), "staller".into(), address);
    ann.node.add_contact(&card.to_line(), None).unwrap();

    let (ungreeted, stalled) = (mute.connect(&ann).await, staller.greet(&ann).await);
    let mut stream = RawStream::open(&stalled).await;
    stream.0.write_all(&[0, 0, 1, 0, 42]).await.unwrap();
    friends_still_sync(&ann, &bob).await;
    assert!(stalled.close_reason().is_none());
    for connection in [ungreeted, stalled] {
        assert!(matches!(connection.closed().await, iroh::endpoint::ConnectionError::ApplicationClosed(_)));
    }
}
