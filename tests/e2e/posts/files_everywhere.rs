//! Files on comments, messages and tribe posts, with their descriptions and previews.

use std::fs;

use image::ImageFormat;
use twohop_node::{Attached, Audience, Draft, FileId, Gates, NewComment, NewFile, NewMessage, RecordId, Target};

use super::attachments_cli::photo;
use crate::support::{
    harness::{self, User},
    world::{Person, befriend, chain, contains, noise, online, settle},
};

/// Hands `write` one file, and returns the ids of what it wrote and of that file.
fn with_file(person: &Person, contents: &[u8], write: impl FnOnce(&[NewFile]) -> [u8; 32]) -> (RecordId, FileId) {
    let file = tempfile::NamedTempFile::with_suffix(".bin").unwrap();
    fs::write(&file, contents).unwrap();
    let item = RecordId(write(&[NewFile::new(file.path())]));
    (item, person.node.attachments(item).unwrap()[0].id)
}

fn comment_file(person: &Person, post: RecordId, contents: &[u8]) -> (RecordId, FileId) {
    with_file(person, contents, |files| {
        person
            .node
            .comment(Target::Post(post), NewComment { text: "look".into(), files: files.to_vec(), key: None })
            .unwrap()
            .0
    })
}

#[test]
fn each_command_that_writes_takes_a_described_picture_whose_preview_comes_first() {
    let (ann, bob) = (User::named("Ann"), User::named("Bob"));
    harness::befriend(&ann, &bob);
    let _serving = ann.serve();
    ann.ok(&["tribe", "create", "Choir"]);
    bob.ok(&["tribe", "join", &ann.field(&["tribe", "invite", "Choir"], "invite")]);
    bob.ok(&["sync"]);
    ann.ok(&["tribe", "approve", "Choir", "Bob", "--yes"]);
    let path = ann.file("sea.jpg", photo(ImageFormat::Jpeg));
    let write = |args: &[&str]| ann.field(&[args, &["--attach", &path, "--alt", "A grey sea"]].concat(), "id");
    let post = write(&["post"]);
    let ids = [write(&["comment", &post]), write(&["dm", "Bob", "here"]), write(&["post", "--to", "tribe:Choir"])];
    bob.ok(&["sync"]);

    let (comment, message) = (&bob.json(&["show", &post])["thread"][0], &bob.json(&["messages"])[0]);
    assert_eq!((&comment["text"], &message["text"]), (&"".into(), &"here".into()));
    for shown in [&bob.json(&["show", &post]), comment, message, &bob.json(&["show", &ids[2]])] {
        let file = &shown["attachments"][0];
        assert_eq!((&file["alt"], &file["held"]), (&"A grey sea".into(), &(shown == message).into()), "{shown}");
        assert_eq!(file["preview"], serde_json::json!({ "width": 48, "height": 64 }));
    }
    for id in &ids {
        let saved = bob.json(&["attachment", "save", &id[..10], "--out", &bob.path("out")]);
        let bytes = fs::read(saved["files"][0]["path"].as_str().unwrap()).unwrap();
        assert!(image::load_from_memory(&bytes).is_ok() && !contains(&bytes, b"51.5007N"));
    }
    assert!(bob.ok(&["messages"]).contains("A grey sea"));
    assert_eq!(bob.json(&["export", &bob.path("export")])["files"], 3);

    ann.run(&["dm", "Bob", "--attach", &path, "--alt", "a", "--alt", "b"]).fails_saying(&["more descriptions"]);
    ann.run(&["dm", "Bob", "--attach", &path, "--alt", &"a".repeat(1501)]).fails_saying(&["description", "1500"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_largest_comment_fits_with_all_its_previews() {
    let (ann, dir) = (Person::offline("Ann"), tempfile::tempdir().unwrap());
    let mut file = NewFile::new(dir.path().join("noise.png"));
    image::RgbImage::from_raw(400, 300, noise(400 * 300 * 3)).unwrap().save(&file.path).unwrap();
    file.alt = "a".repeat(1500);
    let post = ann.post("post", Audience::Fof);
    ann.node
        .comment(Target::Post(post), NewComment { text: "b".repeat(65_000), files: vec![file; 16], key: None })
        .unwrap();
    let files = ann.node.conversation(post).unwrap().thread.remove(0).attachments;
    assert_eq!(files.iter().filter_map(|it| it.preview.as_ref()?.pixels()).count(), 9);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_comments_file_crosses_the_four_hops_between_two_readers_and_goes_with_the_comment() {
    let people = online(["Ann", "Bob", "Cat", "Dan", "Eve"]).await;
    let all = Vec::from_iter(&people);
    let [writer, _, author, _, reader] = &people;
    chain(&all).await;
    let post = author.post("post", Audience::Fof);
    settle(&all).await;
    let file = comment_file(writer, post, b"contents");
    writer.node.edit(Target::Comment(twohop_node::CommentId(file.0.0)), "edited").unwrap();
    settle(&all).await;
    assert_eq!((reader.thread(post), reader.fetch(file).await.unwrap()), (vec!["edited".into()], b"contents".into()));

    for person in &all {
        person.node.rebuild().unwrap();
        assert!(person.stored_file(file.1).exists());
    }
    writer.node.delete(Target::Comment(twohop_node::CommentId(file.0.0))).unwrap();
    settle(&all).await;
    assert!(all.iter().all(|person| !person.stored_file(file.1).exists()));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_comment_that_a_rotation_drops_comes_back_with_its_file() {
    let [ann, bob, eve] = online(["Ann", "Bob", "Eve"]).await;
    befriend(&ann, &bob).await;
    befriend(&ann, &eve).await;
    let post = ann.post("post", Audience::Friends);
    settle(&[&bob, &ann]).await;
    let file = comment_file(&bob, post, b"contents");
    ann.node.unvouch(bob.id(), Gates::Rotate).unwrap();
    bob.take_all_from(&ann);
    assert_eq!(bob.node.conversation(post).unwrap().unsent[0].text.raw(), "look");

    ann.vouch(&bob);
    ann.node.rotate_gate(post, true).unwrap();
    settle(&[&bob, &ann]).await;
    assert_eq!(ann.fetch(file).await.unwrap(), b"contents");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_messages_file_reaches_my_other_device_and_its_recipient_admits_it_to_nobody() {
    let [mut ann, bob, mut cat] = online(["Ann", "Bob", "Cat"]).await;
    chain(&[&ann, &bob, &cat]).await;
    let file = with_file(&ann, b"contents", |files| {
        ann.node
            .send_message(bob.id(), NewMessage { text: "".into(), files: files.to_vec(), ..Default::default() })
            .unwrap()
            .0
    });
    settle(&[&ann, &bob, &cat]).await;
    assert_eq!(bob.fetch(file).await.unwrap(), b"contents");
    let mut phone = ann.second_device().await;
    assert!(matches!(&phone.node.messages(None, 1).unwrap()[0].attachments[..], [Attached { held: true, .. }]));

    // Cat has come by the file's id, as a keeper of Ann's would.
    let size: u64 = ann.database().query_row("SELECT sealed_size FROM attachments", [], |row| row.get(0)).unwrap();
    cat.database()
        .execute(
            "INSERT INTO attachments (post, file, author, sealed_size) VALUES (0, ?, ?, ?)",
            (file.1.0, ann.id().0, size),
        )
        .unwrap();
    ann.go_offline().await;
    phone.go_offline().await;
    cat.restart().await;
    let refusal = cat.home.fetch_file(&cat.node, file.1).await.unwrap_err().to_string();
    assert!(refusal.starts_with("nobody who is online has that file"), "{refusal}");

    bob.node.block(ann.id()).unwrap();
    assert!(bob.stored_file(file.1).exists());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_tribes_file_comes_from_any_member_who_has_it() {
    let [ann, mut bob, cat] = online(["Ann", "Bob", "Cat"]).await;
    let tribe = ann.node.create_tribe("Choir", true).unwrap().id;
    for member in [&bob, &cat] {
        member.node.join_tribe(&ann.node.tribe_invite(tribe).unwrap(), None).unwrap();
        member.sync(&ann).await;
        ann.node.approve(tribe, member.id()).unwrap();
    }
    settle(&[&bob, &ann, &cat]).await;
    let file = with_file(&bob, b"contents", |files| {
        let mut draft = Draft::new("", tribe);
        draft.files = files.to_vec();
        bob.node.post(&draft).unwrap().0
    });
    settle(&[&bob, &ann, &cat]).await;
    ann.fetch(file).await.unwrap();
    bob.go_offline().await;
    assert_eq!(cat.fetch(file).await.unwrap(), b"contents");
}
