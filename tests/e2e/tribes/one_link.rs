//! Open invites, and a tribe that lives on its founder's keeper.

use std::time::Duration;

use twohop_node::{Delivery, NewFile, NewMessage, OpenTerms, TribeId, TribeRole};

use crate::support::{
    photos::photo_file,
    tribes::{gossip, tribe_of},
    world::{Person, online, stopped_clock},
};

fn link(by: &Person, id: TribeId, uses: u32) -> String {
    by.node.open_tribe_invite(id, OpenTerms { uses, ..OpenTerms::default() }).unwrap().0
}

async fn role_after(guest: &Person, link: &str) -> TribeRole {
    guest.node.join_tribe(link, None).unwrap();
    guest.sync_all().await;
    guest.only_tribe().role
}

#[tokio::test]
async fn it_lets_in_so_many_and_the_rest_need_approval() {
    let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
    let id = tribe_of(&[&ann]).await;
    let line = link(&ann, id, 2);
    for (guest, role) in [(&bo, TribeRole::Member), (&cy, TribeRole::Member), (&di, TribeRole::Asked)] {
        assert_eq!(role_after(guest, &line).await, role);
    }
    assert_eq!((ann.only_tribe().requests[0].id, ann.only_tribe().open_invites), (di.id(), vec![]));
    assert!(ann.tribe_news()[0].contains("asks to join") && ann.tribe_news()[1] == "Cy has joined the tribe Family.");
}

#[tokio::test]
async fn it_ends_with_its_time_a_withdrawal_or_a_removal() {
    let (clock, now_ms) = stopped_clock(1_800_000_000_000);
    let mut people = ["Ann", "Bo", "Cy", "Di", "Ed"].map(|name| Person::with_clock(name, clock.clone()));
    for person in &mut people {
        person.go_online().await;
    }
    let [ann, bo, cy, di, ed] = &people;
    let id = tribe_of(&[ann]).await;
    let (brief, _) = ann.node.open_tribe_invite(id, OpenTerms { uses: 9, life: Duration::from_secs(60) }).unwrap();
    let (withdrawn, which) = ann.node.open_tribe_invite(id, OpenTerms::default()).unwrap();
    let lasting = link(ann, id, 9);
    now_ms.fetch_add(61_000, std::sync::atomic::Ordering::Relaxed);
    assert_eq!(ann.node.withdraw_tribe_invites(id, Some(&which.id)).unwrap(), 1);
    assert_eq!([role_after(bo, &brief).await, role_after(cy, &withdrawn).await], [TribeRole::Asked; 2]);
    assert_eq!(role_after(di, &lasting).await, TribeRole::Member);
    ann.node.remove_from_tribe(id, di.id()).unwrap();
    gossip(&[ann, di]).await;
    // Neither under another name, nor with a new link.
    assert_eq!([role_after(ed, &lasting).await, role_after(di, &link(ann, id, 9)).await], [TribeRole::Asked; 2]);
    assert_eq!(role_after(ed, &link(ann, id, 9)).await, TribeRole::Member);
}

#[tokio::test]
async fn an_organisers_link_works_once_the_founders_node_has_it_and_ends_with_the_office() {
    let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
    let id = tribe_of(&[&ann, &bo]).await;
    ann.node.set_organiser(id, bo.id(), true).unwrap();
    gossip(&[&ann, &bo]).await;
    let line = link(&bo, id, 9);
    assert_eq!((role_after(&cy, &line).await, bo.only_tribe().pending.len()), (TribeRole::Asked, 1));
    gossip(&[&ann, &bo, &cy]).await;
    assert_eq!((cy.only_tribe().role, bo.only_tribe().pending.len()), (TribeRole::Member, 0));
    ann.node.set_organiser(id, bo.id(), false).unwrap();
    assert_eq!(role_after(&di, &line).await, TribeRole::Asked);
}

/// Nobody but the keeper is ever online when another is.
async fn family() -> ([Person; 3], Person, TribeId) {
    let ([ann, bo, cy], mut keeper) = (["Ann", "Bo", "Cy"].map(Person::offline), Person::offline("keeper"));
    keeper.keep().await;
    ann.join(&keeper, None);
    let id = ann.node.create_tribe("Family", true).unwrap().id;
    ann.look_in().await;
    let line = link(&ann, id, 9);
    for guest in [&bo, &cy] {
        guest.node.join_tribe(&line, None).unwrap();
    }
    for person in [&bo, &cy, &ann, &bo, &cy] {
        person.look_in().await;
    }
    assert_eq!(cy.member_names(), ["Ann", "Bo", "Cy"]);
    ([ann, bo, cy], keeper, id)
}

