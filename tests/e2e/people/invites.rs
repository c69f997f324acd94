//! Invites, between real nodes.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use twohop_node::{Clock, Error};

use crate::support::world::{Person, online};

const DAY: u64 = 24 * 60 * 60 * 1000;

async fn accept(guest: &Person, invite: &str) -> Result<bool, String> {
    let contact = guest.home.accept_invite(&guest.node, invite, None).await.map_err(|error| error.to_string())?;
    Ok(contact.vouched && contact.vouches_for_me)
}

#[tokio::test]
async fn an_invite_expires_after_seven_days_by_the_inviters_clock() {
    let time = Arc::new(AtomicU64::new(DAY));
    let mut ann = Person::with_clock(
        "ann",
        Clock::new({
            let time = time.clone();
            move || time.load(Ordering::Relaxed)
        }),
    );
    ann.go_online().await;
    let [in_time, late] = [(); 2].map(|()| ann.node.invite().unwrap().invite);
    let [bob, cat] = ["bob", "cat"].map(Person::offline);
    time.store(8 * DAY - 1, Ordering::Relaxed);
    assert_eq!(accept(&bob, &in_time).await, Ok(true));
    time.store(8 * DAY, Ordering::Relaxed);
    assert_eq!(accept(&cat, &late).await, Err(Error::InviteExpired.to_string()));
    assert_eq!((ann.node.contacts().unwrap().len(), cat.node.contacts().unwrap().len()), (1, 0));
}

#[tokio::test]
async fn of_many_who_race_for_one_invite_one_wins_and_it_never_vouches_again() {
    let [ann, bob, cat, dev] = online(["ann", "bob", "cat", "dev"]).await;
    let invite = ann.node.invite().unwrap().invite;
    let outcomes: [_; 3] = tokio::join!(accept(&bob, &invite), accept(&cat, &invite), accept(&dev, &invite)).into();
    let used = Err(Error::InviteUsed.to_string());
    assert_eq!(outcomes.iter().filter(|&outcome| *outcome == used).count(), 2, "{outcomes:?}");
    let winner = [&bob, &cat, &dev][outcomes.iter().position(|outcome| *outcome == Ok(true)).unwrap()];
    assert_eq!(accept(winner, &invite).await, Ok(true));
    ann.node.unvouch(winner.id(), Default::default()).unwrap();
    assert_eq!(accept(winner, &invite).await, used);
    assert!(ann.node.vouches().unwrap().issued.is_empty());
}
