//! Invites that hold only a pointer to a card, and how a guest completes it.

use twohop_node::TribeRole;
use twohop_protocol::{
    card::Card,
    invite::{Invite, KeeperInvite},
    short_card::{InviteCard, ShortCard},
    tribe_invite::TribeInvite,
};

use crate::support::world::{Person, befriend, online};

/// Ann is a member of the keeper, which has her wall.
async fn ann_and_keeper() -> [Person; 2] {
    let [ann, mut keeper] = ["ann", "keeper"].map(Person::offline);
    keeper.keep().await;
    let invite = keeper.node.keeper_invite(None, None).unwrap().invite;
    assert_eq!(ann.home.accept_keeper_invite(&ann.node, &invite).await.unwrap().id, keeper.id());
    [ann, keeper]
}

async fn reached(person: &Person) -> Vec<String> {
    let peers = person.home.sync(&person.node, None).await.unwrap().peers;
    peers.iter().filter(|peer| peer.ok).map(|peer| peer.name.to_string()).collect()
}

fn short(card: &mut InviteCard) -> &mut ShortCard {
    let InviteCard::Short(card) = card else { panic!("a whole card") };
    card
}

#[tokio::test]
async fn invites_stay_short_after_many_key_changes_and_long_names_arrive_whole() {
    let name = "𝒜".repeat(64);
    let [ann, bob] = online([&name, "bob"]).await;
    for _ in 0..4 {
        ann.node.add_keeper(&Person::offline(&name).node.card().unwrap()).unwrap();
    }
    let tribe = ann.node.create_tribe(&name, false).unwrap().id;
    let lines = || {
        let keepers = ann.node.keeper_invite(None, None).unwrap().invite;
        [ann.node.invite().unwrap().invite, ann.node.tribe_invite(tribe).unwrap(), keepers]
    };
    let early = lines();
    for _ in 0..12 {
        ann.node.without_catching_up().rotate_keys().unwrap();
    }
    let late = lines();
    println!("card {}, invites {:?}", ann.node.card().unwrap().len(), late.each_ref().map(String::len));
    assert!(late.iter().all(|line| line.len() <= 800));
    assert_eq!(bob.node.inviter(&late[0]).unwrap().1, ann.node.fingerprint(ann.id()).unwrap());

    // These are from before the changes.
    assert_eq!(bob.node.join_tribe(&early[1], None).unwrap().role, TribeRole::Asked);
    bob.sync(&ann).await;
    assert_eq!(ann.node.tribe(tribe).unwrap().requests.len(), 1);
    let contact = bob.home.accept_invite(&bob.node, &early[0], None).await.unwrap();
    assert!(contact.vouches_for_me && contact.who.name.as_str() == name);
}

