//! Shutting someone out of a post afterwards, and letting someone in.

use twohop_node::{Audience::*, Clock, CommentPolicy, Draft, Error, Gates, Target};
use twohop_protocol::post::REPLACED;

use crate::support::world::{Person, befriend, chain, online, settle, texts};

#[tokio::test]
async fn after_an_unvouch_a_backdated_comment_disappears_everywhere_and_seen_ones_stay() {
    let [ann, carrier] = online(["ann", "carrier"]).await;
    let mut bob = Person::with_clock("bob", Clock::new(|| 1000));
    bob.go_online().await;
    befriend(&ann, &bob).await;
    befriend(&ann, &carrier).await;
    crate::support::world::meet(&bob, &carrier);
    let everyone = [&bob, &ann, &carrier, &bob];
    let post = ann.post("first words", Fof);
    settle(&everyone).await;
    bob.comment(post, "seen in time");
    settle(&everyone).await;

    assert_eq!(ann.node.without_catching_up().unvouch(bob.id(), Gates::Rotate).unwrap().gates_rotated, 1);
    ann.node.edit(Target::Post(post), "second words").unwrap();
    ann.post("a later post", Fof);
    bob.comment(post, "backdated");
    bob.sync(&carrier).await;
    assert_eq!(carrier.thread(post).len(), 2, "the carrier has not heard yet");
    settle(&everyone).await;

    for person in everyone {
        assert_eq!(person.thread(post), ["seen in time"]);
    }
    assert_eq!(bob.reads_from(&ann), texts([REPLACED]));
    assert_eq!(carrier.reads_from(&ann), texts(["second words", "a later post"]));
    assert!(carrier.node.show(post).unwrap().edited);
    assert!(matches!(bob.node.comment(Target::Post(post), "again"), Err(Error::OutsideGate)));
    carrier.comment(post, "in the new generation");
    settle(&everyone).await;
    assert_eq!((ann.thread(post).len(), bob.thread(post).len()), (2, 1));

    carrier.vouch(&bob);
    settle(&everyone).await;
    assert_eq!(bob.reads_from(&ann), texts(["second words", "a later post"]), "a friend's vouch opens them");
}

#[tokio::test]
async fn an_honest_comment_that_lost_the_race_shows_once_and_keeps_its_replies() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    chain(&[&ann, &bob, &cat]).await;
    let post = ann.post("post", Fof);
    settle(&[&ann, &bob, &cat]).await;
    let late = cat.comment(post, "late");
    cat.sync(&bob).await;
    bob.node.comment(Target::Comment(late), "a reply").unwrap();
    cat.node.edit(Target::Comment(late), "late, edited").unwrap();
    ann.node.rotate_gate(post, false).unwrap();
    settle(&[&ann, &bob, &cat]).await;
    for person in [&ann, &bob, &cat] {
        assert_eq!(person.thread(post), ["late, edited", " a reply"]);
        assert_eq!(person.node.conversation(post).unwrap().thread[0].id, late);
    }
    assert_eq!(ann.node.notifications(9).unwrap().iter().filter(|it| it.from.id == cat.id()).count(), 1);
}

#[test]
fn a_rotation_only_narrows_unless_it_widens() {
    for (audience, comments) in
        [(Friends, CommentPolicy::Friends), (Fof, CommentPolicy::Friends), (Public, CommentPolicy::Fof)]
    {
        let [ann, newcomer] = ["ann", "newcomer"].map(Person::offline);
        let mut draft = Draft::new("old post", audience);
        draft.comments = Some(comments);
        let post = ann.node.post(&draft).unwrap();
        ann.comment(post, "old comment");
        ann.node.rotate_gate(post, false).unwrap();
        ann.comment(post, "middle comment");
        ann.node.rotate().unwrap();
        ann.vouch(&newcomer);
        ann.node.rotate_gate(post, false).unwrap();
        ann.comment(post, "new comment");
        newcomer.take_all_from(&ann);
        match newcomer.node.conversation(post) {
            Ok(view) => assert_eq!((audience, view.thread.len(), view.post.can_comment), (Public, 0, false)),
            Err(error) => assert!(matches!(error, Error::Locked)),
        }

        ann.node.rotate_gate(post, true).unwrap();
        newcomer.take_all_from(&ann);
        newcomer.comment(post, "thanks");
        ann.take_all_from(&newcomer);
        assert_eq!(newcomer.reads_from(&ann), texts(["old post"]));
        assert_eq!((newcomer.thread(post).len(), ann.thread(post).len()), (4, 4));
    }
}

#[tokio::test]
async fn a_widening_still_leaves_out_whom_the_post_left_out() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    chain(&[&ann, &bob, &cat]).await;
    let mut draft = Draft::new("a surprise for cat", Fof);
    draft.not_via = vec![bob.id()];
    ann.node.rotate_gate(ann.node.post(&draft).unwrap(), true).unwrap();
    settle(&[&ann, &bob, &cat]).await;
    assert_eq!((bob.feed().len(), cat.feed().len()), (1, 0));
}

#[test]
fn kept_gates_stay_open_to_someone_unvouched() {
    let [ann, bob] = ["ann", "bob"].map(Person::offline);
    ann.vouch(&bob);
    let post = ann.post("post", Friends);
    assert_eq!(ann.node.unvouch(bob.id(), Gates::Keep).unwrap().gates_rotated, 0);
    bob.take_all_from(&ann);
    bob.comment(post, "still here");
    ann.take_all_from(&bob);
    assert_eq!(ann.thread(post), ["still here"]);
}

#[test]
fn two_copies_that_rotate_at_once_end_with_one_gate_that_shuts_out_both_people() {
    let [ann, bob, cat] = ["ann", "bob", "cat"].map(Person::offline);
    [&bob, &cat].into_iter().for_each(|friend| ann.vouch(friend));
    let post = ann.post("post", Friends);
    let copy = ann.snapshot();
    ann.node.unvouch(bob.id(), Gates::Rotate).unwrap();
    copy.node.unvouch(cat.id(), Gates::Rotate).unwrap();
    let exchange = || ann.take_all_from(&copy).accepted + copy.take_all_from(&ann).accepted;
    assert!((0..4).any(|_| exchange() == 0), "the copies stop answering each other");
    for friend in [&bob, &cat] {
        friend.take_all_from(&ann);
        assert!(!friend.node.show(post).unwrap().can_comment);
    }
}

#[test]
fn a_comment_that_the_gate_shut_out_is_shown_to_its_writer_who_can_delete_it() {
    let [ann, bob] = ["ann", "bob"].map(Person::offline);
    ann.vouch(&bob);
    let post = ann.post("post", Friends);
    bob.take_all_from(&ann);
    let [regretted, _] = ["regretted", "meant"].map(|text| bob.comment(post, text));
    ann.node.unvouch(bob.id(), Gates::Rotate).unwrap();
    bob.take_all_from(&ann);
    assert_eq!((bob.thread(post).len(), bob.node.conversation(post).unwrap().unsent.len()), (0, 2));

    bob.node.delete(bob.node.resolve_target(&regretted.short()).unwrap()).unwrap();
    ann.vouch(&bob);
    bob.take_all_from(&ann);
    ann.take_all_from(&bob);
    assert_eq!(ann.thread(post), ["meant"]);
}
