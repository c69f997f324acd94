//! Display copies travel by themselves, within a budget.

use twohop_node::{Audience::*, NewComment, NewFile, NewMessage, PruneLimits, RecordId, Target};
use twohop_protocol::{
    attachment::Display,
    extras::{Extras, More},
    post::{Outcome, Post, PostBody},
    record::Record,
    unlock::Keyring,
    wire::List,
};

use crate::support::{
    forger::{Forger, bytes_of},
    photos::photo_file,
    world::{Person, befriend, chain, online, settle},
};

#[tokio::test]
async fn they_reach_every_reader_unasked_and_the_originals_stay_on_request() {
    let [mut ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    chain(&[&ann, &bob, &cat]).await;
    let (wide, narrow) = (ann.post_album(3, 64, Fof), ann.post_album(2, 64, Friends));
    // Whoever dials, each side takes what it lacks.
    ann.sync(&bob).await;
    ann.go_offline().await;
    cat.sync(&bob).await;
    assert_eq!(
        [bob.sharp(wide), bob.sharp(narrow), cat.sharp(wide), cat.sharp(narrow)],
        [Some(3), Some(2), Some(3), None]
    );
    assert_eq!([&bob, &cat].map(Person::stored_files), [5, 3]);
    let file = &cat.node.show(wide).unwrap().attachments[0];
    assert_eq!((file.held, file.display.map(|it| (it.held, it.width, it.height))), (false, Some((true, 64, 64))));

    ann.go_online().await;
    ann.node.delete(Target::Post(wide)).unwrap();
    settle(&[&ann, &bob, &cat]).await;
    assert_eq!([&ann, &bob, &cat].map(Person::stored_files), [4, 2, 0]);
}

#[tokio::test]
async fn over_live_links_they_follow_posts_comments_and_messages() {
    let mut people = online(["ann", "bob", "cat"]).await;
    chain(&people.each_ref()).await;
    for person in &mut people {
        person.go_live().await;
    }
    let ([ann, bob, cat], (_dir, photo)) = (&people, photo_file(64));
    let post = ann.post_album(20, 64, Fof);
    cat.until(async |cat| cat.sharp(post) == Some(20)).await;
    let files = vec![NewFile::new(photo)];
    let comment = cat.node.comment(Target::Post(post), NewComment { files: files.clone(), ..Default::default() });
    let comment = RecordId(comment.unwrap().0);
    ann.until(async |ann| ann.sharp(comment) == Some(1)).await;
    let message = ann.node.send_message(bob.id(), NewMessage { files, ..Default::default() }).unwrap();
    bob.until(async |bob| bob.sharp(message) == Some(1)).await;
}

#[tokio::test]
async fn a_readers_keeper_holds_them_though_it_cannot_read_and_nobody_is_online_together() {
    let [mut ann, mut bob, mut cat] = online(["ann", "bob", "cat"]).await;
    let [mut near, mut far] = ["near", "far"].map(Person::offline);
    near.keep().await;
    far.keep().await;
    bob.join(&near, None);
    cat.join(&far, None);
    chain(&[&ann, &bob, &cat]).await;
    for person in [&mut ann, &mut bob, &mut cat] {
        person.sync_all().await;
    }
    for person in [&mut ann, &mut bob, &mut cat] {
        person.go_offline().await;
    }
    let (wide, _narrow) = (ann.post_album(3, 64, Fof), ann.post_album(2, 64, Friends));
    for person in [&ann, &bob] {
        person.home.sync(&person.node, None).await.unwrap();
    }
    // Bob's first sync has brought them.
    bob.home.sync(&bob.node, None).await.unwrap();
    assert_eq!([&near, &far].map(Person::stored_files), [5, 3]);
    near.go_offline().await;
    cat.home.sync(&cat.node, None).await.unwrap();
    assert_eq!(cat.sharp(wide), Some(3));

    near.keep().await;
    ann.node.delete(Target::Post(wide)).unwrap();
    for person in [&ann, &bob, &bob] {
        person.home.sync(&person.node, None).await.unwrap();
    }
    assert_eq!([&near, &far].map(Person::stored_files), [2, 0]);
}

#[tokio::test]
async fn a_tribes_keeper_serves_a_member_who_is_nobodys_contact() {
    let [mut ann, mut bob, mut cat] = online(["ann", "bob", "cat"]).await;
    let mut keeper = Person::offline("keeper");
    keeper.keep().await;
    ann.join(&keeper, None);
    let tribe = ann.node.create_tribe("Family", false).unwrap().id;
    for member in [&bob, &cat] {
        member.node.join_tribe(&ann.node.tribe_invite(tribe).unwrap(), None).unwrap();
        member.sync_all().await;
        ann.node.approve(tribe, member.id()).unwrap();
        ann.sync_all().await;
    }
    for person in [&bob, &cat, &ann] {
        person.sync_all().await;
    }
    for person in [&mut ann, &mut bob, &mut cat] {
        person.go_offline().await;
    }
    let post = bob.post_album(2, 64, tribe);
    for person in [&bob, &cat] {
        person.home.sync(&person.node, None).await.unwrap();
    }
    assert_eq!(cat.sharp(post), Some(2));
}

#[tokio::test]
async fn at_a_keeper_they_give_way_to_newer_ones_and_to_the_members_own_files() {
    let [ann, mut bob] = online(["ann", "bob"]).await;
    let mut keeper = Person::offline("keeper");
    keeper.keep().await;
    bob.join(&keeper, Some(400_000));
    befriend(&ann, &bob).await;
    bob.sync_all().await;
    bob.go_offline().await;
    let mut posts = Vec::new();
    for _ in 0..8 {
        posts.push(ann.post_album(1, 256, Fof));
        ann.sync_all().await;
    }
    let is_kept = |post| keeper.stored_file(ann.node.show(post).unwrap().attachments[0].display.unwrap().id).exists();
    let used = || keeper.node.keepers().unwrap().members[0].used;
    assert!(!is_kept(posts[0]) && is_kept(posts[7]) && (200_000..=400_000).contains(&used()), "{}", used());
    let idle = ann.sync_all().await.into_iter().find(|it| it.id == keeper.id()).unwrap();
    assert!(idle.bytes_sent < 10_000, "one that has been let go is not sent again");

    let (_, own) = bob.post_file(&[7; 190_000], Fof);
    assert!(bob.home.sync(&bob.node, Some(keeper.id())).await.unwrap().peers[0].ok);
    assert!(keeper.stored_file(own).exists() && used() <= 400_000);
}

#[tokio::test]
async fn the_newest_stay_within_the_budget_and_the_rest_come_on_request() {
    let [ann, mut bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let first = ann.post_album(1, 256, Fof);
    let copy = ann.node.show(first).unwrap().attachments[0].display.unwrap().id;
    bob.configure(&format!("display_quota = \"{}B\"", 2 * ann.node.file_progress(copy))).await;
    let mut posts = vec![first];
    for _ in 0..3 {
        bob.sync(&ann).await;
        posts.push(ann.post_album(1, 256, Fof));
    }
    let sharp = |bob: &Person| Vec::from_iter(posts.iter().map(|&post| bob.sharp(post).unwrap()));
    bob.sync(&ann).await;
    assert_eq!(sharp(&bob), [0, 0, 1, 1]);
    bob.home.fetch_file(&bob.node, copy).await.unwrap();
    bob.sync(&ann).await;
    assert_eq!(sharp(&bob), [1, 0, 1, 1]);

    bob.configure("display_quota = \"0MB\"").await;
    bob.node.prune(PruneLimits::default()).unwrap();
    let last = ann.post_album(1, 256, Fof);
    bob.sync(&ann).await;
    assert_eq!((sharp(&bob), bob.sharp(last)), (vec![1, 0, 0, 0], Some(0)));
}

#[tokio::test]
async fn prune_drops_originals_before_copies_and_no_sync_brings_those_back() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let post = ann.post_album(1, 512, Fof);
    bob.sync(&ann).await;
    let original = bob.node.show(post).unwrap().attachments[0].id;
    bob.fetch((post, original)).await.unwrap();
    for left in [1, 0] {
        let mut limits = PruneLimits::default();
        limits.most_bytes = Some(bob.node.disk_bytes().unwrap() - 50_000);
        assert_eq!(bob.node.prune(limits).unwrap().files, 1);
        bob.sync(&ann).await;
        assert_eq!((bob.sharp(post), bob.stored_files()), (Some(left), left));
    }
}

#[tokio::test]
async fn those_of_the_muted_and_of_a_stranger_under_a_public_post_are_not_fetched() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    befriend(&ann, &bob).await;
    let mut draft = twohop_node::Draft::new("anyone?", Public);
    draft.comments = Some(twohop_node::CommentPolicy::Anyone);
    let (post, (_dir, photo)) = (ann.node.post(&draft).unwrap(), photo_file(64));
    cat.follow(&ann);
    cat.sync(&ann).await;
    let files = vec![NewFile::new(photo)];
    let comment = cat.node.comment(Target::Post(post), NewComment { files, ..Default::default() }).unwrap();
    cat.sync(&ann).await;
    ann.node.set_muted(bob.id(), true).unwrap();
    let album = bob.post_album(1, 64, Fof);
    bob.sync(&ann).await;
    assert_eq!([ann.sharp(RecordId(comment.0)), ann.sharp(album)], [Some(0); 2]);
}

