//! Among friends who all know each other, each record comes once, and nobody waits for the absent.

use twohop_node::{Audience::*, Draft, PeerState};

use super::live::{befriend_live, live};
use crate::support::world::{Person, befriend, online, settle};

async fn bodies_received(person: &Person) -> u64 {
    person.home.peers(&person.node).await.unwrap().iter().map(|peer| peer.received).sum()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_live_post_reaches_each_friend_once() {
    let people = live(["a", "b", "c", "d", "e", "f"]).await;
    for (at, one) in people.iter().enumerate() {
        for other in &people[..at] {
            befriend_live(one, other).await;
        }
    }
    let all_post = async |count| {
        for author in &people {
            let posts = author.node.post_all(&vec![Draft::new("news", Fof); count]).unwrap();
            for reader in &people {
                reader.until(async |it| it.node.show(posts[count - 1]).is_ok()).await;
            }
        }
        let mut bodies = 0;
        for reader in &people {
            bodies += bodies_received(reader).await;
        }
        bodies
    };
    // Few enough to be pushed, and so many that they are announced.
    let mut before = all_post(1).await;
    for count in [20, 100] {
        let (after, needed) = (all_post(count).await, (6 * 5 * count) as u64);
        let bodies = after.saturating_sub(std::mem::replace(&mut before, after));
        assert!(bodies > needed / 2 && bodies <= needed * 3 / 2, "{bodies} bodies for {needed}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn catching_up_from_many_friends_fetches_each_post_once() {
    let [late, friends @ ..] = &online(["late", "a", "b", "c", "d"]).await;
    for (at, one) in friends.iter().enumerate() {
        for other in friends[..at].iter().chain([late]) {
            befriend(one, other).await;
        }
    }
    settle(&friends.iter().chain([late]).collect::<Vec<_>>()).await;
    for friend in friends {
        friend.node.post_all(&vec![Draft::new("news", Fof); 100]).unwrap();
    }
    settle(&friends.each_ref()).await;
    let bodies: u64 = late.sync_all().await.iter().map(|peer| peer.received).sum();
    assert_eq!(late.node.status().unwrap().posts, 400);
    assert!(bodies <= 520, "{bodies} bodies for 400 posts");
}

#[tokio::test(flavor = "multi_thread")]
async fn someone_online_is_reached_before_any_dial_to_the_absent_has_failed() {
    let [ann, zoe] = online(["ann", "zoe"]).await;
    // A dial to a closed port would fail at once.
    let mut silent_ports = Vec::new();
    for number in 0..40 {
        let away = Person::offline(&format!("away {number}"));
        silent_ports.push(std::net::UdpSocket::bind(("127.0.0.1", away.node.port().unwrap())));
        ann.follow(&away);
    }
    ann.follow(&zoe);
    zoe.follow(&ann);
    let post = ann.post("anyone there?", Public);
    let looking = async {
        zoe.until(async |zoe| zoe.node.show(post).is_ok()).await;
        ann.home.peers(&ann.node).await.unwrap()
    };
    let peers =
        tokio::select! { peers = looking => peers, _ = ann.sync_all() => panic!("the absent were given up first") };
    assert!(peers.iter().all(|peer| peer.error.is_none()));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_friends_old_device_is_not_waited_for() {
    let [mut old, bob] = online(["ann", "bob"]).await;
    befriend(&old, &bob).await;
    let new = old.second_device().await;
    old.go_offline().await;
    new.sync(&bob).await;
    new.post("from the new one", Friends);
    bob.sync(&new).await;
    // A dial that had run to its end would have left its error.
    let peer = bob.home.peers(&bob.node).await.unwrap().remove(0);
    assert_eq!((bob.feed().len(), peer.state, peer.error), (1, PeerState::Pending, None));
}
