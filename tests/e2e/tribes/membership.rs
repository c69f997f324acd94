//! Private groups whose members are otherwise strangers.

use twohop_node::{Audience::*, Clock, Draft, Error, Home, NetMode, Target, TribeId, TribeRole, VouchMode, Wait};
use twohop_protocol::{
    card::{Card, Keeper},
    record::{Kind, Record},
    tribe_invite::TribeInvite,
};

use crate::support::{
    raw_peer::RawPeer,
    world::{Person, befriend, contains, online, texts},
};

/// Syncs each of `people` with whomever they would dial, until nothing moves.
pub async fn mingle(people: &[&Person]) {
    for _ in 0..8 {
        let mut moved = 0;
        for person in people {
            moved += person.sync_all().await.iter().map(|peer| peer.sent + peer.received).sum::<u64>();
        }
        if moved == 0 {
            return;
        }
    }
    panic!("the tribe never settled");
}

pub async fn admit(founder: &Person, tribe: TribeId, newcomer: &Person) {
    let asked = newcomer.node.join_tribe(&founder.node.tribe_invite(tribe).unwrap(), None).unwrap();
    assert_eq!(asked.role, TribeRole::Asked);
    mingle(&[newcomer]).await;
    founder.node.approve(tribe, newcomer.id()).unwrap();
    mingle(&[founder, newcomer]).await;
}

pub async fn tribe_of(founder: &Person, members: &[&Person], history: bool) -> TribeId {
    let tribe = founder.node.create_tribe("Choir", history).unwrap().id;
    for member in members {
        admit(founder, tribe, member).await;
    }
    mingle(members).await;
    tribe
}

#[tokio::test]
async fn strangers_converse_in_a_tribe_also_while_its_founder_is_away() {
    let [mut ann, bob, cat, outsider] = online(["ann", "bob", "cat", "outsider"]).await;
    let tribe = tribe_of(&ann, &[&bob, &cat], false).await;
    ann.go_offline().await;
    let post = bob.node.post(&Draft::new("tenors at six", tribe)).unwrap();
    mingle(&[&bob, &cat]).await;
    cat.comment(post, "altos too");
    mingle(&[&bob, &cat]).await;
    ann.go_online().await;
    mingle(&[&ann]).await;
    for member in [&ann, &bob, &cat] {
        assert_eq!(
            (member.reads_from(&bob), member.thread(post)),
            (texts(["tenors at six"]), vec!["altos too".into()])
        );
        assert_eq!(member.node.tribe(tribe).unwrap().members.len(), 3);
        assert!(member.node.contacts().unwrap().is_empty() && !contains(&member.stored_bytes(), b"tenors"));
    }
    assert_eq!(bob.node.whois(&cat.id().to_string()).unwrap().tier, 3);

    outsider.node.join_tribe(&ann.node.tribe_invite(tribe).unwrap(), None).unwrap();
    mingle(&[&outsider]).await;
    outsider.take_all_from(&bob);
    assert!(outsider.feed().is_empty() && outsider.node.search("tenors", 9).unwrap().is_empty());
    assert!(outsider.node.post(&Draft::new("let me in", tribe)).is_err());
    assert_eq!(ann.node.tribe(tribe).unwrap().requests.len(), 1);
}