#[tokio::test]
async fn many_files_take_few_round_trips_and_an_idle_sync_names_none() {
    let [ann] = online(["ann"]).await;
    let mut keeper = Person::offline("keeper");
    keeper.keep().await;
    ann.join(&keeper, None);
    ann.sync_all().await;
    let mut costs = Vec::new();
    for photos in [2, 100] {
        ann.post_album(photos, 8, Fof);
        let busy = ann.home.sync(&ann.node, None).await.unwrap().peers.remove(0);
        ann.sync_all().await;
        costs.push((busy.round_trips, ann.sync_all().await[0].bytes_sent));
    }
    assert_eq!(keeper.stored_files(), 204);
    assert!(costs[1].0 <= costs[0].0 + 8 && costs[1].1 < costs[0].1 + 500, "{costs:?}");
}

#[tokio::test]
async fn a_copy_that_lies_is_not_shown_and_costs_nobody_the_file_that_it_names() {
    let [mut ann] = online(["ann"]).await;
    ann.configure("display_quota = \"0MB\"").await;
    let (dir, forger) = (tempfile::TempDir::new().unwrap(), Forger::friend_of(&ann.node));
    let mut draft = twohop_node::Draft::new("a panorama", Public);
    draft.files = vec![NewFile::new(dir.path().join("wide.jpg"))];
    image::RgbImage::new(2049, 8).save(&draft.files[0].path).unwrap();
    ann.node.post(&draft).unwrap();
    let record = Record::verify(ann.last_record()).unwrap();
    let Outcome::Readable(hers, _) = Post::parse(&record).unwrap().unlock(&Keyring::new([]), &Default::default())
    else {
        panic!("it is public")
    };

    // It passes her original off as its own small copy.
    let jpeg = hers.attachments.0[0].clone();
    let more =
        More { displays: List(vec![Some(Display { width: 8, height: 8, jpeg: jpeg.clone() })]), ..More::default() };
    let mut body = PostBody::new(Public, twohop_node::CommentPolicy::Off, twohop_node::Text::new("mine"));
    (body.attachments, body.extras) =
        (List(vec![jpeg.clone()]), Extras::new(vec![], vec![], &more, &[], &mut rand::rng()));
    let lie = forger.post_body(body);
    ann.node.import_records(bytes_of([&lie])).unwrap();
    assert_eq!(ann.node.read_display_copy(lie.id(), jpeg.file).unwrap_err().code(), "file_damaged");
    ann.node.prune(PruneLimits::default()).unwrap();
    assert!(ann.stored_file(jpeg.file).exists());
}
