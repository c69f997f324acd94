//! `@name`.

use twohop_node::{Audience, Draft, Gates, News, Seen, Target};
use twohop_protocol::record::Kind;

use crate::support::{
    harness::{User, befriend, column},
    world::{Person, chain, contains, meet, online, settle},
};

/// The text of each, and whether it is in a comment. Oldest first.
fn mentions_of(person: &Person) -> Vec<(String, bool)> {
    let all = person.node.notifications(99).unwrap().into_iter().rev();
    let mention = |news| match news {
        News::Mention { text, comment, .. } => Some((text.raw().to_owned(), comment.is_some())),
        _ => None,
    };
    all.filter_map(|it| mention(it.news)).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_mention_notifies_whoever_can_read_it_and_lets_nobody_in() {
    let [ann, bob, cat] = online(["Ann", "Bob", "Cat"]).await;
    let all = [&ann, &bob, &cat];
    chain(&all).await;
    cat.post("hello", Audience::Fof);
    settle(&all).await;
    let can_read =
        |draft: &Draft| Vec::from_iter(ann.node.mentions_in_post(draft).unwrap().iter().map(|it| it.can_read));
    let mut draft = Draft::new("@bob @Cat @Ann @nobody", Audience::Fof);
    assert_eq!(
        (can_read(&draft), can_read(&Draft::new("@bob @Cat", Audience::Friends))),
        (vec![true; 2], vec![true, false])
    );
    draft.not_via.push(bob.id());
    assert_eq!(can_read(&draft), [true, false]);

    ann.post("closed, @Cat", Audience::Friends);
    ann.post("open, @Cat", Audience::Public);
    assert!(!contains(&ann.last_record(), &cat.id().0));
    let post = ann.post("for all", Audience::Fof);
    settle(&all).await;
    assert!(bob.node.mentions_in_comment(Target::Post(post), "@Cat").unwrap()[0].can_read);
    let comment = bob.comment(post, "see this, @Cat");
    bob.node.edit(Target::Comment(comment), "see that, @Cat").unwrap();
    settle(&all).await;
    assert_eq!(mentions_of(&cat), [("open, @Cat".into(), false), ("see that, @Cat".into(), true)]);
    assert!(mentions_of(&ann).is_empty() && mentions_of(&bob).is_empty());

    ann.node.delete(Target::Post(post)).unwrap();
    settle(&all).await;
    assert_eq!(mentions_of(&cat).len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_mention_that_an_edit_adds_notifies_once_and_only_a_reader() {
    let [ann, bob, cat] = online(["Ann", "Bob", "Cat"]).await;
    let all = [&ann, &bob, &cat];
    chain(&all).await;
    cat.post("hello", Audience::Fof);
    let [open, closed] = [Audience::Fof, Audience::Friends].map(|to| Target::Post(ann.post("a ladder?", to)));
    let comment = Target::Comment(ann.comment(ann.post("paint?", Audience::Fof), "blue"));
    settle(&all).await;
    let can_read =
        |target, text| Vec::from_iter(ann.node.mentions_in_edit(target, text).unwrap().iter().map(|it| it.can_read));
    assert_eq!([open, closed].map(|it| can_read(it, "@Bob @Cat")), [[true, true], [true, false]]);

    // Nobody gets the first of these edits, so the second must carry its mentions on.
    for target in [open, closed, comment] {
        ann.node.edit(target, "@Bob @Cat").unwrap();
        assert!(can_read(target, "@Bob, @Cat").is_empty());
        ann.node.edit(target, "@Bob, @Cat").unwrap();
    }
    settle(&all).await;
    let counts = || all.map(|it| mentions_of(it).len());
    assert_eq!(counts(), [0, 3, 2]);
    assert_eq!(mentions_of(&cat).iter().filter(|(text, in_comment)| text == "@Bob, @Cat" && *in_comment).count(), 1);

    bob.node.mark_read(&Seen::Notifications(i64::MAX)).unwrap();
    for text in ["nobody", "@Bob again"] {
        [open, closed, comment].into_iter().for_each(|target| ann.node.edit(target, text).unwrap());
        settle(&all).await;
    }
    assert_eq!((counts(), bob.node.status().unwrap().unread_notifications), ([0, 3, 2], 0));
}

#[test]
fn an_added_mention_notifies_when_its_key_comes_last() {
    let [ann, bob] = ["Ann", "Bob"].map(Person::offline);
    ann.vouch(&bob);
    ann.node.edit(Target::Post(ann.post("a ladder?", Audience::Friends)), "a ladder, @Bob?").unwrap();
    bob.take_from(&ann, |record| record.header().kind != Kind::DIRECT);
    assert_eq!(mentions_of(&bob), []);
    bob.take_all_from(&ann);
    assert_eq!(mentions_of(&bob), [("a ladder, @Bob?".into(), false)]);
}

#[test]
fn what_is_held_keeps_the_mention_that_its_edit_adds() {
    let [ann, bob, cat] = ["Ann", "Bob", "Cat"].map(Person::offline);
    for friend in [&bob, &cat] {
        meet(&ann, friend);
        ann.vouch(friend);
        friend.vouch(&ann);
        ann.take_all_from(friend);
    }
    let post = ann.post("plans", Audience::Friends);
    bob.take_all_from(&ann);
    ann.node.unvouch(cat.id(), Gates::Rotate).unwrap();
    let comment = ann.comment(post, "at six");
    for target in [Target::Comment(comment), Target::Post(post)] {
        assert_eq!(ann.node.mentions_in_edit(target, "at six, @Bob").unwrap().len(), 1);
        ann.node.edit(target, "at six, @Bob").unwrap();
    }
    assert_eq!(ann.node.held().unwrap().len(), 2);
    bob.take_all_from(&ann);
    assert_eq!(mentions_of(&bob).len(), 2);
}

#[test]
fn an_edit_can_call_for_a_quiet_tribe_and_warns_as_a_post_does() {
    let [ann, bob, cat] = ["Ann", "Bob", "Cat"].map(User::named);
    befriend(&ann, &bob);
    ann.ok(&["contact", "add", &cat.card()]);
    let _serving = ann.serve();
    ann.ok(&["tribe", "create", "Choir"]);
    bob.ok(&["tribe", "join", &ann.field(&["tribe", "invite", "Choir", "--open"], "invite")]);
    bob.ok(&["sync"]);
    bob.ok(&["tribe", "quieten", "Choir"]);
    let post = ann.field(&["post", "--to", "tribe:Choir", "At six"], "id");
    bob.ok(&["sync"]);
    let ran = ann.run(&["edit", &post, "At seven, @all and @Cat"]);
    assert!(ran.stdout.contains("Mentions every member.") && ran.stderr.contains("Cat may not be able"), "{ran:?}");
    ann.ok(&["edit", &post, "At eight, @all and @Bob"]);
    bob.ok(&["sync"]);
    assert_eq!(column(&bob.json(&["notifications"]), "kind").iter().filter(|it| *it == "mention").count(), 1);
}

#[test]
fn the_command_warns_of_someone_who_may_not_read_it() {
    let [ann, bob, cat] = ["Ann", "Bob", "Cat"].map(User::named);
    befriend(&ann, &bob);
    ann.ok(&["contact", "add", &cat.card()]);
    let ran = ann.run(&["post", "@Bob and @Cat"]);
    assert!(ran.stdout.contains("Mentions Bob.") && ran.stderr.contains("Cat may not be able to read"), "{ran:?}");
    let _serving = ann.serve();
    bob.ok(&["sync"]);
    assert!(bob.json(&["notifications"]).as_array().unwrap().iter().any(|it| it["kind"] == "mention"));
}

#[tokio::test(flavor = "multi_thread")]
async fn nobody_is_said_to_read_through_a_friend_whom_i_no_longer_vouch_for() {
    let [ann, bob, cat] = online(["Ann", "Bob", "Cat"]).await;
    chain(&[&ann, &bob, &cat]).await;
    cat.post("hello", Audience::Fof);
    settle(&[&ann, &bob, &cat]).await;
    ann.node.unvouch(bob.id(), twohop_node::Gates::Rotate).unwrap();
    assert!(!ann.node.mentions_in_post(&Draft::new("@Cat", Audience::Fof)).unwrap()[0].can_read);
}