#[tokio::test]
async fn a_removed_member_reads_nothing_new_and_cannot_post_even_backdated() {
    let [ann, bob, eve] = online(["ann", "bob", "eve"]).await;
    let tribe = tribe_of(&ann, &[&bob, &eve], true).await;
    let before = eve.node.post(&Draft::new("before", tribe)).unwrap();
    mingle(&[&ann, &bob, &eve]).await;
    let unaware = eve.snapshot();

    ann.node.remove_from_tribe(tribe, eve.id()).unwrap();
    mingle(&[&bob]).await;
    bob.node.post(&Draft::new("after", tribe)).unwrap();
    bob.comment(before, "reply after");
    mingle(&[&ann, &bob, &eve]).await;
    [&ann, &bob].into_iter().for_each(|member| _ = eve.take_all_from(member));
    assert!(eve.feed() == ["before"] && eve.thread(before).is_empty());
    assert_eq!(eve.node.tribe(tribe).unwrap().role, TribeRole::Removed);
    assert!(eve.node.post(&Draft::new("openly", tribe)).is_err());

    let home = Home::open_with_clock(unaware.home.dir(), Some(NetMode::Loopback), Clock::new(|| 1000)).unwrap();
    home.node(None).unwrap().post(&Draft::new("backdated", tribe)).unwrap();
    home.node(None).unwrap().comment(Target::Post(before), "backdated").unwrap();
    for member in [&ann, &bob] {
        member.take_all_from(&unaware);
        assert_eq!((member.reads_from(&eve), member.thread(before)), (texts(["before"]), vec!["reply after".into()]));
        assert_eq!(member.node.whois(&eve.id().to_string()).unwrap().tier, 1);
    }
}

#[tokio::test]
async fn leaving_changes_the_key_and_a_post_that_raced_the_change_still_arrives() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    let tribe = tribe_of(&ann, &[&bob, &cat], false).await;
    assert!(matches!(ann.node.leave_tribe(tribe), Err(Error::FounderCannotLeave)));
    cat.node.leave_tribe(tribe).unwrap();
    mingle(&[&cat]).await;
    ann.node.post(&Draft::new("without cat", tribe)).unwrap();
    bob.node.post(&Draft::new("raced", tribe)).unwrap();
    mingle(&[&ann, &bob]).await;
    cat.take_all_from(&ann);
    assert!(cat.reads_from(&ann).is_empty());
    for member in [&ann, &bob] {
        assert_eq!((member.feed().len(), member.node.tribe(tribe).unwrap().members.len()), (2, 2));
    }
}

#[tokio::test]
async fn the_founder_chooses_whether_newcomers_see_history() {
    for (history, expected) in [(true, texts(["early", "late"])), (false, texts(["late"]))] {
        let [ann, bob] = online(["ann", "bob"]).await;
        let tribe = tribe_of(&ann, &[], history).await;
        ann.node.post(&Draft::new("early", tribe)).unwrap();
        admit(&ann, tribe, &bob).await;
        ann.node.post(&Draft::new("late", tribe)).unwrap();
        ann.post("for friends", Fof);
        bob.take_all_from(&ann);
        assert_eq!(bob.reads_from(&ann), expected);
    }
}

#[tokio::test]
async fn a_members_other_device_and_new_keys_go_on_in_the_tribe() {
    let [ann, bob] = online(["ann", "bob"]).await;
    let tribe = tribe_of(&ann, &[&bob], false).await;
    let laptop = bob.second_device().await;
    laptop.node.post(&Draft::new("from the laptop", tribe)).unwrap();
    mingle(&[&laptop, &bob, &ann]).await;

    bob.node.replace_stolen_keys(None).unwrap();
    mingle(&[&bob, &ann]).await;
    ann.node.post(&Draft::new("after the theft", tribe)).unwrap();
    bob.node.post(&Draft::new("with new keys", tribe)).unwrap();
    mingle(&[&bob, &ann]).await;
    laptop.take_all_from(&ann);
    assert_eq!(ann.reads_from(&bob), texts(["from the laptop", "with new keys"]));
    assert_eq!((bob.reads_from(&ann).len(), laptop.reads_from(&ann).len()), (1, 0));
}

