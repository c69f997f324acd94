//! A public post that is passed on, along a chain of friends.

use twohop_node::{
    Audience::{Fof, Friends, Public},
    BundleScope, CommentPolicy, Draft, Error, RecordId, Target,
};
use twohop_protocol::{
    record::{Kind, Record},
    share::Share,
};

use crate::support::{
    forger::{Forger, bytes_of},
    world::{Person, befriend, chain, contains, noise, online, settle},
};

impl Person {
    fn post_for_anyone(&self, text: &str) -> RecordId {
        let mut draft = Draft::new(text, Public);
        draft.comments = Some(CommentPolicy::Anyone);
        self.node.post(&draft).unwrap()
    }

    fn sharers(&self, post: RecordId) -> Vec<twohop_node::PersonaId> {
        self.node.show(post).unwrap().shared_by.iter().map(|who| who.id).collect()
    }

    fn kinds_held_of(&self, owner: &Self) -> Vec<u16> {
        let all = self.node.export_records().unwrap().into_iter().map(|bytes| Record::verify(bytes).unwrap());
        let mut kinds = Vec::from_iter(all.filter(|it| it.owner() == owner.id()).map(|it| it.header().kind.0));
        kinds.sort_unstable();
        kinds
    }
}

/// Cy is the last to get Ann's posts.
async fn six() -> [Person; 6] {
    let people = online(["ann", "bo", "cy", "di", "ed", "flo"]).await;
    chain(&people.each_ref()).await;
    people
}

#[tokio::test]
async fn it_goes_two_hops_from_its_sharer_with_its_thread_edits_and_deletion() {
    let people = six().await;
    let (all, [ann, bo, cy, di, ed, flo]) = (people.each_ref(), &people);
    let post = ann.post_for_anyone("first words");
    let closed = ann.post("closed", Fof);
    ann.post("another", Public);
    settle(&all).await;
    bo.comment(post, "near");
    let closed_reply = bo.comment(closed, "closed reply");
    settle(&all).await;
    bo.node.delete(Target::Comment(closed_reply)).unwrap();
    ed.post("older than the share", Friends);
    settle(&all).await;
    let mut watch = ed.node.watch().unwrap();
    cy.node.share(post).unwrap();
    settle(&all).await;
    assert_eq!(ed.feed(), ["first words", "older than the share"]);
    assert_eq!(
        (ed.sharers(post), ed.thread(post), ed.node.status().unwrap().unread),
        (vec![cy.id()], vec!["near".into()], 1)
    );
    assert!(matches!(&watch.next_events().unwrap()[0], twohop_node::Event::Post(it) if it.id == post));
    assert!(flo.node.show(post).is_err());
    // Nothing else of her wall has come, and she is still a stranger.
    let expected = [Kind::KEY_LOG, Kind::PROFILE, Kind::POST, Kind::TOMBSTONE, Kind::COMMENT].map(|kind| kind.0);
    assert_eq!((di.kinds_held_of(ann), ed.kinds_held_of(ann)), (expected.into(), expected.into()));

    let far = ed.comment(post, "from four hops away");
    ann.node.edit(Target::Post(post), "other words").unwrap();
    settle(&all).await;
    assert_eq!(ann.thread(post), ["near", "from four hops away"]);
    assert!(ed.feed()[0] == "other words" && !contains(&ed.stored_bytes(), b"first words"));
    ed.node.delete(Target::Comment(far)).unwrap();
    ed.node.share(post).unwrap();
    settle(&all).await;
    assert_eq!((ann.thread(post), flo.sharers(post)), (vec!["near".into()], vec![ed.id()]));
    flo.node.rebuild().unwrap();
    assert_eq!(flo.feed()[0], "other words");

    ann.node.delete(Target::Post(post)).unwrap();
    settle(&all).await;
    assert!([di, ed, flo].iter().all(|it| matches!(it.node.show(post), Err(Error::Deleted(_)))));
    assert!(!contains(&flo.stored_bytes(), b"other words"));
}

