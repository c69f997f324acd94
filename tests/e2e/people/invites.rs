//! Invites, between real nodes.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use twohop_node::{Clock, Error};
use twohop_protocol::choice::{Choice, Vouch};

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

#[tokio::test]
async fn an_absent_contact_whose_invite_waits_is_reported_once() {
    let ([ann], bo) = (online(["Ann"]).await, Person::offline("Bo"));
    ann.follow(&bo);
    ann.home.accept_invite_or_queue(&ann.node, &bo.node.invite().unwrap().invite, None).await.unwrap();
    assert_eq!(ann.sync_all().await.len(), 1);
}

#[test]
fn giving_an_invite_up_neither_undoes_nor_repeats_an_unvouch() {
    let [ann, bo] = ["Ann", "Bo"].map(Person::offline);
    ann.vouch(&bo);
    ann.node.block(bo.id()).unwrap();
    ann.node.unblock(bo.id()).unwrap();
    ann.node.forget_invite(bo.id()).unwrap();
    let sql = "SELECT narrowness, (SELECT max(epoch) FROM vouch_keys_own) FROM choices WHERE subject = ? AND sort = 1";
    let (narrowness, epoch): (u32, u32) =
        ann.database().query_row(sql, [bo.id().0], |row| Ok((row.get(0)?, row.get(1)?))).unwrap();
    ann.post("now", twohop_node::Audience::Friends);
    let newest = ann.database().query_row("SELECT max(epoch) FROM vouch_keys_own", [], |row| row.get::<_, u32>(0));
    assert_eq!((narrowness >= Choice::Vouch(Vouch::Shut).narrowness(), epoch, newest.unwrap()), (true, 2, 2));
}