#[tokio::test]
async fn the_founders_keeper_carries_joining_posts_files_and_leaving() {
    let ([ann, bo, cy], keeper, id) = family().await;
    let album = bo.post_album(2, 64, id);
    for person in [&bo, &cy] {
        person.look_in().await;
    }
    assert_eq!(cy.sharp(album), Some(2));
    cy.fetch((album, cy.node.show(album).unwrap().attachments[0].id)).await.unwrap();
    assert_eq!((keeper.node.keepers().unwrap().members.len(), keeper.stored_files()), (1, 4));
    cy.node.leave_tribe(id).unwrap();
    for person in [&cy, &ann, &bo] {
        person.look_in().await;
    }
    assert_eq!(bo.member_names(), ["Ann", "Bo"]);
}

#[tokio::test]
async fn it_tells_someone_of_their_removal() {
    let ([ann, bo, cy], _keeper, id) = family().await;
    ann.node.remove_from_tribe(id, cy.id()).unwrap();
    for person in [&ann, &bo, &cy] {
        person.look_in().await;
    }
    assert_eq!([&bo, &cy].map(|it| it.only_tribe().role), [TribeRole::Member, TribeRole::Removed]);
}

#[tokio::test]
async fn after_a_take_over_members_find_the_new_keeper_and_a_leaver_loses_the_seat() {
    let ([ann, bo, cy], _keeper, id) = family().await;
    let (di, mut next_keeper) = (Person::offline("Di"), Person::offline("next keeper"));
    next_keeper.keep().await;
    ann.node.set_organiser(id, bo.id(), true).unwrap();
    di.node.join_tribe(&link(&ann, id, 1), None).unwrap();
    for person in [&di, &ann, &bo, &cy, &di] {
        person.look_in().await;
    }
    di.node.leave_tribe(id).unwrap();
    bo.node.take_over(id).unwrap();
    bo.look_in().await;
    bo.join(&next_keeper, None);
    bo.tell(id, "after");
    for person in [&bo, &cy, &cy, &di, &di, &di, &bo, &cy] {
        person.look_in().await;
    }
    assert_eq!((cy.feed(), cy.member_names()), (vec!["after".into()], vec!["Bo".into(), "Cy".into()]));
    assert_eq!(di.only_tribe().role, TribeRole::Left);
}

#[tokio::test]
async fn members_write_to_each_other_through_it_and_a_first_message_is_a_request() {
    let ([ann, bo, cy], _keeper, _) = family().await;
    let (_dir, photo) = photo_file(64);
    let to_cy = bo.node.resolve("cy").unwrap().id;
    let sent = bo.node.send_message(to_cy, NewMessage { files: vec![NewFile::new(photo)], .."hello".into() }).unwrap();
    for person in [&bo, &cy, &ann] {
        person.look_in().await;
    }
    let request = cy.node.message(sent).unwrap();
    assert_eq!((request.from_name.as_str(), request.is_request, request.attachments[0].held), ("Bo", true, false));
    assert_eq!(
        (bo.node.message(sent).unwrap().state, ann.node.messages(None, 9).unwrap()),
        (Some(Delivery::PassedOn), vec![])
    );

    cy.node.refuse_messages(bo.id()).unwrap();
    bo.node.send_message(to_cy, "hello?").unwrap();
    let unread = cy.node.status().unwrap().unread_notifications;
    for person in [&bo, &cy] {
        person.look_in().await;
    }
    assert_eq!((cy.node.correspondents().unwrap(), cy.node.status().unwrap().unread_notifications), (vec![], unread));
    assert_eq!(cy.node.messages(Some(bo.id()), 9).unwrap(), vec![]);

    cy.node.send_message(bo.id(), "sorry").unwrap();
    for person in [&cy, &bo] {
        person.look_in().await;
    }
    assert!(cy.node.message(sent).unwrap().attachments[0].held);
    for person in [&bo, &cy] {
        let all = person.node.messages(None, 9).unwrap();
        assert!(all.len() == 3 && all.iter().all(|it| !it.is_request) && !person.node.contacts().unwrap()[0].vouched);
    }
}

#[tokio::test]
async fn on_live_links_a_letter_reaches_the_keeper_and_its_recipient_by_itself() {
    let ([mut ann, bo, _], keeper, id) = family().await;
    ann.go_live().await;
    let (line, mut di) = (link(&ann, id, 1), Person::offline("Di"));
    bo.node.send_message(ann.id(), "hello").unwrap();
    bo.home.sync(&bo.node, Some(keeper.id())).await.unwrap();
    ann.until(async |ann| ann.node.messages(None, 9).unwrap().len() == 1).await;
    di.go_live().await;
    di.node.join_tribe(&line, None).unwrap();
    di.until(async |di| di.only_tribe().role == TribeRole::Member).await;
}

#[tokio::test]
async fn nobody_passes_for_a_contact_or_another_member() {
    let [ann, bo, false_mum, mum] = online(["Ann", "Bo", "Мum", "Mum"]).await;
    ann.follow(&mum);
    tribe_of(&[&ann, &bo, &false_mum]).await;
    let names = ann.member_names();
    assert!(names[..2] == ["Ann", "Bo"] && names[2].starts_with("Мum#"), "{names:?}");
    ann.node.send_message(false_mum.id(), "who are you?").unwrap();
    assert_eq!(ann.node.resolve("Mum").unwrap().id, mum.id());
}
