//! What a seat in a tribe does not give, and what does not stand in for a sync with its members.

use twohop_node::{Audience, BundleScope};

use crate::support::{
    tribes::{gossip, tribe_of},
    world::{befriend, online},
};

#[tokio::test]
async fn a_fellow_member_who_has_my_card_gets_no_closed_record_of_my_wall() {
    let [ann, bo, cy, friend] = online(["Ann", "Bo", "Cy", "Di"]).await;
    let id = tribe_of(&[&ann, &bo, &cy]).await;
    befriend(&bo, &friend).await;
    bo.post("sent", Audience::Friends);
    bo.sync(&friend).await;
    let unsent = bo.post("unsent", Audience::Friends);
    bo.post("open", Audience::Public);
    bo.tell(id, "for the tribe");
    cy.follow(&bo);
    gossip(&[&bo, &cy]).await;
    assert_eq!((cy.feed(), cy.node.status().unwrap().locked), (vec!["for the tribe".into(), "open".into()], 0));
    bo.sync(&friend).await;
    assert!(friend.node.show(unsent).is_ok());
}

#[tokio::test]
async fn a_bundle_lets_a_removal_close_the_tribe_only_if_it_holds_the_tribe_and_its_maker_stays() {
    let [ann, bo, cy] = online(["Ann", "Bo", "Cy"]).await;
    let id = tribe_of(&[&ann, &bo, &cy]).await;
    for friend in [&bo, &cy] {
        befriend(&ann, friend).await;
    }
    bo.tell(id, "not at Ann's yet");
    ann.node.remove_from_tribe(id, cy.id()).unwrap();
    let for_ann = BundleScope::For(ann.id());
    let is_owed = [(&bo, BundleScope::Friends), (&cy, for_ann), (&bo, for_ann)].map(|(maker, scope)| {
        let mut bundle = Vec::new();
        maker.node.export_bundle(scope, "bundle", &mut bundle).unwrap();
        ann.node.import_bundle("bundle", &bundle[..]).unwrap();
        ann.only_tribe().is_change_owed
    });
    assert_eq!((is_owed, ann.feed()), ([true, true, false], vec!["not at Ann's yet".into()]));
}

#[tokio::test]
async fn this_devices_own_bundle_is_no_sync() {
    let [ann, bo, cy] = online(["Ann", "Bo", "Cy"]).await;
    let id = tribe_of(&[&ann, &bo, &cy]).await;
    bo.tell(id, "not at Ann's yet");
    ann.node.remove_from_tribe(id, cy.id()).unwrap();
    let mut bundle = Vec::new();
    ann.node.export_bundle(BundleScope::Everything, "bundle", &mut bundle).unwrap();
    ann.node.import_bundle("bundle", &bundle[..]).unwrap();
    assert!(ann.only_tribe().is_change_owed);
}

#[tokio::test]
async fn a_bundle_makes_a_founder_nobodys_friend() {
    let [ann, bo, cy] = online(["Ann", "Bo", "Cy"]).await;
    tribe_of(&[&ann, &bo, &cy]).await;
    befriend(&bo, &cy).await;
    ann.post("for my own circle", Audience::Public);
    gossip(&[&ann, &bo]).await;
    let mut bundle = Vec::new();
    bo.node.export_bundle(BundleScope::For(cy.id()), "bundle", &mut bundle).unwrap();
    cy.node.import_bundle("bundle", &bundle[..]).unwrap();
    assert_eq!(cy.feed(), [""; 0]);
}

#[tokio::test]
async fn my_devices_go_on_sharing_a_tribe_that_i_am_out_of() {
    let [ann, bo, cy] = online(["Ann", "Bo", "Cy"]).await;
    let id = tribe_of(&[&ann, &bo, &cy]).await;
    let mut laptop = cy.second_device().await;
    laptop.settle_with_device(&cy).await;
    laptop.go_offline().await;
    cy.tell(id, "mine");
    gossip(&[&ann, &bo, &cy]).await;
    ann.node.remove_from_tribe(id, cy.id()).unwrap();
    gossip(&[&ann, &bo, &cy]).await;
    laptop.go_online().await;
    laptop.settle_with_device(&cy).await;
    assert_eq!((laptop.feed(), laptop.only_tribe().role), (vec!["mine".into()], twohop_node::TribeRole::Removed));
}
