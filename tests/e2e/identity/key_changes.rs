//! Rotating, replacing and revoking a persona's keys.

use twohop_node::{Audience::*, Clock, Error, Home, KeyNews, KeyState, NetMode, Target};

use crate::support::world::{Person, befriend, chain, online, settle, texts};

/// Signs as the persona, with a clock that says 1970.
fn backdating(thief: &Person) -> twohop_node::Node {
    Home::open_with_clock(thief.home.dir(), Some(NetMode::Loopback), Clock::new(|| 1000)).unwrap().node(None).unwrap()
}

#[tokio::test]
async fn after_a_rotation_the_id_the_old_posts_and_the_other_device_all_go_on() {
    let [ann, bob, late] = online(["ann", "bob", "late"]).await;
    befriend(&ann, &bob).await;
    ann.post("old", Fof);
    let (before, other) = (ann.node.whoami().unwrap(), ann.second_device().await);
    let old_records = ann.node.export_records().unwrap();
    ann.node.rotate_keys().unwrap();
    ann.node.set_profile(Some("Annie"), None).unwrap();
    ann.post("new", Fof);
    other.post("unaware", Fof);
    settle(&[&other, &ann]).await;
    other.post("aware", Fof);
    settle(&[&other, &bob]).await;
    befriend(&bob, &late).await;
    settle(&[&late, &bob]).await;
    for reader in [&bob, &late] {
        assert_eq!(reader.reads_from(&ann), texts(["old", "new", "unaware", "aware"]));
    }
    let after = other.node.whoami().unwrap();
    assert!(after.id == before.id && after.did != before.did);

    let newcomer = Person::offline("newcomer");
    newcomer.take_all_from(&ann);
    for reader in [&bob, &newcomer] {
        reader.node.import_records(old_records.clone()).unwrap();
        assert_eq!(reader.node.key_history(ann.id()).unwrap().entries[1].did.as_ref(), Some(&after.did));
    }
    assert_eq!(bob.node.contacts().unwrap()[0].profile_name.as_str(), "Annie");
    assert!(bob.key_news().is_empty());
}

#[tokio::test]
async fn after_a_theft_backdated_records_go_everywhere_and_the_old_keys_open_nothing_new() {
    let [ann, bob, cat, accomplice] = online(["ann", "bob", "cat", "accomplice"]).await;
    chain(&[&ann, &bob, &cat]).await;
    let (kept, theirs) = (ann.post("kept", Fof), bob.post("bob's old post", Fof));
    settle(&[&ann, &bob, &cat]).await;
    ann.comment(theirs, "kept comment");
    settle(&[&ann, &bob, &cat]).await;

    let thief = ann.snapshot();
    let forger = backdating(&thief);
    forger.post(&twohop_node::Draft::new("backdated", Public)).unwrap();
    forger.comment(Target::Post(theirs), "forged comment").unwrap();
    forger.delete(Target::Post(kept)).unwrap();
    forger.set_profile(Some("Thief"), None).unwrap();
    forger.send_message(bob.id(), "send money").unwrap();
    thief.vouch(&accomplice);
    (0..3).for_each(|_| _ = forger.rotate().unwrap());
    bob.take_all_from(&thief);
    settle(&[&bob, &cat]).await;
    assert_eq!((cat.reads_from(&ann), cat.thread(theirs).len()), (texts(["backdated"]), 2));

    ann.node.replace_stolen_keys(None).unwrap();
    ann.post("at once", Fof);
    settle(&[&ann, &bob, &cat]).await;
    let late = Person::offline("late");
    late.take_all_from(&ann);
    assert!(late.take_all_from(&thief).refused > 0 && late.reads_from(&ann).is_empty());
    ann.post("later", Fof);
    bob.post("bob's new post", Fof);
    bob.comment(theirs, "new comment");
    ann.comment(kept, "new comment");
    bob.node.send_message(ann.id(), "new message").unwrap();
    settle(&[&ann, &bob, &cat]).await;

    bob.take_all_from(&thief);
    assert_eq!(
        (bob.reads_from(&ann), cat.reads_from(&ann)),
        (texts(["kept", "at once", "later"]), texts(["kept", "later"]))
    );
    for reader in [&ann, &bob, &cat] {
        assert_eq!(reader.thread(theirs), ["kept comment", "new comment"]);
    }
    let contact = &bob.node.contacts().unwrap()[0];
    assert!(contact.profile_name.as_str() == "ann" && contact.vouches_for_me);
    assert_eq!((bob.node.messages(None, 9).unwrap().len(), bob.key_news()), (1, vec![KeyNews::Replaced]));

    assert!(thief.try_sync(bob.id()).await.error.unwrap().contains("no longer speak"));
    for holder in [&thief, &accomplice] {
        [&ann, &bob, &thief].into_iter().for_each(|from| _ = holder.take_all_from(from));
        assert!(["later", "at once", "new"].iter().all(|word| holder.node.search(word, 9).unwrap().is_empty()));
    }
}

