//! A tribe that has changed founders more than once.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use twohop_node::{CommentId, Target};
use twohop_protocol::{keys::PersonaKeys, revision::Tombstone};

use crate::support::{
    tribes::{admit, gossip, tribe_of},
    world::{Person, online, stopped_clock},
};

const EIGHT_DAYS_MS: u64 = 8 * 86_400_000;

async fn on_one_clock<const N: usize>(names: [&str; N]) -> ([Person; N], Arc<AtomicU64>) {
    let (clock, now_ms) = stopped_clock(1_800_000_000_000);
    let mut people = names.map(|name| Person::with_clock(name, clock.clone()));
    for person in &mut people {
        person.go_online().await;
    }
    (people, now_ms)
}

#[tokio::test]
async fn a_founder_who_joined_late_learns_of_a_removal_in_the_first_tribe() {
    let [ann, bo, cy, di, fay] = online(["Ann", "Bo", "Cy", "Di", "Fay"]).await;
    let all = [&ann, &bo, &cy, &di, &fay];
    let id = tribe_of(&all[..4]).await;
    let mut stale = ann.second_device().await;
    stale.settle_with_device(&ann).await;
    stale.go_offline().await;
    ann.node.hand_over(id, bo.id()).unwrap();
    gossip(&all[..4]).await;
    admit(&bo, bo.only_tribe().id, &fay).await;
    bo.node.hand_over(id, fay.id()).unwrap();
    gossip(&all).await;
    stale.go_online().await;
    stale.node.remove_from_tribe(id, cy.id()).unwrap();
    stale.settle_with_device(&ann).await;
    gossip(&all).await;
    di.tell(id, "not for Cy");
    gossip(&all).await;
    assert_eq!((fay.feed(), cy.feed()), (vec!["not for Cy".into()], vec![]));
}

#[tokio::test]
async fn whoever_left_and_came_back_keeps_their_seat_under_the_next_founder() {
    let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
    let id = tribe_of(&[&ann, &bo, &cy, &di]).await;
    [&bo, &di].iter().for_each(|it| ann.node.set_organiser(id, it.id(), true).unwrap());
    gossip(&[&ann, &bo, &cy, &di]).await;
    cy.node.leave_tribe(id).unwrap();
    gossip(&[&bo, &cy, &di]).await;
    let new = bo.node.take_over(id).unwrap();
    gossip(&[&bo, &cy, &di]).await;
    admit(&bo, new, &cy).await;
    bo.node.hand_over(new, di.id()).unwrap();
    gossip(&[&bo, &cy, &di]).await;
    assert_eq!(di.member_names(), ["Bo", "Cy", "Di"]);
}

#[tokio::test]
async fn a_former_founder_deletes_nothing_in_a_later_tribe_by_being_first() {
    let [ann, bo, cy] = online(["Ann", "Bo", "Cy"]).await;
    let id = tribe_of(&[&ann, &bo, &cy]).await;
    ann.node.hand_over(id, bo.id()).unwrap();
    gossip(&[&ann, &bo, &cy]).await;
    let (post, keys) = (cy.tell(id, "stays"), PersonaKeys::from_seed(ann.seeds().remove(0)));
    let tombstone = Tombstone::Comment(CommentId(post.0)).sign(ann.id(), keys.signer(), ann.node.now_ms()).unwrap();
    assert_eq!(bo.node.import_records(vec![tombstone.bytes().to_vec()]).unwrap().accepted, 1);
    gossip(&[&bo, &cy]).await;
    assert_eq!(bo.feed(), ["stays"]);
}

#[tokio::test]
async fn a_founder_who_has_the_tribe_back_deletes_also_for_a_member_who_was_away() {
    let (people, now_ms) = on_one_clock(["Ann", "Bo", "Cy", "Di"]).await;
    let [ann, bo, cy, di] = &people;
    let id = tribe_of(&people.each_ref()).await;
    let first = cy.tell(id, "under Ann");
    gossip(&people.each_ref()).await;
    ann.node.hand_over(id, bo.id()).unwrap();
    gossip(&people.each_ref()).await;
    let second = cy.tell(id, "under Bo");
    gossip(&people.each_ref()).await;
    now_ms.fetch_add(EIGHT_DAYS_MS, Relaxed);
    bo.node.hand_over(id, ann.id()).unwrap();
    gossip(&[ann, bo, cy]).await;
    [first, second].into_iter().for_each(|post| ann.node.delete(Target::Post(post)).unwrap());
    gossip(&people.each_ref()).await;
    assert_eq!((cy.feed(), di.feed()), (vec![], vec![]));
}

#[tokio::test]
async fn a_rival_who_lost_does_not_end_the_say_of_a_founder_who_has_a_seat() {
    let (people, now_ms) = on_one_clock(["Ann", "Bo", "Cy", "Di"]).await;
    let (all, [ann, bo, cy, di]) = (people.each_ref(), &people);
    let id = tribe_of(&all).await;
    [bo, di].iter().for_each(|it| ann.node.set_organiser(id, it.id(), true).unwrap());
    gossip(&all).await;
    ann.node.hand_over(id, bo.id()).unwrap();
    bo.take_all_from(ann);
    di.node.take_over(id).unwrap();
    gossip(&[cy, di]).await;
    let post = cy.tell(id, "at the rival's");
    gossip(&all[1..]).await;
    now_ms.fetch_add(EIGHT_DAYS_MS, Relaxed);
    ann.node.remove_from_tribe(id, cy.id()).unwrap();
    gossip(&all).await;
    assert!(di.node.show(post).is_ok());
    assert_eq!(bo.member_names(), ["Ann", "Bo", "Di"]);
}

#[tokio::test]
async fn an_heir_who_was_passed_over_does_not_win_once_the_founder_has_left() {
    let [ann, one, other] = online(["Ann", "Bo", "Cy"]).await;
    let all = [&ann, &one, &other];
    let id = tribe_of(&all).await;
    let (first, second) = if one.id() < other.id() { (&one, &other) } else { (&other, &one) };
    ann.node.hand_over(id, first.id()).unwrap();
    first.take_all_from(&ann);
    ann.node.hand_over(id, second.id()).unwrap();
    gossip(&all).await;
    ann.node.leave_tribe(id).unwrap();
    gossip(&all).await;
    second.node.set_organiser(id, first.id(), true).unwrap();
    gossip(&all).await;
    assert_eq!([first, second].map(|it| it.only_tribe().founder.id), [second.id(); 2]);
}

#[tokio::test]
async fn a_founder_in_between_does_not_pass_on_the_removal_of_their_own_successor() {
    let (people, now_ms) = on_one_clock(["Ann", "Bo", "Di", "Ed"]).await;
    let (all, [ann, bo, di, ed]) = (people.each_ref(), &people);
    let id = tribe_of(&all).await;
    let mut stale = ann.second_device().await;
    stale.settle_with_device(ann).await;
    stale.go_offline().await;
    ann.node.hand_over(id, bo.id()).unwrap();
    gossip(&all).await;
    bo.node.hand_over(id, di.id()).unwrap();
    gossip(&all[..3]).await;
    now_ms.fetch_add(EIGHT_DAYS_MS, Relaxed);
    stale.go_online().await;
    stale.node.remove_from_tribe(id, di.id()).unwrap();
    stale.settle_with_device(ann).await;
    gossip(&all[..3]).await;
    gossip(&all).await;
    assert_eq!(ed.only_tribe().founder.id, di.id());
}
