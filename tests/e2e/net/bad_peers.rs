//! Bad records and bad frames are refused, what is good around them is kept, and the node runs on.

use iroh::endpoint::Connection;
use serde_bytes::ByteBuf;
use twohop_node::Audience::*;
use twohop_protocol::{
    limits,
    record::{Kind, Record, Topic},
    wire::{self, Batch, Buckets, Fingerprint, List, Offer, Pull, Pulling, Request, Round, RoundReply, Step, Telling},
};

use crate::support::{
    raw_peer::{RawPeer, RawStream},
    world::{Person, befriend, online},
};

fn readable(person: &Person) -> u64 {
    person.node.status().unwrap().posts
}

/// Offers `records`, and returns the round and the pull in which the node now waits for them.
async fn have_fetched(connection: &Connection, records: &[&Record]) -> (RawStream, RawStream) {
    let mut round = RawStream::open(connection).await;
    round.send(&Request::Round(Round { offer: Fingerprint([1; 16]), seen: None, telling: Telling::Pull })).await;
    assert!(matches!(round.receive().await, Some(RoundReply::Begun { pulling: Pulling::Now, .. })));
    let mut pull = RawStream::accept(connection).await;
    pull.receive::<Request>().await.unwrap();
    let introduction = records.iter().map(|record| (record.header().topic, record.id())).collect();
    let none = Fingerprint::default();
    pull.send(&Offer {
        fingerprint: none,
        names: none,
        buckets: Buckets::of(&[]),
        topics: Vec::new(),
        introduction,
        excerpts: Vec::new(),
        mark: Default::default(),
    })
    .await;
    while !matches!(pull.receive().await.unwrap(), Step::Fetch) {}
    (round, pull)
}

#[test]
fn a_changed_byte_anywhere_is_refused_and_the_records_around_it_are_kept() {
    let [ann, bob] = ["ann", "bob"].map(Person::offline);
    ann.vouch(&bob);
    let ids = ["one", "two", "three"].map(|text| ann.post(text, Fof));
    let mut records = ann.node.export_records().unwrap();
    let victim = records.remove(records.len() - 2);
    let (good, last) = (records.len(), records.pop().unwrap());
    records.extend((0..victim.len()).map(|at| [&victim[..at], &[victim[at] ^ 1], &victim[at + 1..]].concat()));
    records.push(last);

    let tally = bob.node.import_records(records).unwrap();
    assert_eq!((tally.accepted, tally.refused, tally.waiting), (good, victim.len(), 0));
    assert_eq!(ids.map(|id| bob.node.show(id).is_ok()), [true, false, true]);
    bob.node.import_records(vec![victim]).unwrap();
    assert_eq!(readable(&bob), 3, "a forged copy does not bar the true record");
}

#[tokio::test]
async fn only_its_owner_writes_to_a_wall_and_unknown_kinds_are_carried() {
    let ([ann, bob], forger) = (["ann", "bob"].map(Person::offline), RawPeer::new().await);
    bob.take_all_from(&ann);
    let payload = forger.public_post("in ann's name").payload().to_vec();
    let forged = Record::sign(Kind::POST, Topic::Wall(ann.id()), forger.keys.signer(), 1, |_| payload).unwrap();
    let log = twohop_protocol::wall::Notice::KeyLog(forger.log.to_wire());
    let [lifted_log, own_log] = [ann.id(), forger.id()].map(|wall| log.sign(wall, forger.keys.signer(), 1).unwrap());
    let later = Record::sign(Kind(999), Topic::Wall(forger.id()), forger.keys.signer(), 1, |_| vec![7]).unwrap();

    let tally = bob
        .node
        .import_records([&forged, &lifted_log, &own_log, &later].map(|it| it.bytes().to_vec()).to_vec())
        .unwrap();
    assert_eq!((tally.accepted, tally.refused, tally.waiting, readable(&bob)), (2, 1, 1, 0));
    let carried = bob.node.export_records().unwrap();
    assert!(carried.contains(&later.into_bytes()) && !carried.contains(&forged.into_bytes()));
}