#[tokio::test]
async fn a_device_that_gets_a_tribes_key_before_its_own_new_keys_stays_in_the_tribe() {
    for is_cut_short in [true, false] {
        let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
        let tribe = tribe_of(&ann, &[&bob], false).await;
        let stale = bob.second_device().await;
        bob.node.rotate_keys().unwrap();
        ann.take_all_from(&bob);
        cat.ask_by_hand(&ann, tribe);
        ann.take_all_from(&cat);
        ann.node.approve(tribe, cat.id()).unwrap();
        stale.take_from(&ann, |it| it.header().topic.is_tribe() && !(is_cut_short && it.header().kind == Kind::ROSTER));
        if is_cut_short {
            stale.take_all_from(&bob);
        } else {
            stale.sync(&bob).await;
        }
        ann.node.post(&Draft::new("to all", tribe)).unwrap();
        mingle(&[&bob, &stale]).await;
        assert_eq!([&bob, &stale].map(|it| it.feed().len()), [1, 1], "{is_cut_short}");
    }
}

#[tokio::test]
async fn a_keeper_carries_a_tribe_that_it_cannot_read() {
    let ([mut ann, bob], mut keeper) = (online(["ann", "bob"]).await, Person::offline("keeper"));
    keeper.keep().await;
    ann.join(&keeper, None);
    let tribe = tribe_of(&ann, &[&bob], false).await;
    ann.node.post(&Draft::new("left with the keeper", tribe)).unwrap();
    ann.sync(&keeper).await;
    ann.go_offline().await;
    mingle(&[&bob]).await;
    assert_eq!(bob.reads_from(&ann), texts(["left with the keeper"]));
    assert!(keeper.feed().is_empty());
}

#[tokio::test]
async fn the_last_post_of_someone_who_leaves_stays() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    let tribe = tribe_of(&ann, &[&bob, &cat], false).await;
    bob.node.post(&Draft::new("goodbye", tribe)).unwrap();
    bob.node.leave_tribe(tribe).unwrap();
    mingle(&[&bob, &cat]).await;
    assert_eq!((cat.feed(), cat.node.tribe(tribe).unwrap().members.len()), (vec!["goodbye".into()], 2));
    assert!(bob.sync_all().await.is_empty());
}

#[tokio::test]
async fn a_removal_holds_against_another_device_of_the_founder_that_knew_nothing_of_it() {
    let [ann, bob, eve, late] = online(["ann", "bob", "eve", "late"]).await;
    let tribe = tribe_of(&ann, &[&bob, &eve], false).await;
    let laptop = ann.snapshot();
    late.ask_by_hand(&ann, tribe);
    laptop.take_all_from(&late);
    laptop.node.approve(tribe, late.id()).unwrap();
    ann.node.remove_from_tribe(tribe, eve.id()).unwrap();
    [&ann, &laptop].into_iter().for_each(|device| _ = bob.take_all_from(device));
    let too_soon = bob.node.post(&Draft::new("too soon", tribe)).unwrap();
    assert_eq!(bob.node.held().unwrap()[0].waits_for, Some(Wait::TribeNeedsKey));
    bob.node.discard_held(too_soon).unwrap();

    mingle(&[&bob]).await;
    bob.node.post(&Draft::new("mended", tribe)).unwrap();
    [&eve, &late].into_iter().for_each(|other| _ = other.take_all_from(&bob));
    assert_eq!((eve.feed().len(), late.feed().len()), (0, 1));
}

#[tokio::test]
async fn voiding_a_founders_other_device_keeps_its_removals_and_the_members_posts() {
    let [ann, bob, eve] = online(["ann", "bob", "eve"]).await;
    let tribe = tribe_of(&ann, &[&bob, &eve], true).await;
    let laptop = ann.snapshot();
    laptop.node.remove_from_tribe(tribe, eve.id()).unwrap();
    bob.take_all_from(&laptop);
    bob.node.post(&Draft::new("under a void key", tribe)).unwrap();
    ann.take_all_from(&bob);

    ann.node.replace_stolen_keys(Some(0)).unwrap();
    mingle(&[&ann, &bob]).await;
    eve.take_all_from(&ann);
    assert_eq!((ann.feed(), eve.feed()), (vec!["under a void key".into()], vec![]));
}

