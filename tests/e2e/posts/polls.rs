//! Polls on walls, and following a thread there.

use twohop_node::{Audience::*, CommentPolicy, Draft, NewPoll, News, RecordId, Target};

use crate::support::{
    harness::{User, column},
    world::{Person, befriend, chain, contains, online, settle},
};

fn asking(audience: twohop_node::Audience) -> Draft {
    let mut draft = Draft::new("when?", audience);
    draft.poll = Some(NewPoll { options: vec!["Friday".into(), "Sunday".into()], is_multiple: false });
    draft
}

fn votes(reader: &Person, post: RecordId) -> Vec<usize> {
    reader.node.show(post).unwrap().poll.unwrap().options.iter().map(|option| option.votes).collect()
}

#[tokio::test]
async fn each_person_counts_once_across_devices_and_can_change_their_mind() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let post = ann.node.post(&asking(Friends)).unwrap();
    settle(&[&ann, &bob]).await;
    let phone = bob.second_device().await;
    bob.node.vote(post, &[1]).unwrap();
    bob.sync(&ann).await;
    assert_eq!(votes(&ann, post), [0, 1]);
    phone.node.vote(post, &[0]).unwrap();
    phone.settle_with_device(&bob).await;
    ann.node.edit(Target::Post(post), "which day?").unwrap();
    bob.sync(&ann).await;
    assert_eq!([&ann, &bob, &phone].map(|it| votes(it, post)), [[1, 0]; 3]);
    bob.node.vote(post, &[]).unwrap();
    bob.sync(&ann).await;
    assert_eq!((votes(&ann, post), ann.node.show(post).unwrap().comments), (vec![0, 0], 0));
    assert!(ann.thread(post).is_empty() && !contains(&ann.stored_bytes(), b"Sunday"));
    assert!(ann.node.notifications(9).unwrap().iter().all(|it| it.news == News::Vouch));
}

#[tokio::test]
async fn whoever_cannot_read_the_comments_neither_votes_nor_sees_a_vote() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    chain(&[&ann, &bob, &cat]).await;
    let mut draft = asking(Fof);
    draft.comments = Some(CommentPolicy::Friends);
    let post = ann.node.post(&draft).unwrap();
    settle(&[&ann, &bob, &cat]).await;
    bob.node.vote(post, &[0]).unwrap();
    settle(&[&ann, &bob, &cat]).await;
    assert_eq!([votes(&ann, post), votes(&cat, post)], [[1, 0], [0, 0]]);
    assert!(cat.node.vote(post, &[1]).is_err());
}

#[tokio::test]
async fn a_reaction_follows_a_thread_until_it_is_unfollowed() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let post = ann.post("first", Friends);
    let kinds = |it: &Person| column(&serde_json::json!(it.node.notifications(9).unwrap()), "kind");
    let stir = async |text: &str| {
        ann.comment(post, text);
        settle(&[&ann, &bob]).await;
        ann.node.edit(Target::Post(post), text).unwrap();
        settle(&[&ann, &bob]).await;
    };
    stir("unheard").await;
    assert_eq!(kinds(&bob), ["vouch"]);
    bob.node.react(Target::Post(post), "👍").unwrap();
    stir("heard").await;
    assert_eq!(kinds(&bob), ["edit", "thread", "vouch"]);
    for person in [&ann, &bob] {
        person.node.set_followed(post, false).unwrap();
    }
    bob.comment(post, "still not following");
    stir("unheard again").await;
    assert_eq!([kinds(&ann), kinds(&bob)], [vec!["reaction", "vouch"], vec!["edit", "thread", "vouch"]]);
}

#[test]
fn polls_on_the_command_line() {
    let ann = User::named("Ann");
    let ask = |more: &[&str]| ann.run(&[&["post", "when?", "--poll", "Friday"], more].concat());
    ask(&[]).fails_saying(&["2 to 20"]);
    ask(&["--poll", " Friday"]).fails_saying(&["the same"]);
    ask(&["--poll", "a\nb"]).fails_saying(&["one line"]);
    ask(&["--poll", "Sunday", "--comments", "off"]).fails_saying(&["comments are off"]);
    let post = ann.field(&["post", "when?", "--poll", "Friday", "--poll", "Sunday"], "id");
    for numbers in [&["0"][..], &["3"], &["99"], &["1", "2"]] {
        ann.run(&[&["vote", &post], numbers].concat()).fails_saying(&["one of its options", "1 to 2"]);
    }
    assert!(ann.ok(&["vote", &post, "2"]).contains("Votes show by name to you, your friends"));
    assert!(ann.ok(&["feed"]).contains("[x] 2. 1 vote: Sunday"));
    assert_eq!(ann.json(&["unfollow", &post])["is_followed"], false);
    ann.ok(&["doctor", "--rebuild"]);
    let shown = ann.json(&["show", &post]);
    assert!(shown["poll"]["options"][1]["votes"] == 1 && shown["is_followed"] == false, "{shown}");
    assert_eq!(ann.json(&["vote", &post, "--undo"])["poll"]["voters"], 0);

    let lines = r#"{"text": "any?", "poll": {"options": ["a", "b"], "is_multiple": true}}
        {"text": "none", "poll": null}"#;
    ann.pipe(&["post", "--batch", "-"], lines).ok();
    let feed = ann.json(&["feed"]);
    ann.run(&["vote", feed[0]["id"].as_str().unwrap(), "1"]).fails_saying(&["no poll"]);
    assert_eq!(ann.json(&["vote", feed[1]["id"].as_str().unwrap(), "1", "2"])["poll"]["voters"], 1);
}
