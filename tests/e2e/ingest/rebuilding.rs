//! The tables follow from the records.

use twohop_node::{Audience::*, Draft, FeedQuery, Gates, Target};

use crate::support::world::{Person, befriend, chain, online, settle};

/// All that the person is shown.
fn state(person: &Person) -> String {
    let node = &person.node;
    let feed = node.feed(&FeedQuery::default()).unwrap();
    let threads: Vec<_> = feed.iter().map(|post| person.thread(post.id)).collect();
    let people = (node.contacts(), node.vouches(), node.tribes(), node.key_contacts());
    format!("{:#?}", (feed, threads, people, node.messages(None, 99), node.notifications(99), node.status()))
}

#[tokio::test]
async fn a_rebuild_gives_the_same_state_and_mends_lost_tables() {
    let [ann, bob, cat, eve] = online(["ann", "bob", "cat", "eve"]).await;
    let everyone = [&eve, &ann, &bob, &cat];
    chain(&[&ann, &bob, &cat]).await;
    befriend(&ann, &eve).await;
    let tribe = bob.node.create_tribe("Choir", true).unwrap().id;
    ann.node.join_tribe(&bob.node.tribe_invite(tribe).unwrap(), None).unwrap();
    let [mine, doomed, theirs] = [ann.post("mine", Fof), bob.post("doomed", Public), cat.post("theirs", Fof)];
    cat.post("locked", Friends);
    settle(&everyone).await;
    bob.node.approve(tribe, ann.id()).unwrap();
    bob.node.post(&Draft::new("to the tribe", tribe)).unwrap();
    let taken_back = cat.comment(mine, "taken back");
    for (writer, post) in [(&bob, mine), (&eve, mine), (&ann, theirs), (&ann, doomed)] {
        writer.comment(post, "a comment");
    }
    bob.node.send_message(ann.id(), "a message").unwrap();
    settle(&everyone).await;
    cat.node.delete(Target::Comment(taken_back)).unwrap();
    bob.node.delete(Target::Post(doomed)).unwrap();
    ann.node.edit(Target::Post(mine), "edited").unwrap();
    ann.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    bob.node.rotate_keys().unwrap();
    cat.node.replace_stolen_keys(None).unwrap();
    settle(&everyone).await;

    for person in everyone {
        person.node.mark_read(&twohop_node::Seen::AllPosts).unwrap();
        let before = state(person);
        person.node.rebuild().unwrap();
        assert_eq!(state(person), before);
        let feed = person.feed();
        person.database().execute_batch("DELETE FROM comments; DELETE FROM posts; DELETE FROM letters").unwrap();
        person.node.rebuild().unwrap();
        assert_eq!(person.feed(), feed);
    }
}