#[tokio::test]
async fn a_keeper_that_only_a_roster_names_does_not_stand_in_for_a_contact() {
    let [ann, mut bob, mut cat, planted] = online(["ann", "bob", "cat", "planted"]).await;
    let tribe = tribe_of(&ann, &[&bob], false).await;
    let card_without_keeper = cat.node.card().unwrap();
    cat.node.add_keeper(&planted.node.card().unwrap()).unwrap();
    ann.follow(&cat);
    // Bob is never to hear from Cat herself.
    bob.go_offline().await;
    admit(&ann, tribe, &cat).await;
    cat.go_offline().await;
    bob.go_online().await;
    bob.sync(&ann).await;
    let dials_planted = async || bob.sync_all().await.iter().any(|peer| peer.id == planted.id());
    assert!(dials_planted().await);
    bob.node.add_contact(&card_without_keeper, None).unwrap();
    bob.node.vouch(cat.id(), VouchMode::Current).unwrap();
    assert!(!dials_planted().await);
}

#[tokio::test]
async fn nobody_writes_to_a_key_that_the_founders_lost_device_holds() {
    let [ann, bob] = online(["ann", "bob"]).await;
    let tribe = tribe_of(&ann, &[&bob], false).await;
    bob.node.post(&Draft::new("before", tribe)).unwrap();
    bob.take_all_from(&ann.recovered().await);

    let next_month = bob.node.now_ms() + 30 * 24 * 60 * 60 * 1000;
    let later = Home::open_with_clock(bob.home.dir(), Some(NetMode::Loopback), Clock::new(move || next_month)).unwrap();
    let node = later.node(None).unwrap();
    node.post(&Draft::new("after", tribe)).unwrap();
    assert_eq!(node.held().unwrap()[0].waits_for, Some(Wait::TribeNeedsKey));
}

#[tokio::test]
async fn a_leavers_last_post_stays_also_if_the_founder_hears_of_the_leaving_first() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    let tribe = tribe_of(&ann, &[&bob, &cat], false).await;
    bob.node.post(&Draft::new("goodbye", tribe)).unwrap();
    cat.take_all_from(&bob);
    let before = bob.node.export_records().unwrap().len();
    bob.node.leave_tribe(tribe).unwrap();
    ann.node.import_records(bob.node.export_records().unwrap().split_off(before)).unwrap();
    assert_eq!((ann.node.tribe(tribe).unwrap().members.len(), ann.feed().len()), (2, 0));
    mingle(&[&cat]).await;
    assert_eq!([ann.feed(), cat.feed()], [["goodbye"]; 2]);
}

#[tokio::test]
async fn a_post_shows_only_once_its_writer_is_on_the_roster() {
    let [ann, mut bob, cat] = online(["ann", "bob", "cat"]).await;
    let tribe = tribe_of(&ann, &[&bob], false).await;
    bob.go_offline().await;
    admit(&ann, tribe, &cat).await;
    cat.node.post(&Draft::new("hello", tribe)).unwrap();
    let mut records = cat.node.export_records().unwrap();
    records.retain(|bytes| Record::claimed_kind(bytes) != Some(Kind::ROSTER));
    bob.node.import_records(records).unwrap();
    assert!(bob.feed().is_empty());
    bob.take_all_from(&cat);
    assert_eq!(bob.feed(), ["hello"]);
}

#[tokio::test]
async fn a_forged_invite_names_no_keeper_for_a_friend() {
    let ([ann, bob], forger) = (online(["ann", "bob"]).await, RawPeer::new().await);
    ann.vouch(&bob);
    let card = Card::from_text(&bob.node.card().unwrap()).unwrap();
    let planted = Keeper { id: forger.id(), name: "keeper".into(), address: card.address.clone() };
    let founder = card.with_keepers(vec![planted], forger.keys.signer()).into();
    ann.node
        .join_tribe(&TribeInvite { founder, tribe: TribeId([1; 32]), name: "Choir".into(), pass: None }.to_line(), None)
        .unwrap();
    assert_eq!(ann.sync_all().await.iter().map(|peer| peer.id).collect::<Vec<_>>(), [bob.id()]);
}

