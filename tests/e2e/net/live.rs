//! Running nodes deliver by themselves.

use twohop_node::{Audience::*, Connectivity, Connector, Draft, Home, NetMode, PathKind, PeerState};

use crate::support::world::{Person, meet};

pub async fn live<const N: usize>(names: [&str; N]) -> [Person; N] {
    let mut people = names.map(Person::offline);
    for person in &mut people {
        person.go_live().await;
    }
    people
}

/// Makes mutual friends, and waits until each holds the other's key.
pub async fn befriend_live(a: &Person, b: &Person) {
    a.vouch(b);
    b.vouch(a);
    for (holder, owner) in [(a, b), (b, a)] {
        holder.until(async |it| it.node.vouches().unwrap().received.iter().any(|it| it.who.id == owner.id())).await;
    }
}

async fn state_of_only_peer(person: &Person) -> (PeerState, Option<PathKind>) {
    let peer = person.home.peers(&person.node).await.unwrap().remove(0);
    (peer.state, peer.path)
}

#[tokio::test]
async fn posts_and_comments_cross_two_hops_with_no_sync() {
    let [ann, bob, cat] = live(["ann", "bob", "cat"]).await;
    befriend_live(&ann, &bob).await;
    befriend_live(&bob, &cat).await;
    for round in 0..5 {
        let post = ann.post(&round.to_string(), Fof);
        cat.until(async |cat| cat.node.show(post).is_ok()).await;
        cat.comment(post, "seen");
        ann.until(async |ann| ann.thread(post) == ["seen"]).await;
    }
    ann.node.post_all(&vec![Draft::new("one of many", Fof); 500]).unwrap();
    cat.until(async |cat| cat.node.status().unwrap().posts == 505).await;
}

#[tokio::test]
async fn what_another_process_writes_is_pushed_and_what_arrives_is_heard_there() {
    let [ann, bob] = live(["ann", "bob"]).await;
    befriend_live(&ann, &bob).await;
    let beside = Home::open(ann.home.dir(), Some(NetMode::Loopback)).unwrap();
    let (node, mut changes, connector) = (beside.node(None).unwrap(), beside.changes(), Connector::start(&beside));
    let post = node.post(&Draft::new("from beside", Fof)).unwrap();
    bob.until(async |bob| bob.node.show(post).is_ok()).await;
    bob.comment(post, "heard");
    while node.show(post).unwrap().comments == 0 || connector.connectivity() != Connectivity::Beside {
        changes.next().await;
    }

    let mut ann = ann;
    ann.go_offline().await;
    let later = bob.post("after the hand-over", Fof);
    while node.show(later).is_err() || connector.connectivity() != Connectivity::Inside {
        changes.next().await;
    }
    connector.stop().await;
}

#[tokio::test]
async fn a_peer_that_returns_catches_up_and_a_blocked_one_is_cut_off() {
    let [ann, mut bob] = live(["ann", "bob"]).await;
    meet(&ann, &bob);
    ann.until(async |ann| state_of_only_peer(ann).await == (PeerState::Verified, Some(PathKind::Direct))).await;
    bob.go_offline().await;
    ann.until(async |ann| state_of_only_peer(ann).await == (PeerState::Pending, None)).await;
    let post = ann.post("while you were out", Public);
    bob.go_live().await;
    bob.until(async |bob| bob.node.show(post).is_ok()).await;
    ann.node.block(bob.id()).unwrap();
    bob.until(async |bob| state_of_only_peer(bob).await.0 == PeerState::Rejected).await;
}

#[tokio::test]
async fn a_strangers_vouch_arrives_with_no_sync() {
    let [ann, stranger] = live(["ann", "stranger"]).await;
    stranger.vouch(&ann);
    ann.until(async |ann| ann.node.vouches().unwrap().received.len() == 1).await;
}

#[tokio::test]
async fn a_node_that_wakes_from_sleep_gives_up_its_connections_and_dials_again() {
    use std::sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    };
    let slept_ms = Arc::new(AtomicU64::new(0));
    let clock = twohop_node::Clock::new({
        let slept_ms = slept_ms.clone();
        move || twohop_node::Clock::system().now_ms() + slept_ms.load(Ordering::Relaxed)
    });
    let (mut ann, [bob]) = (Person::with_clock("ann", clock), live(["bob"]).await);
    ann.go_live().await;
    befriend_live(&ann, &bob).await;
    // Only a connection from before the sleep has moved this many.
    bob.node.post_all(&vec![Draft::new("before", Fof); 50]).unwrap();
    let peer = async |it: &Person| it.home.peers(&it.node).await.unwrap().remove(0);
    ann.until(async |it| it.feed().len() == 50 && peer(it).await.received >= 50).await;
    slept_ms.store(3_600_000, Ordering::Relaxed);
    ann.until(async |it| matches!(peer(it).await, now if now.path.is_some() && now.received < 50)).await;
}
