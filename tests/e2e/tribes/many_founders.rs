//! A tribe that has changed founders more than once.

use std::sync::atomic::Ordering::Relaxed;

use twohop_node::{CommentId, Target};
use twohop_protocol::{keys::PersonaKeys, revision::Tombstone};

use crate::support::{
    tribes::{admit, gossip, tribe_of},
    world::{Person, online, stopped_clock},
};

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
    let (clock, now_ms) = stopped_clock(1_800_000_000_000);
    let mut people = ["Ann", "Bo", "Cy", "Di"].map(|name| Person::with_clock(name, clock.clone()));
    for person in &mut people {
        person.go_online().await;
    }
    let [ann, bo, cy, di] = &people;
    let id = tribe_of(&people.each_ref()).await;
    let first = cy.tell(id, "under Ann");
    gossip(&people.each_ref()).await;
    ann.node.hand_over(id, bo.id()).unwrap();
    gossip(&people.each_ref()).await;
    let second = cy.tell(id, "under Bo");
    gossip(&people.each_ref()).await;
    now_ms.fetch_add(8 * 86_400_000, Relaxed);
    bo.node.hand_over(id, ann.id()).unwrap();
    gossip(&[ann, bo, cy]).await;
    [first, second].into_iter().for_each(|post| ann.node.delete(Target::Post(post)).unwrap());
    gossip(&people.each_ref()).await;
    assert_eq!((cy.feed(), di.feed()), (vec![], vec![]));
}
