//! A peer with an older sync version is refused and named, and all resumes once it has been updated.

use std::thread;

use twohop_node::{Audience::*, PeerState};
use twohop_protocol::{
    card::Card,
    invite::Invite,
    wire::{HelloReply, Request, VERSION},
};

use crate::support::{
    harness::{Ran, User, column},
    raw_peer::{RawPeer, RawStream},
    world::{Person, befriend, online},
};

async fn peer_of_version(version: u16) -> RawPeer {
    let mut peer = RawPeer::new().await;
    peer.version = version;
    peer
}

fn must_update(person: &Person) -> Vec<String> {
    person.node.outdated_peers().unwrap().iter().map(ToString::to_string).collect()
}

/// Answers one dial, and checks that the node hangs up without a single request.
async fn is_dialled_in_vain(peer: &RawPeer) {
    assert!(peer.welcome().await.accept_bi().await.is_err(), "the node went on after the hello");
}

async fn reply_to_hello(peer: &RawPeer, host: &Person) -> HelloReply {
    let connection = peer.connect(host).await;
    let mut stream = RawStream::open(&connection).await;
    stream.send(&peer.hello(&connection)).await;
    stream.receive().await.unwrap()
}

#[tokio::test]
async fn an_older_friend_who_dials_is_refused_until_they_have_updated() {
    for version in [1, 2] {
        let ([mut ann], mut bob) = (online(["Ann"]).await, peer_of_version(version).await);
        ann.node.add_contact(&bob.card(), Some("Bob")).unwrap();
        assert!(matches!(reply_to_hello(&bob, &ann).await, HelloReply::OutdatedVersion(VERSION)));
        ann.restart().await;
        assert_eq!(must_update(&ann), ["Bob"]);
        let listed = ann.home.peers(&ann.node).await.unwrap().remove(0);
        assert!(listed.state == PeerState::Outdated && listed.error.unwrap().starts_with("Bob must update"));

        bob.version = VERSION;
        bob.greet(&ann).await;
        assert_eq!(must_update(&ann), [""; 0]);
    }
}

#[tokio::test]
async fn a_newer_peer_is_welcome() {
    let ([ann], bob) = (online(["Ann"]).await, peer_of_version(VERSION + 1).await);
    assert!(matches!(reply_to_hello(&bob, &ann).await, HelloReply::Welcome(_)));
}

#[tokio::test]
async fn no_older_stranger_is_listed_and_someone_blocked_is_not_told_apart() {
    let ([ann], eve) = (online(["Ann"]).await, peer_of_version(2).await);
    assert!(matches!(reply_to_hello(&eve, &ann).await, HelloReply::OutdatedVersion(_)));
    assert_eq!(must_update(&ann), [""; 0]);
    ann.node.block(eve.id()).unwrap();
    // An older hello need not show that it knows whom it greets.
    assert!(matches!(reply_to_hello(&eve, &ann).await, HelloReply::OutdatedVersion(_)));
}

#[tokio::test]
async fn an_older_device_of_mine_is_named_until_it_is_retired() {
    let ([ann], mut phone) = (online(["Ann"]).await, peer_of_version(2).await);
    phone.become_device_of(&ann);
    let device = Card::from_text(&phone.card()).unwrap().address.device;
    ann.node.name_device(device, "phone").unwrap();
    assert!(matches!(reply_to_hello(&phone, &ann).await, HelloReply::OutdatedVersion(_)));
    assert_eq!(must_update(&ann), ["your device phone"]);

    let (report, ()) = tokio::join!(ann.try_sync(ann.id()), is_dialled_in_vain(&phone));
    assert!(report.must_update && report.error.unwrap().starts_with("your device phone must update"));
    ann.node.retire_device(device).unwrap();
    assert_eq!(must_update(&ann), [""; 0]);
}

#[tokio::test]
async fn a_running_node_syncs_by_itself_once_its_keeper_has_updated() {
    let (mut ann, mut keeper) = (Person::offline("Ann"), peer_of_version(2).await);
    ann.node.add_keeper(&keeper.card()).unwrap();
    ann.go_live().await;
    is_dialled_in_vain(&keeper).await;
    assert_eq!(must_update(&ann), ["raw"]);

    keeper.version = VERSION;
    let connection = keeper.welcome().await;
    assert!(matches!(RawStream::accept(&connection).await.receive().await, Some(Request::Round(_))));
    assert_eq!(must_update(&ann), [""; 0]);
}

#[tokio::test]
async fn an_older_inviter_is_named_and_their_invite_can_wait() {
    let ([ann, other], bob) = (online(["Ann", "Other"]).await, peer_of_version(2).await);
    let invite = Invite::from_text(&other.node.invite().unwrap().invite).unwrap();
    let invite = Invite { card: Card::from_text(&bob.card()).unwrap().into(), ..invite }.to_line();
    let (accepted, ()) = tokio::join!(ann.home.accept_invite(&ann.node, &invite, None), is_dialled_in_vain(&bob));
    assert!(accepted.unwrap_err().to_string().contains("raw must update"));

    let (queued, ()) =
        tokio::join!(ann.home.accept_invite_or_queue(&ann.node, &invite, None), is_dialled_in_vain(&bob));
    assert!(queued.unwrap().is_none() && ann.node.pending_invites().unwrap()[0].error.is_none());
    assert_eq!(ann.node.outdated_peers().unwrap()[0].who, ann.node.pending_invites().unwrap()[0].who);
}

#[tokio::test]
async fn a_search_for_a_file_names_who_could_not_be_asked() {
    let ([mut ann, bob], cat) = (online(["Ann", "Bob"]).await, peer_of_version(2).await);
    befriend(&ann, &bob).await;
    let file = ann.post_file(b"contents", Fof);
    bob.sync(&ann).await;
    ann.go_offline().await;
    bob.node.add_contact(&cat.card(), Some("Cat")).unwrap();
    let (fetched, ()) = tokio::join!(bob.fetch(file), is_dialled_in_vain(&cat));
    let error = fetched.unwrap_err();
    assert!(error.to_string().contains("Cat must update"), "{error}");
}

#[tokio::test(flavor = "multi_thread")]
async fn sync_and_status_name_an_older_friend() {
    let (ann, bob) = (User::named("Ann"), peer_of_version(2).await);
    ann.ok(&["contact", "add", &bob.card(), "--name", "Bob"]);
    let mut command = ann.command(&["sync", "--json"]);
    let syncing = thread::spawn(move || Ran::of(&mut command, b""));
    is_dialled_in_vain(&bob).await;
    let synced = syncing.join().unwrap();
    synced.fails_saying(&["Bob must update twohop"]);
    assert_eq!(serde_json::from_str::<serde_json::Value>(&synced.stdout).unwrap()["peers"][0]["must_update"], true);

    assert!(ann.ok(&["status"]).contains("Must update twohop: Bob."));
    assert_eq!(column(&ann.json(&["status"])["must_update"], "name"), ["Bob"]);
}
