//! What counts as new, and in which order it comes.

use twohop_node::{Audience::*, Clock, Event, Seen, Target};

use crate::support::world::{Person, befriend, online};

const MINUTE_MS: i64 = 60_000;

async fn friends_with_clocks(skew_ms: i64) -> [Person; 2] {
    let skewed = Clock::new(move || Clock::system().now_ms().saturating_add_signed(skew_ms));
    let [mut ann, mut bo] = [Person::offline("ann"), Person::with_clock("bo", skewed)];
    ann.go_online().await;
    bo.go_online().await;
    befriend(&ann, &bo).await;
    [ann, bo]
}

fn chat(person: &Person, limit: usize) -> Vec<String> {
    person.node.messages(None, limit).unwrap().iter().map(|it| it.text.raw().to_owned()).collect()
}

#[tokio::test]
async fn an_answer_follows_its_question_whatever_the_clocks_say() {
    for skew_ms in [-10 * MINUTE_MS, 10 * MINUTE_MS] {
        let [ann, bo] = friends_with_clocks(skew_ms).await;
        let (late, slow, post) = (ann.snapshot(), ann.snapshot(), ann.post("a post", Friends));
        ann.sync(&bo).await;
        for (turn, (from, to)) in [(&ann, &bo), (&bo, &ann)].repeat(2).into_iter().enumerate() {
            from.node.send_message(to.id(), &turn.to_string()).unwrap();
            from.comment(post, &turn.to_string());
            from.sync(to).await;
        }
        late.node.import_records(bo.node.export_records().unwrap().into_iter().rev().collect()).unwrap();
        for record in bo.node.export_records().unwrap().into_iter().rev() {
            slow.node.import_records(vec![record]).unwrap();
        }
        for person in [&ann, &bo, &late, &slow] {
            assert_eq!([chat(person, 9), person.thread(post)], [["0", "1", "2", "3"]; 2]);
            assert_eq!(chat(person, 1), ["3"]);
        }
    }
}

#[tokio::test]
async fn after_an_unblock_only_what_is_new_is_news() {
    let [ann, bo] = online(["ann", "bo"]).await;
    befriend(&ann, &bo).await;
    let post = ann.post("mine", Public);
    ann.sync(&bo).await;
    bo.post("old post", Friends);
    bo.node.send_message(ann.id(), "old message").unwrap();
    ann.sync(&bo).await;
    let open = ann.node.post(&{
        let mut draft = twohop_node::Draft::new("open to all", Public);
        draft.comments = Some(twohop_node::CommentPolicy::Anyone);
        draft
    });
    ann.sync(&bo).await;
    bo.comment(open.unwrap(), "old reply");
    bo.comment(post, "old sealed reply");
    ann.sync(&bo).await;
    [Seen::AllPosts, Seen::Notifications(i64::MAX)].iter().for_each(|seen| ann.node.mark_read(seen).unwrap());

    ann.node.block(bo.id()).unwrap();
    bo.node.send_message(ann.id(), "new message").unwrap();
    ann.node.unblock(bo.id()).unwrap();
    let mut watch = ann.node.watch().unwrap();
    ann.take_all_from(&bo);
    assert_eq!(chat(&ann, 9), ["old message", "new message"]);
    assert!(ann.feed().contains(&"old post".to_owned()));
    let status = ann.node.status().unwrap();
    assert_eq!((status.unread, status.unread_notifications), (0, 1));
    assert!(matches!(&watch.next_events().unwrap()[..], [Event::Message(it)] if it.text.raw() == "new message"));
}

#[tokio::test]
async fn hearts_of_either_form_are_one_reaction_and_taking_it_back_deletes_nothing() {
    let [ann, bo] = online(["ann", "bo"]).await;
    befriend(&ann, &bo).await;
    let post = ann.post("hello", Friends);
    ann.sync(&bo).await;
    let comment = bo.comment(post, "a comment");
    for (person, heart) in [(&ann, "❤\u{fe0f}"), (&bo, "❤\u{fe0e}"), (&bo, "❤")] {
        person.node.react(Target::Post(post), heart).unwrap();
    }
    ann.sync(&bo).await;
    assert_eq!(Vec::from_iter(ann.node.show(post).unwrap().reactions.iter().map(|it| it.count)), [2]);

    let mut watch = ann.node.watch().unwrap();
    assert!(bo.node.unreact(Target::Post(post), "❤\u{fe0f}").unwrap());
    ann.sync(&bo).await;
    assert_eq!(watch.next_events().unwrap(), []);
    bo.node.delete(Target::Comment(comment)).unwrap();
    ann.sync(&bo).await;
    assert_eq!(watch.next_events().unwrap()[0], Event::Delete { id: Target::Comment(comment) });
}

#[tokio::test]
async fn a_key_that_is_late_can_be_told_from_one_that_will_not_come() {
    let [ann, bo, cy] = online(["ann", "bo", "cy"]).await;
    befriend(&ann, &bo).await;
    befriend(&ann, &cy).await;
    ann.node.unvouch(cy.id(), twohop_node::Gates::Rotate).unwrap();
    let post = ann.post("under the new key", Friends);
    let is_on_wall = |bytes: &Vec<u8>| {
        let record = twohop_protocol::record::Record::verify(bytes.clone()).unwrap();
        matches!(record.header().topic, twohop_protocol::record::Topic::Wall(_))
    };
    for (reader, reads) in [(&bo, true), (&cy, false)] {
        reader
            .node
            .import_records(ann.node.export_records().unwrap().into_iter().filter(is_on_wall).collect())
            .unwrap();
        assert_eq!(reader.node.keys_awaited_for(post).unwrap()[0].id, ann.id());
        reader.take_all_from(&ann);
        assert_eq!((reader.node.keys_awaited().unwrap(), reader.node.show(post).is_ok()), (vec![], reads));
    }
}