#[tokio::test]
async fn a_hello_from_another_connection_is_refused() {
    let ([ann], peer) = (online(["ann"]).await, RawPeer::new().await);
    let (first, second) = (peer.connect(&ann).await, peer.connect(&ann).await);
    let hello = peer.hello(&first);
    assert!(!RawPeer::is_welcome(&second, &hello).await);
    assert!(RawPeer::is_welcome(&first, &hello).await);
}

#[tokio::test]
async fn a_bad_frame_ends_the_connection_and_keeps_what_came_before() {
    let [ann, bob] = online(["ann", "bob"]).await;
    let oversized = u32::try_from(limits::FRAME_BYTES + 1).unwrap().to_be_bytes().to_vec();
    let cut = wire::encode_frame(&vec![ByteBuf::from([1; 99])])[..50].to_vec();
    let garbage = [&[0, 0, 0, 9][..], &[0xff; 9]].concat();
    for (round, bad_frame) in (1..).zip([oversized, cut, garbage]) {
        let peer = RawPeer::new().await;
        let [before, forged, after, unasked] =
            ["before", "forged", "after", "unasked"].map(|text| peer.public_post(text));
        let connection = peer.greet(&ann).await;
        let (_round, mut pull) =
            have_fetched(&connection, &[&before, &forged, &after, &peer.public_post("never sent")]).await;
        let mut records: Vec<ByteBuf> =
            [before, forged, unasked, after].map(|record| record.into_bytes().into()).to_vec();
        *records[1].last_mut().unwrap() ^= 1;
        // A batch with no shared parts.
        pull.send(&(records, [(); 0].to_vec(), [(); 0].to_vec())).await;
        pull.0.write_all(&bad_frame).await.unwrap();
        pull.0.finish().unwrap();

        connection.closed().await;
        assert_eq!(readable(&ann), 2 * round);
    }
    befriend(&bob, &ann).await;
}

#[tokio::test]
async fn knowing_an_id_or_a_topic_gets_a_stranger_nothing() {
    let ([ann, bob], peer) = (online(["ann", "bob"]).await, RawPeer::new().await);
    let (bobs, anns) = (bob.post("by bob", Public), ann.post("by ann", Public));
    befriend(&ann, &bob).await;
    let connection = peer.greet(&ann).await;
    let mut stream = RawStream::open(&connection).await;
    let names = vec![wire::TopicNamer::new(peer.id(), ann.id()).name(Topic::Wall(bob.id()))];
    stream.send(&Request::Pull(Box::new(Pull { names: Some(names), settled: None, introduce: true }))).await;
    let offer: Offer = stream.receive().await.unwrap();
    assert_eq!(offer.topics.iter().map(|(topic, _)| *topic).collect::<Vec<_>>(), [Topic::Wall(ann.id())]);

    stream.send(&Step::Want(vec![bobs, anns])).await;
    stream.send(&Step::Fetch).await;
    let sent = stream.receive::<Batch>().await.unwrap().unpack().unwrap();
    assert_eq!(
        sent.into_iter().map(|bytes| Record::verify(bytes.into_vec()).unwrap().id()).collect::<Vec<_>>(),
        [anns]
    );
    assert!(stream.receive::<Batch>().await.unwrap().unpack().unwrap().is_empty());
    stream.send(&Step::Reconcile(List(vec![(Topic::Wall(bob.id()), ByteBuf::from([0x61]))]))).await;
    assert_eq!(stream.receive::<Vec<ByteBuf>>().await, None);
}

