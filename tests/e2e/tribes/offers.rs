//! A founder asks a contact in, and their yes is enough.

use twohop_node::{Draft, TribeId, TribeRole};
use twohop_protocol::record::{Record, Topic};

use crate::support::{
    harness::{self, User, column},
    world::{Person, befriend, online, settle},
};

fn say_yes(person: &Person) {
    person.node.accept_tribe_offer(&person.node.tribe_offers().unwrap()[0], None).unwrap();
}

fn role(person: &Person, tribe: TribeId) -> TribeRole {
    person.node.tribe(tribe).unwrap().role
}

#[test]
fn one_command_on_each_side_makes_a_member() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    harness::befriend(&ann, &bob);
    ann.ok(&["tribe", "create", "Choir"]);
    bob.run(&["tribe", "join", "choir"]).fails_saying(&["nobody has asked you"]);
    ann.ok(&["tribe", "add", "choir", "bob"]);
    let _serving = ann.serve();
    bob.ok(&["sync"]);
    assert_eq!(column(&bob.json(&["status"])["tribe_offers"], "name"), ["Choir"]);
    assert_eq!(ann.json(&["tribe", "list"])[0]["members"].as_array().unwrap().len(), 1);

    let watching = bob.start(&["watch"], "");
    bob.ok(&["tribe", "join", "choir"]);
    watching.next_where(|it| it["event"] == "tribe");
    ann.ok(&["post", "welcome", "--to", "tribe:choir"]);
    assert_eq!(watching.next_where(|it| it["event"] == "post")["text"], "welcome");
    assert_eq!(column(&bob.json(&["tribe", "list"]), "role"), ["member"]);
    assert_eq!(column(&bob.json(&["messages"]), "text"), ["Join my tribe Choir?"]);
    assert!(!ann.ok(&["notifications"]).contains("asks to join"));
    ann.run(&["tribe", "add", "choir", "bob"]).fails_saying(&["already"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_offer_admits_once_and_not_after_it_is_taken_back_on_any_device() {
    let [ann, bob, cat] = online(["Ann", "Bob", "Cat"]).await;
    let tribe = ann.node.create_tribe("Choir", true).unwrap().id;
    for friend in [&bob, &cat] {
        befriend(&ann, friend).await;
        ann.node.add_to_tribe(tribe, friend.id()).unwrap();
    }
    let phone = ann.second_device().await;
    settle(&[&bob, &ann, &cat]).await;
    ann.node.remove_from_tribe(tribe, cat.id()).unwrap();
    settle(&[&phone, &ann]).await;

    [&bob, &cat].into_iter().for_each(say_yes);
    settle(&[&bob, &phone, &cat]).await;
    assert_eq!([role(&bob, tribe), role(&cat, tribe)], [TribeRole::Member, TribeRole::Asked]);

    settle(&[&phone, &ann]).await;
    ann.node.remove_from_tribe(tribe, bob.id()).unwrap();
    settle(&[&phone, &ann, &bob]).await;
    bob.node.join_tribe(&ann.node.tribe_invite(tribe).unwrap(), None).unwrap();
    settle(&[&bob, &phone, &ann]).await;
    ann.node.post(&Draft::new("members only", tribe)).unwrap();
    for outsider in [&bob, &cat] {
        outsider.take_all_from(&ann);
        assert!(outsider.feed().is_empty());
    }

    ann.node.add_to_tribe(tribe, bob.id()).unwrap();
    settle(&[&phone, &ann, &bob]).await;
    assert_eq!(bob.feed(), ["members only"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stale_device_does_not_admit_again_after_a_removal() {
    let [ann, bob] = online(["Ann", "Bob"]).await;
    befriend(&ann, &bob).await;
    let tribe = ann.node.create_tribe("Choir", true).unwrap().id;
    ann.node.add_to_tribe(tribe, bob.id()).unwrap();
    let stale = ann.second_device().await;
    ann.sync(&bob).await;
    say_yes(&bob);
    ann.sync(&bob).await;
    ann.node.remove_from_tribe(tribe, bob.id()).unwrap();
    ann.sync(&bob).await;
    bob.node.join_tribe(&ann.node.tribe_invite(tribe).unwrap(), None).unwrap();

    // Only his mail, as a friend outside the tribe would pass it on.
    let is_his_mail = |bytes: &Vec<u8>| Record::claimed_place(bytes).unwrap().1 == Topic::Mail(bob.id());
    stale.node.import_records(bob.node.export_records().unwrap().into_iter().filter(is_his_mail).collect()).unwrap();
    let seen = stale.node.tribe(tribe).unwrap();
    assert_eq!((seen.members.len(), seen.requests.len()), (1, 1));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_block_closes_an_offer_and_a_new_one_works_after_a_refusal() {
    let [ann, bob] = online(["Ann", "Bob"]).await;
    befriend(&ann, &bob).await;
    let tribe = ann.node.create_tribe("Choir", true).unwrap().id;
    ann.node.add_to_tribe(tribe, bob.id()).unwrap();
    ann.sync(&bob).await;
    ann.node.block(bob.id()).unwrap();
    ann.node.unblock(bob.id()).unwrap();
    ann.follow(&bob);
    say_yes(&bob);
    settle(&[&ann, &bob]).await;
    assert_eq!(role(&bob, tribe), TribeRole::Asked);

    ann.node.remove_from_tribe(tribe, bob.id()).unwrap();
    ann.node.add_to_tribe(tribe, bob.id()).unwrap();
    settle(&[&ann, &bob]).await;
    say_yes(&bob);
    settle(&[&ann, &bob]).await;
    assert_eq!(role(&bob, tribe), TribeRole::Member);
}