#[tokio::test]
async fn a_removal_that_comes_with_the_history_hides_none_of_it() {
    let [ann, mut bob, cat] = online(["ann", "bob", "cat"]).await;
    let tribe = tribe_of(&ann, &[&bob], false).await;
    bob.go_offline().await;
    admit(&ann, tribe, &cat).await;
    cat.node.post(&Draft::new("hello", tribe)).unwrap();
    ann.take_all_from(&cat);
    ann.node.remove_from_tribe(tribe, bob.id()).unwrap();
    bob.take_all_from(&ann);
    assert_eq!((bob.feed(), bob.node.tribe(tribe).unwrap().role), (vec!["hello".into()], TribeRole::Removed));
    bob.node.rebuild().unwrap();
    assert_eq!(bob.feed(), ["hello"]);
}

#[tokio::test]
async fn leaving_does_not_show_which_older_posts_were_the_leavers() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    let tribe = tribe_of(&ann, &[&bob], false).await;
    bob.node.post(&Draft::new("early", tribe)).unwrap();
    let early = Record::verify(bob.last_record()).unwrap().id();
    ann.take_all_from(&bob);
    admit(&ann, tribe, &cat).await;
    ann.node.without_catching_up().remove_from_tribe(tribe, cat.id()).unwrap();
    let naming_it = || ann.node.export_records().unwrap().iter().filter(|bytes| contains(bytes, &early.0)).count();
    assert_eq!(naming_it(), 1);
    bob.node.leave_tribe(tribe).unwrap();
    ann.take_all_from(&bob);
    assert_eq!((ann.node.tribe(tribe).unwrap().members.len(), naming_it()), (1, 1));
}

#[tokio::test]
async fn an_edit_shows_no_old_post_to_a_newcomer() {
    let [ann, mut bob, cat] = online(["ann", "bob", "cat"]).await;
    let tribe = tribe_of(&ann, &[&bob], false).await;
    bob.go_offline().await;
    let post = bob.node.post(&Draft::new("before cat", tribe)).unwrap();
    bob.node.edit(Target::Post(post), "before cat, edited").unwrap();
    ann.take_all_from(&bob);
    bob.node.edit(Target::Post(post), "as cat comes").unwrap();
    admit(&ann, tribe, &cat).await;
    bob.take_all_from(&ann);
    assert!(matches!(bob.node.edit(Target::Post(post), "after cat"), Err(Error::TribeHasGrown)));
    cat.take_all_from(&bob);
    assert_eq!((cat.feed(), bob.feed()), (vec![], vec!["as cat comes".into()]));
    ann.take_all_from(&bob);
    assert_eq!(ann.feed(), ["as cat comes"]);
}

/// Bob has so much to send that he is not done when Ann's records tell him of his removal.
async fn removal_under_way(posts: u64) -> (Person, Person, TribeId) {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let tribe = tribe_of(&ann, &[&bob], false).await;
    for _ in 0..posts {
        bob.post(&"la ".repeat(20_000), Public);
    }
    // After a change of keys, the removal counts only once her wall has come too.
    ann.node.remove_from_tribe(tribe, bob.id()).unwrap();
    ann.node.replace_stolen_keys(None).unwrap();
    (ann, bob, tribe)
}

#[tokio::test(flavor = "multi_thread")]
async fn a_sync_ends_well_although_what_it_brings_changes_what_may_be_sent() {
    for founder_dials in [true, false] {
        let (ann, bob, tribe) = removal_under_way(200).await;
        let moved = if founder_dials { ann.sync(&bob).await.received } else { bob.sync(&ann).await.sent };
        assert!(moved >= 200, "{moved}");
        assert_eq!(ann.take_all_from(&bob).accepted, 0);
        assert!(bob.node.post(&Draft::new("still here?", tribe)).is_err());
    }
}