#[tokio::test]
async fn what_a_thief_did_can_be_voided_even_after_it_reached_the_owner() {
    let [ann, bob, accomplice] = online(["ann", "bob", "accomplice"]).await;
    befriend(&ann, &bob).await;
    let thief = ann.snapshot();
    thief.vouch(&accomplice);
    thief.node.rotate().unwrap();
    thief.post("forged", Public);
    ann.take_all_from(&thief);
    ann.post("mine, under the thief's vouch key", Friends);
    settle(&[&ann, &bob]).await;

    ann.node.replace_stolen_keys(Some(0)).unwrap();
    ann.post("afterwards", Friends);
    settle(&[&ann, &bob]).await;
    accomplice.take_all_from(&ann);
    assert_eq!(ann.vouchees(), texts(["bob"]));
    assert_eq!(ann.reads_from(&ann), texts(["mine, under the thief's vouch key", "afterwards"]));
    assert!(bob.reads_from(&ann).contains("afterwards") && !bob.reads_from(&ann).contains("forged"));
    assert!(!accomplice.reads_from(&ann).contains("afterwards"));
}

#[tokio::test]
async fn a_thief_who_replaces_the_keys_first_makes_a_contest_that_a_fresh_card_ends() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let (old_card, thief) = (ann.node.card().unwrap(), ann.snapshot());
    ann.post("true", Friends);
    thief.node.replace_stolen_keys(None).unwrap();
    thief.post("false", Public);
    thief.sync(&bob).await;
    assert!(!ann.try_sync(bob.id()).await.ok);
    assert!(matches!(ann.node.rotate(), Err(Error::CutOff)) && ann.node.key_warnings().unwrap().len() == 1);

    ann.node.replace_stolen_keys(None).unwrap();
    assert!(ann.try_sync(bob.id()).await.error.unwrap().contains("fresh card"));
    bob.node.add_contact(&old_card, None).unwrap();
    assert_eq!(bob.node.contacts().unwrap()[0].keys, KeyState::Contested);
    assert!(matches!(bob.node.send_message(ann.id(), "hello?"), Err(Error::ContactContested(_))));
    bob.post("while contested", Fof);

    bob.follow(&ann);
    settle(&[&ann, &bob]).await;
    bob.post("after the card", Fof);
    settle(&[&ann, &bob]).await;
    bob.take_all_from(&thief);
    thief.take_all_from(&bob);
    assert_eq!(
        (bob.reads_from(&ann), ann.reads_from(&bob).len(), thief.reads_from(&bob).len()),
        (texts(["true"]), 2, 0)
    );
    assert!(bob.node.key_warnings().unwrap().is_empty());
}

#[tokio::test]
async fn a_revoked_persona_keeps_its_posts_writes_no_more_and_is_sent_nothing_closed() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let thief = ann.snapshot();
    ann.post("last words", Friends);
    ann.node.revoke().unwrap();
    thief.post("from beyond", Public);
    ann.sync(&bob).await;
    bob.take_all_from(&thief);
    bob.post("afterwards", Fof);
    thief.take_all_from(&bob);
    assert_eq!((bob.reads_from(&ann), thief.reads_from(&bob)), (texts(["last words"]), texts([])));
    assert!(bob.key_news() == [KeyNews::Revoked] && bob.node.key_warnings().unwrap()[0].contains("revoked"));
    assert!(matches!(ann.node.set_profile(Some("x"), None), Err(Error::Revoked)));
    assert!(matches!(ann.node.recover(&ann.phrase), Err(Error::Revoked)));
}

