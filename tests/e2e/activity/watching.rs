//! Events after a cursor, and keys that send something once.

use serde_json::{Value, json};
use twohop_node::{
    Audience::{Fof, Friends},
    Event, Life, NewMessage, Target,
};

use crate::support::{
    harness::{User, befriend, column},
    tribes::{gossip, tribe_of},
    world::{self, online},
};

fn summary(event: &Value) -> String {
    let words = [&event["text"], &event["emoji"]].into_iter().find_map(Value::as_str).unwrap_or_default();
    format!("{} {words}", event["event"].as_str().unwrap()).trim().to_owned()
}

fn summaries(events: Vec<Event>) -> Vec<String> {
    events.iter().map(|event| summary(&json!(event))).collect()
}

#[test]
fn a_watch_that_was_killed_goes_on_after_any_event() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    let _serving = bo.serve();
    let post = ann.field(&["post", "hello"], "id");
    ann.ok(&["sync"]);
    let mut watching = ann.start(&["watch"], "");
    let start = watching.ready["cursor"].as_str().unwrap().to_owned();
    watching.stop_with("KILL");
    let comment = bo.field(&["comment", &post, "nice"], "id");
    for step in [&["react", &comment, "👍"][..], &["dm", "ann", "one"], &["post", "news"], &["dm", "ann", "two"]] {
        bo.ok(step);
        ann.ok(&["sync"]);
    }
    let replay = |cursor: &str| {
        let (watching, mut events) = (ann.start(&["watch", "--after", cursor], ""), Vec::<Value>::new());
        assert_eq!(watching.ready["cursor"], cursor);
        while events.last().is_none_or(|it| it["text"] != "two") {
            let event = watching.next_where(|_| true);
            assert!(event["cursor"].is_string(), "{event}");
            events.extend((event["event"] != "peer").then_some(event));
        }
        events
    };
    let all = replay(&start);
    let expected = ["comment nice", "reaction 👍", "message one", "post news", "message two"];
    assert_eq!(Vec::from_iter(all.iter().map(summary)), expected);
    assert_eq!(
        (&all[1]["post"], &all[1]["comment"], &all[1]["author"]),
        (&json!(post), &json!(comment), &json!(bo.id()))
    );
    for (at, event) in all[..4].iter().enumerate() {
        assert_eq!(replay(event["cursor"].as_str().unwrap()), all[at + 1..]);
    }
    bo.start(&["watch"], "");
    for (user, cursor) in [(&ann, "yesterday"), (&ann, "99-0000000000000000"), (&bo, start.as_str())] {
        user.run(&["watch", "--after", cursor]).fails_saying(&["no cursor of this persona"]);
    }
}

#[tokio::test]
async fn what_opens_late_is_told_once_when_it_opens() {
    let [ann, bo] = online(["ann", "bo"]).await;
    world::meet(&ann, &bo);
    let post = bo.post("closed", Friends);
    bo.comment(post, "sealed");
    let mut watch = ann.node.watch().unwrap();
    ann.sync(&bo).await;
    assert_eq!(summaries(watch.next_events().unwrap()), [""; 0]);
    bo.vouch(&ann);
    ann.sync(&bo).await;
    assert_eq!(summaries(watch.next_events().unwrap()), ["vouch", "post closed", "comment sealed"]);

    let life = Life::Limited(std::time::Duration::from_secs(3600));
    let message = bo.node.send_message(ann.id(), NewMessage { life, .."brief".into() }).unwrap();
    let about = Some(twohop_node::About { message, is_reaction: true });
    ann.sync(&bo).await;
    bo.node.send_message(ann.id(), NewMessage { about, .."👍".into() }).unwrap();
    ann.sync(&bo).await;
    ann.node.rebuild().unwrap();
    assert_eq!(summaries(watch.next_events().unwrap()), ["message brief", "reaction 👍"]);
}

#[tokio::test]
async fn a_post_that_was_edited_meanwhile_is_still_told_as_new() {
    let [ann, bo] = online(["ann", "bo"]).await;
    world::befriend(&ann, &bo).await;
    let tribe = tribe_of(&[&bo, &ann]).await;
    let cursor = ann.node.watch().unwrap().cursor().to_string();
    for post in [bo.tell(tribe, "at five"), bo.post("at five", Fof)] {
        gossip(&[&ann, &bo]).await;
        bo.node.edit(Target::Post(post), "at six").unwrap();
        gossip(&[&ann, &bo]).await;
    }
    let mut told = summaries(ann.node.watch_after(&cursor).unwrap().next_events().unwrap());
    told.sort();
    assert_eq!(told, ["edit at six", "edit at six", "post at six", "post at six"]);
    assert!(ann.second_device().await.node.watch_after(&cursor).is_err());
}

#[test]
fn a_key_sends_once_to_each_place() {
    let [ann, bo, cy] = ["Ann", "Bo", "Cy"].map(User::named);
    [&bo, &cy].into_iter().for_each(|friend| befriend(&ann, friend));
    let post = ann.field(&["post", "hello"], "id");
    let batch = ann.file("posts.jsonl", "{\"text\": \"a\"}\n{\"text\": \"b\"}");
    for command in [&["post"][..], &["comment", &post], &["dm", "bo"], &["dm", "cy"]] {
        let send = |text| ann.json(&[command, &[text, "--key", "k"]].concat());
        let results =
            std::thread::scope(|scope| [(); 4].map(|()| scope.spawn(|| send("once"))).map(|it| it.join().unwrap()));
        let again = send("worded anew");
        assert!(again["is_repeat"] == true && results.iter().all(|it| it["id"] == again["id"]), "{results:?}");
    }
    assert_eq!([(); 2].map(|()| ann.json(&["post", "--batch", &batch, "--key", "b"])["posted"].clone()), [2, 0]);
    assert_eq!(ann.reads(), ["b", "a", "once", "hello"]);
    assert_eq!(column(&ann.json(&["show", &post])["thread"], "text"), ["once"]);
    assert_eq!(column(&ann.json(&["messages"]), "to_name"), ["Bo", "Cy"]);
    ann.run(&["post", "lost?", "--key", ""]).fails_saying(&["cannot be empty"]);
}

#[test]
fn a_message_is_read_by_its_id() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    let _serving = bo.serve();
    let first = bo.field(&["dm", "ann", "one"], "id");
    bo.ok(&["dm", "ann", "two"]);
    ann.ok(&["sync"]);
    ann.ok(&["dm", "bo", "mine"]);
    assert_eq!(column(&ann.json(&["messages", "--unread"]), "text"), ["one", "two"]);
    ann.ok(&["read", &first[..8]]);
    assert_eq!(column(&ann.json(&["messages", "--unread"]), "text"), ["two"]);
}