#[tokio::test]
async fn its_gate_stays_and_a_closed_post_stays_where_it_is() {
    let people = six().await;
    let (all, [ann, bo, cy, di, ..]) = (people.each_ref(), &people);
    let (gated, closed) = (ann.post("gated", Public), ann.post("closed", Fof));
    settle(&all).await;
    bo.comment(gated, "for her circle");
    assert!(matches!(cy.node.share(closed), Err(Error::NotPublic)));
    assert!(matches!(ann.node.share(gated), Err(Error::OwnPost)));
    cy.node.share(gated).unwrap();
    settle(&all).await;
    assert_eq!((di.feed(), di.thread(gated)), (vec!["gated".into()], vec![]));
    assert!(matches!(di.node.comment(Target::Post(gated), "me too"), Err(Error::OutsideGate)));

    // Another program shares the closed one all the same.
    let forger = Forger::friend_of(&cy.node);
    forger.befriend(&di.node);
    let share = forger.sign(Kind::SHARE, 1, &Share { author: ann.id(), post: closed });
    [cy, di].iter().for_each(|it| assert_eq!(it.node.import_records(bytes_of([&share])).unwrap().accepted, 1));
    settle(&all).await;
    assert_eq!(di.kinds_held_of(ann), [Kind::KEY_LOG.0, Kind::PROFILE.0, Kind::POST.0]);
    assert_eq!(cy.sharers(closed), []);
}

#[tokio::test]
async fn a_share_can_be_taken_back_and_made_again_and_blocks_hold() {
    let people = six().await;
    let (all, [ann, _, cy, di, ed, _]) = (people.each_ref(), &people);
    let post = ann.post_for_anyone("travelling words");
    settle(&all).await;
    cy.node.share(post).unwrap();
    settle(&all).await;
    assert!(cy.second_device().await.node.unshare(post).unwrap() && cy.node.unshare(post).unwrap());
    settle(&all).await;
    assert!(ed.feed().is_empty() && !contains(&ed.stored_bytes(), b"travelling words") && cy.feed().len() == 1);
    for _ in 0..2 {
        cy.node.unshare(post).unwrap();
        cy.node.share(post).unwrap();
        settle(&all).await;
        assert_eq!(ed.feed(), ["travelling words"]);
    }

    for hidden in [ann, cy] {
        ed.node.set_muted(hidden.id(), true).unwrap();
        assert_eq!((ed.feed().len(), ed.node.status().unwrap().unread), (0, 0));
        ed.node.set_muted(hidden.id(), false).unwrap();
    }
    ann.node.block(ed.node.card().map(|card| ann.node.add_contact(&card, None).unwrap().who.id).unwrap()).unwrap();
    ed.comment(post, "unwelcome");
    settle(&all).await;
    assert_eq!((ann.thread(post), di.thread(post)), (vec![], vec![]));
    di.node.block(ann.id()).unwrap();
    let later = ann.post_for_anyone("later");
    settle(&all).await;
    cy.node.share(later).unwrap();
    settle(&all).await;
    assert!(di.feed().is_empty() && di.node.show(later).is_err() && ed.node.show(later).is_err());
    assert!(di.node.share(post).is_err());
}

#[tokio::test]
async fn it_travels_live_with_its_files() {
    let mut people = six().await;
    let contents = noise(100_000);
    let (album, file) = (people[0].post_album(2, 400, Public), people[0].post_file(&contents, Public));
    let open = people[0].post_for_anyone("open");
    for person in &mut people {
        person.go_live().await;
    }
    let [ann, _, cy, _, ed, _] = &people;
    for post in [album, file.0, open] {
        cy.until(async |it| it.node.show(post).is_ok()).await;
        cy.node.share(post).unwrap();
        ed.until(async |it| it.node.show(post).is_ok()).await;
    }
    ed.until(async |it| it.sharp(album) == Some(2)).await;
    assert!(ed.fetch(file).await.unwrap() == contents);
    ed.comment(open, "at once");
    ann.until(async |it| it.thread(open) == ["at once"]).await;
    ann.node.delete(Target::Post(open)).unwrap();
    ed.until(async |it| it.node.show(open).is_err()).await;
}

#[tokio::test]
async fn a_keeper_and_a_bundle_carry_it() {
    let [ann, bo, mut cy, di, ed] = online(["ann", "bo", "cy", "di", "ed"]).await;
    let mut keeper = Person::offline("keeper");
    keeper.keep().await;
    cy.join(&keeper, None);
    chain(&[&ann, &bo, &cy, &di]).await;
    befriend(&cy, &ed).await;
    let post = ann.post_for_anyone("carried");
    settle(&[&ann, &bo, &cy, &di]).await;
    cy.node.share(post).unwrap();
    cy.sync(&keeper).await;
    cy.go_offline().await;
    di.sync_all().await;
    assert_eq!(di.feed(), ["carried"]);
    di.comment(post, "by the keeper");
    di.sync_all().await;
    cy.home.sync(&cy.node, Some(keeper.id())).await.unwrap();
    assert_eq!(cy.thread(post), ["by the keeper"]);

    let hand_over = |from: &Person, to: &Person| {
        let mut bundle = Vec::new();
        from.node.export_bundle(BundleScope::Friends, "bundle", &mut bundle).unwrap();
        to.node.import_bundle("bundle", &bundle[..]).unwrap();
    };
    hand_over(&cy, &ed);
    assert_eq!((ed.feed(), ed.thread(post).len()), (vec!["carried".into()], 1));
    ed.comment(post, "by hand");
    hand_over(&ed, &cy);
    assert_eq!(cy.thread(post), ["by the keeper", "by hand"]);
}

