//! Attached files on their way between nodes.

use std::{fs, os::unix::fs::FileExt};

use twohop_node::Audience::*;
use twohop_protocol::{
    attachment::SEALED_CHUNK_BYTES,
    wire::{Availability, FileName, FileReply, List, Request},
};

use crate::support::{
    raw_peer::{RawPeer, RawStream},
    world::{Person, befriend, chain, noise, online, settle},
};

fn damage(person: &Person, file: twohop_node::FileId, chunk: usize) {
    let stored = fs::OpenOptions::new().write(true).open(person.stored_file(file)).unwrap();
    stored.write_all_at(b"rot", (chunk * SEALED_CHUNK_BYTES + 9) as u64).unwrap();
}

#[tokio::test]
async fn a_file_travels_two_hops_on_demand_and_then_without_its_author() {
    let [mut ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    chain(&[&ann, &bob, &cat]).await;
    let contents = noise(2_500_000);
    let (sent, empty) = (ann.post_file(&contents, Fof), ann.post_file(b"", Fof));
    settle(&[&ann, &bob, &cat]).await;
    assert!(!bob.stored_file(sent.1).exists());
    assert!(cat.fetch(sent).await.unwrap() == contents);
    assert_eq!(cat.fetch(empty).await.unwrap(), b"");

    ann.go_offline().await;
    fs::remove_file(cat.stored_file(sent.1)).unwrap();
    assert!(cat.fetch(sent).await.unwrap() == contents);
}

#[tokio::test]
async fn a_corrupted_chunk_is_refused_and_the_fetch_goes_on_from_there() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let contents = noise(5_000_000);
    let (post, file) = ann.post_file(&contents, Friends);
    bob.sync(&ann).await;
    let sound = fs::read(ann.stored_file(file)).unwrap();
    damage(&ann, file, 3);
    let error = bob.fetch((post, file)).await.unwrap_err().to_string();
    assert!(error.contains("corrupted"), "{error}");
    assert_eq!(bob.node.file_progress(file), 3 * SEALED_CHUNK_BYTES as u64);

    // Only a fetch that skips what it has can succeed now.
    fs::write(ann.stored_file(file), &sound).unwrap();
    damage(&ann, file, 1);
    assert!(bob.fetch((post, file)).await.unwrap() == contents);

    fs::write(ann.stored_file(file), &sound).unwrap();
    damage(&bob, file, 0);
    assert!(bob.fetch((post, file)).await.unwrap_err().to_string().contains("damaged"));
    assert!(bob.fetch((post, file)).await.unwrap() == contents);
}

#[tokio::test]
async fn a_stranger_gets_only_the_authors_own_files_and_can_leave_none() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let sent = ann.post_file(b"contents", Public);
    bob.sync(&ann).await;
    bob.fetch(sent).await.unwrap();
    let stranger = RawPeer::new().await;
    for (holder, expected) in [(&ann, Availability::Held), (&bob, Availability::No)] {
        let connection = stranger.greet(holder).await;
        let ask = async |request: Request| {
            let mut stream = RawStream::open(&connection).await;
            stream.send(&request).await;
            stream
        };
        let [name, overheard] = [stranger.id(), bob.id()].map(|asker| FileName::new(asker, holder.id(), sent.1));
        assert_eq!(
            ask(Request::HasFiles(List(vec![overheard, name]))).await.receive().await,
            Some(vec![Availability::No, expected])
        );
        let reply = ask(Request::GetFiles { files: List(vec![(name, 0)]), may_forward: true }).await.receive().await;
        assert_eq!(reply == Some(FileReply::Here), expected == Availability::Held);
        ask(Request::PutFiles(List(vec![(sent.1, 0)]))).await;
        connection.closed().await;
    }
}