#[tokio::test]
async fn a_crowd_of_throwaway_hellos_neither_bars_nor_pushes_out_a_strangers_vouch() {
    let ([ann, early, late], mut crowd) = (online(["ann", "early", "late"]).await, RawPeer::new().await);
    early.vouch(&ann);
    early.sync(&ann).await;
    for number in 0..1010 {
        // One device would be turned away sooner.
        if number % 50 == 0 {
            crowd = RawPeer::new().await;
        }
        crowd.become_someone_else();
        while crowd.try_greet(&ann).await.map(|connection| connection.close(0u32.into(), b"")).is_none() {}
    }
    late.vouch(&ann);
    while !late.try_sync(ann.id()).await.ok {}
    assert_eq!(ann.node.vouches().unwrap().received.len(), 2);
    assert_eq!(ann.database().query_row("SELECT count(*) FROM people", [], |row| row.get(0)), Ok(1001));
}

#[tokio::test]
async fn an_offer_ends_with_the_standing_that_it_was_made_to() {
    let ([ann], peer) = (online(["ann"]).await, RawPeer::new().await);
    let connection = peer.greet(&ann).await;
    let mut stream = RawStream::open(&connection).await;
    stream.send(&Request::Pull(Box::new(Pull { names: None, settled: None, introduce: false }))).await;
    stream.receive::<Offer>().await.unwrap();
    ann.node.block(peer.id()).unwrap();
    stream.send(&Step::Want(vec![ann.post("after the block", Public)])).await;
    stream.0.write_all(&wire::encode_frame(&Step::Fetch)).await.ok();
    assert!(stream.receive::<Batch>().await.is_none());
}

#[tokio::test]
async fn a_sync_that_is_under_way_holds_up_neither_posting_nor_reading() {
    let ([ann], peer) = (online(["ann"]).await, RawPeer::new().await);
    let (posts, connection) = (["first", "second"].map(|text| peer.public_post(text)), peer.greet(&ann).await);
    let (_round, mut pull) = have_fetched(&connection, &posts.each_ref()).await;
    for post in &posts {
        pull.send(&Batch::pack(vec![post.clone()])).await;
        ann.until(async |ann| ann.node.show(post.id()).is_ok()).await;
        ann.post("meanwhile", Fof);
    }
    assert_eq!((ann.feed().len(), readable(&ann)), (2, 4));
}

#[tokio::test]
async fn a_malformed_repeated_or_endless_reconciliation_is_cut_off() {
    let ([ann], peer) = (online(["ann"]).await, RawPeer::new().await);
    let query = |bytes: &[u8]| (Topic::Wall(ann.id()), ByteBuf::from(bytes));
    let endless_id_list = [0x61, 0, 0, 2, 0xff, 0xff, 0xff, 0xff, 0x7f];
    for (queries, answered) in
        [(vec![query(&endless_id_list)], 0), (vec![query(&[0x61]); 2], 0), (vec![query(&[0x61])], 1000)]
    {
        let connection = peer.greet(&ann).await;
        let mut stream = RawStream::open(&connection).await;
        stream.send(&Request::Pull(Box::new(Pull { names: None, settled: None, introduce: false }))).await;
        stream.receive::<Offer>().await.unwrap();
        for step in 0..=answered {
            stream.send(&Step::Reconcile(List(queries.clone()))).await;
            assert_eq!(stream.receive::<Vec<ByteBuf>>().await.is_some(), step < answered);
        }
    }
}

#[tokio::test]
async fn whoever_knows_only_the_id_of_my_device_is_not_told_who_i_am() {
    let [ann, bob] = online(["ann", "bob"]).await;
    // What mDNS announces, under a persona of the caller's own making.
    let mut card = twohop_protocol::card::Card::from_text(&Person::offline("guess").node.card().unwrap()).unwrap();
    card.address = twohop_protocol::card::Card::from_text(&ann.node.card().unwrap()).unwrap().address;
    let guess = bob.node.add_contact(&card.to_line(), None).unwrap().who.id;
    assert!(!bob.try_sync(guess).await.ok);
    assert!(ann.node.fingerprint(bob.id()).is_err(), "no hello was answered");
}