#[tokio::test]
async fn a_live_connection_ends_when_its_key_is_replaced() {
    let [mut ann, bob] = crate::net::live::live(["ann", "bob"]).await;
    crate::net::live::befriend_live(&ann, &bob).await;
    let safe = ann.second_device().await;
    safe.sync(&bob).await;
    safe.node.replace_stolen_keys(None).unwrap();
    safe.sync(&bob).await;
    ann.until(async |ann| !ann.node.key_warnings().unwrap().is_empty()).await;
    bob.until(async |bob| bob.home.peers(&bob.node).await.unwrap()[0].path.is_none()).await;
    assert_eq!(safe.node.devices().unwrap().len(), 1);
    ann.go_offline().await;
}

#[tokio::test]
async fn a_thief_who_rotates_and_keeps_the_new_keys_does_not_stop_a_replacement() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let thief = ann.snapshot();
    thief.node.rotate_keys().unwrap();
    let is_log = |it: &twohop_protocol::record::Record| it.header().kind == twohop_protocol::record::Kind::KEY_LOG;
    [&ann, &bob].into_iter().for_each(|hearer| hearer.take_from(&thief, is_log));
    assert!(matches!(ann.node.rotate_keys(), Err(Error::KeysBehind)));

    ann.node.replace_stolen_keys(None).unwrap();
    bob.follow(&ann);
    settle(&[&ann, &bob]).await;
    bob.post("for ann", Friends);
    settle(&[&ann, &bob]).await;
    thief.take_all_from(&bob);
    assert_eq!((ann.reads_from(&bob).len(), thief.reads_from(&bob).len()), (1, 0));
}

#[test]
fn a_revocation_from_elsewhere_leaves_this_device_what_it_holds() {
    let ann = Person::offline("ann");
    let thief = ann.snapshot();
    ann.post("mine", Friends);
    thief.node.revoke().unwrap();
    ann.take_all_from(&thief);
    assert!(matches!(ann.node.rotate(), Err(Error::Revoked)));
    assert_eq!(ann.feed(), ["mine"]);
}

#[tokio::test]
async fn distrusting_other_devices_keeps_their_unvouches_and_my_post_that_they_deleted() {
    let [ann, bob, eve] = online(["ann", "bob", "eve"]).await;
    chain(&[&bob, &ann, &eve]).await;
    let mine = ann.post("mine", Friends);
    ann.sync(&bob).await;
    let other = ann.snapshot();
    other.node.unvouch(eve.id(), twohop_node::Gates::Rotate).unwrap();
    other.node.delete(Target::Post(mine)).unwrap();
    other.post("from elsewhere", Public);
    ann.take_all_from(&other);
    assert_eq!(ann.node.posts_from_elsewhere(0).unwrap().len(), 1);

    ann.node.replace_stolen_keys(Some(0)).unwrap();
    assert_eq!(ann.vouchees(), texts(["bob"]));
    let records = ann.node.export_records().unwrap();
    bob.node.import_records(records).unwrap();
    assert_eq!(bob.reads_from(&ann), texts(["mine"]));
}

#[tokio::test]
async fn what_a_stranger_wrote_before_replacing_their_keys_still_arrives() {
    let [ann, bob] = crate::support::world::online(["ann", "bob"]).await;
    ann.follow(&bob);
    ann.sync(&bob).await;
    ann.node.send_message(bob.id(), "hello").unwrap();
    ann.post("for all", Public);
    ann.node.replace_stolen_keys(None).unwrap();
    ann.sync(&bob).await;
    assert_eq!((bob.node.messages(None, 9).unwrap().len(), bob.reads_from(&ann).len()), (1, 1));
}

#[tokio::test]
async fn a_full_key_log_still_answers_a_theft() {
    let ann = Person::offline("Ann");
    let rotations = (0..300).take_while(|_| ann.node.rotate_keys().is_ok()).count();
    assert_eq!(rotations, 255);
    ann.node.replace_stolen_keys(None).unwrap();
    ann.node.revoke().unwrap();
}