#[tokio::test]
async fn an_export_has_it_with_its_sharer_and_my_bookmark() {
    let people = six().await;
    let (all, [ann, _, cy, di, ..]) = (people.each_ref(), &people);
    let post = ann.post_for_anyone("from afar");
    settle(&all).await;
    cy.node.share(post).unwrap();
    settle(&all).await;
    di.node.set_bookmarked(post, true).unwrap();
    let dir = tempfile::tempdir().unwrap();
    di.node.export(&dir.path().join("all")).unwrap();
    for name in ["index.html", "posts.md"] {
        let text = std::fs::read_to_string(dir.path().join("all").join(name)).unwrap();
        assert!(["from afar", "shared by cy", "bookmarked"].iter().all(|it| text.contains(it)), "{text}");
    }
}

#[tokio::test]
async fn a_share_ends_once_no_deletion_could_follow_it() {
    for way in ["block", "stale device", "lost contact"] {
        let people = six().await;
        let (all, [ann, bo, cy, di, ed, flo]) = (people.each_ref(), &people);
        let post = ann.post_for_anyone("words");
        settle(&all).await;
        let phone = cy.second_device().await;
        if way == "stale device" {
            cy.node.block(ann.id()).unwrap();
            phone.node.share(post).unwrap();
            phone.sync(di).await;
        } else {
            cy.node.share(post).unwrap();
            cy.sync(di).await;
        }
        di.sync(ed).await;
        ed.node.share(post).unwrap();
        ed.sync(flo).await;
        flo.node.set_bookmarked(post, true).unwrap();
        assert_eq!(flo.feed(), ["words"], "{way}");
        match way {
            "block" => drop(cy.node.block(ann.id()).unwrap()),
            "lost contact" => drop(cy.node.remove_contact(bo.id()).unwrap()),
            _ => phone.settle_with_device(cy).await,
        }
        settle(&[cy, di, ed, flo]).await;
        assert!(ed.node.show(post).is_err() && flo.node.show(post).is_err(), "{way}");
    }
}

#[tokio::test]
async fn a_copy_that_stays_for_my_answer_takes_no_more_until_it_is_shared_again() {
    let people = six().await;
    let (all, [ann, _, cy, _, ed, _]) = (people.each_ref(), &people);
    let post = ann.post_for_anyone("words");
    settle(&all).await;
    cy.node.share(post).unwrap();
    settle(&all).await;
    ed.comment(post, "in time");
    settle(&all).await;
    cy.node.unshare(post).unwrap();
    settle(&all).await;
    let shown = ed.node.show(post).unwrap();
    assert!(shown.is_adrift && !shown.can_comment);
    assert!(matches!(ed.node.comment(Target::Post(post), "too late"), Err(Error::NoLongerShared)));
    cy.node.share(post).unwrap();
    settle(&all).await;
    ed.comment(post, "again");
    settle(&all).await;
    assert_eq!(ann.thread(post), ["in time", "again"]);
}

#[tokio::test]
async fn a_watcher_is_told_when_a_second_share_brings_it_into_the_feed() {
    let people = six().await;
    let (all, [ann, _, cy, di, ed, _]) = (people.each_ref(), &people);
    let post = ann.post_for_anyone("words");
    settle(&all).await;
    ed.node.set_muted(cy.id(), true).unwrap();
    let mut watch = ed.node.watch().unwrap();
    for (sharer, told) in [(cy, 0), (di, 1)] {
        sharer.node.share(post).unwrap();
        settle(&all).await;
        assert_eq!(watch.next_events().unwrap().len(), told);
    }
}

#[tokio::test]
async fn a_copy_that_no_deletion_would_reach_is_not_shared_on() {
    for blocks in [false, true] {
        let people = six().await;
        let (all, [ann, _, cy, _, ed, _]) = (people.each_ref(), &people);
        let post = ann.post_for_anyone("words");
        settle(&all).await;
        cy.node.share(post).unwrap();
        settle(&all).await;
        ed.comment(post, "in time");
        if blocks { ed.node.block(cy.id()).map(drop) } else { cy.node.unshare(post).map(drop) }.unwrap();
        settle(&all).await;
        let (is_adrift, shared) = (ed.node.show(post).unwrap().is_adrift, ed.node.share(post));
        assert!(is_adrift && matches!(shared, Err(Error::NoLongerShared)), "{blocks} {is_adrift} {shared:?}");
    }
}