#[tokio::test]
async fn a_wish_waits_for_the_card_and_one_sync_fetches_that_and_goes_on() {
    let ([mut ann, _keeper], bob) = (ann_and_keeper().await, Person::offline("bob"));
    let tribe = ann.node.create_tribe("Choir", false).unwrap().id;
    let asked = bob.node.join_tribe(&ann.node.tribe_invite(tribe).unwrap(), None).unwrap();
    assert!(asked.role == TribeRole::Asked && asked.founder.name.as_str().starts_with("ann#"));
    assert!(bob.node.held().unwrap().is_empty());

    let peers = bob.home.sync(&bob.node, None).await.unwrap().peers;
    assert!(peers[0].error.as_ref().unwrap().starts_with("no answer") && peers[1].ok, "{peers:?}");
    assert_eq!(bob.node.fingerprint(ann.id()).unwrap(), ann.node.fingerprint(ann.id()).unwrap());
    ann.go_online().await;
    assert_eq!(reached(&bob).await.len(), 2);
    assert_eq!(ann.node.tribe(tribe).unwrap().requests[0].id, bob.id());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_running_node_fetches_the_card_by_itself() {
    let ([ann], mut bob) = (online(["ann"]).await, Person::offline("bob"));
    bob.go_live().await;
    let tribe = ann.node.create_tribe("Choir", false).unwrap().id;
    bob.node.join_tribe(&ann.node.tribe_invite(tribe).unwrap(), None).unwrap();
    ann.until(async |ann| ann.node.tribe(tribe).unwrap().requests.len() == 1).await;
}

#[tokio::test]
async fn a_contact_needs_no_connection_and_a_wish_that_is_taken_back_in_time_is_never_sealed() {
    let [mut ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    befriend(&ann, &bob).await;
    ann.go_offline().await;
    let tribe = ann.node.create_tribe("Choir", false).unwrap().id;
    for guest in [&bob, &cat] {
        guest.node.join_tribe(&ann.node.tribe_invite(tribe).unwrap(), None).unwrap();
    }
    let missed = cat.sync_all().await.remove(0);
    assert!(missed.error.unwrap().starts_with("no answer") && !missed.must_update);
    cat.node.leave_tribe(tribe).unwrap();
    assert!(cat.node.held().unwrap().is_empty());
    assert_eq!(cat.home.sync(&cat.node, None).await.unwrap_err().code(), "no_peers");
    ann.take_all_from(&bob);
    assert_eq!(ann.node.tribe(tribe).unwrap().requests[0].id, bob.id());
}

#[tokio::test]
async fn a_planted_hint_becomes_nobodys_keeper_and_is_not_believed() {
    let ([ann, _keeper], mut planted, bob) = (ann_and_keeper().await, Person::offline("eve"), Person::offline("bob"));
    // It has Ann's wall, and has been told that she vouches for Bob. But she has stopped naming it.
    planted.keep().await;
    ann.join(&planted, None);
    ann.vouch(&bob);
    reached(&ann).await;
    ann.node.remove_keeper(planted.id()).unwrap();
    planted.take_all_from(&ann);
    let hint = (planted.id(), Card::from_text(&planted.node.card().unwrap()).unwrap().address);

    let mut invite = Invite::from_text(&ann.node.invite().unwrap().invite).unwrap();
    short(&mut invite.card).hints.0 = vec![hint.clone()];
    assert!(bob.home.accept_invite_or_queue(&bob.node, &invite.to_line(), None).await.unwrap().is_none());
    bob.node.forget_invite(ann.id()).unwrap();

    let tribe = ann.node.create_tribe("Choir", false).unwrap().id;
    let mut invite = TribeInvite::from_text(&ann.node.tribe_invite(tribe).unwrap()).unwrap();
    short(&mut invite.founder).hints.0 = vec![hint];
    bob.node.join_tribe(&invite.to_line(), None).unwrap();
    let peers = bob.home.sync(&bob.node, None).await.unwrap().peers;
    assert!(peers.len() == 2 && peers.iter().all(|peer| peer.id != planted.id()), "{peers:?}");
}

#[tokio::test]
async fn a_keeper_shows_no_card_but_a_members_and_no_token_goes_to_other_keys() {
    let ([_ann, keeper], [cat, bob]) = (ann_and_keeper().await, ["cat", "bob"].map(Person::offline));
    keeper.follow(&cat);
    let tribe = cat.node.create_tribe("Choir", false).unwrap().id;
    let mut invite = TribeInvite::from_text(&cat.node.tribe_invite(tribe).unwrap()).unwrap();
    let mut keepers = KeeperInvite::from_text(&keeper.node.keeper_invite(None, None).unwrap().invite).unwrap();
    short(&mut invite.founder).hints.0 = vec![(keeper.id(), keepers.keeper.address.clone())];
    bob.node.join_tribe(&invite.to_line(), None).unwrap();
    assert!(reached(&bob).await.is_empty() && bob.node.fingerprint(cat.id()).is_err());

    keepers.keeper.link = [7; 32];
    let refused = bob.home.accept_keeper_invite(&bob.node, &keepers.to_line()).await.unwrap_err();
    assert_eq!((refused.code(), keeper.node.keepers().unwrap().members.len()), ("invite_unknown", 1));
}

#[tokio::test]
async fn a_keeper_that_was_named_before_a_theft_still_stands_in() {
    let ([ann, _keeper], bob) = (ann_and_keeper().await, Person::offline("bob"));
    ann.node.without_catching_up().replace_stolen_keys(None).unwrap();
    let invite = ann.node.invite().unwrap().invite;
    reached(&ann).await;
    assert!(bob.home.accept_invite_or_queue(&bob.node, &invite, None).await.unwrap().is_none());
    for person in [&ann, &ann, &bob] {
        reached(person).await;
    }
    assert!(bob.node.contacts().unwrap()[0].vouched);
}

#[tokio::test]
async fn a_keepers_invite_expires_by_the_keepers_clock() {
    let (clock, time) = crate::support::world::stopped_clock(1000);
    let (mut keeper, bob) = (Person::with_clock("keeper", clock), Person::offline("bob"));
    keeper.keep().await;
    let invite = keeper.node.keeper_invite(None, Some(std::time::Duration::from_secs(3600))).unwrap();
    time.store(invite.expires_at_ms, std::sync::atomic::Ordering::Relaxed);
    assert_eq!(bob.home.accept_keeper_invite(&bob.node, &invite.invite).await.unwrap_err().code(), "invite_expired");
    assert!(bob.node.keepers().unwrap().keepers.is_empty() && keeper.node.keepers().unwrap().members.is_empty());
}
