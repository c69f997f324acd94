//! Once everyone has updated, the homes of 0.1.0 and 0.2.0 sync, and exactly the right people read.

use std::fs;

use twohop_node::{Audience, Draft, FeedQuery, RecordId};
use twohop_protocol::{card::Card, invite::Invite};

use crate::support::{
    lived_in::Release::{self, First, Second},
    world::Person,
};

const HOMES: [&str; 13] =
    ["Ann", "Ann-phone", "Bob", "Cat", "Dan", "Eve", "Fay", "Gus", "Hal", "Ivy", "Jo", "Kim", "Old"];

fn post_saying(person: &Person, text: &str) -> RecordId {
    person.node.feed(&FeedQuery::default()).unwrap().iter().find(|post| post.text.raw() == text).unwrap().id
}

fn has_comment(person: &Person, post: RecordId, text: &str) -> bool {
    person.node.conversation(post).is_ok_and(|it| it.thread.iter().any(|comment| comment.text.raw() == text))
}

/// Syncs along every friendship, there and back.
async fn sync_friends(people: &[Person; 13]) {
    let [ann, phone, bob, cat, _, _, fay, _, hal, _, jo, kim, old] = people;
    let friendships = [(ann, phone), (ann, old), (ann, fay), (ann, hal), (ann, jo), (ann, bob), (bob, cat), (jo, kim)];
    for (one, other) in friendships.iter().chain(friendships.iter().rev()) {
        one.settle_with_device(other).await;
    }
}

async fn life_goes_on(release: Release) {
    let people = release.people(HOMES).await;
    let [ann, phone, bob, _, dan, eve, _, gus, _, ivy, jo, ..] = &people;
    let those_who = |holds: &dyn Fn(&Person) -> bool| -> Vec<&str> {
        HOMES.into_iter().zip(&people).filter(|(_, person)| holds(person)).map(|(home, _)| home).collect()
    };
    let (anns_post, jos_post) = (post_saying(ann, "For Ann's friends"), post_saying(ann, "For Jo's friends"));
    sync_friends(&people).await;

    let to_friends = ann.post("new", Audience::Friends);
    let mut draft = Draft::new("new", Audience::Fof);
    draft.not_via = phone.node.default_audience().unwrap().left_out();
    let to_fof = phone.node.post(&draft).unwrap();
    ann.node.post(&Draft::new("new in the choir", ann.node.tribes().unwrap()[0].id)).unwrap();
    bob.comment(anns_post, "new");
    sync_friends(&people).await;
    // Those who are shut out get every record anyway.
    for outsider in [dan, eve, gus, ivy] {
        outsider.take_all_from(ann);
        outsider.take_all_from(jo);
    }

    let friends = ["Ann", "Ann-phone", "Bob", "Fay", "Hal", "Jo", "Old"];
    assert_eq!(those_who(&|it| it.node.show(to_friends).is_ok()), friends);
    // 0.1.0 has no default audience, and so lets Jo's circle in.
    let mut further = [&friends[..], if release == First { &["Cat", "Kim"] } else { &["Cat"] }].concat();
    further.sort_unstable();
    assert_eq!(those_who(&|it| it.node.show(to_fof).is_ok()), further);
    let in_choir = those_who(&|it| it.feed().contains(&"new in the choir".to_owned()));
    // The block took Hal out of the tribe, and the unblock did not bring him back.
    assert_eq!(in_choir, ["Ann", "Ann-phone", "Bob"]);

    // Eve was un-vouched with --keep-gates.
    let mut in_old_thread = [&friends[..], &["Eve"]].concat();
    in_old_thread.sort_unstable();
    assert_eq!(those_who(&|it| has_comment(it, anns_post, "new")), in_old_thread);

    // What waited for a gate has gone out, and only behind it.
    assert!(has_comment(ann, anns_post, "Written while Fay was being shut out"));
    assert!(has_comment(ann, jos_post, "Why Dan is out") && !has_comment(dan, jos_post, "Why Dan is out"));
    let text_for = |person: &Person| person.node.show(jos_post).unwrap().text.raw().to_owned();
    assert_eq!([ann, dan].map(text_for), ["Edited without Dan", "For Jo's friends"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn after_the_first_release_exactly_the_right_people_read() {
    life_goes_on(First).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn after_the_second_release_exactly_the_right_people_read() {
    life_goes_on(Second).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn an_unused_invite_and_a_keeper_still_serve() {
    for release in [First, Second] {
        let [ann, mut keeper] = release.people(["Ann", "Keeper"]).await;
        let mut guest = Person::with_clock("Guest", ann.clock.clone());
        guest.go_online().await;
        let invite = Invite::from_text(&fs::read_to_string(release.file("invite.txt")).unwrap()).unwrap();
        // Ann may have had to take another port.
        let invite = Invite { card: Card::from_text(&ann.node.card().unwrap()).unwrap().into(), ..invite };
        assert_eq!(guest.home.accept_invite(&guest.node, &invite.to_line(), None).await.unwrap().who.id, ann.id());

        keeper.go_offline().await;
        keeper.keep().await;
        let post = ann.post("new", Audience::Public);
        ann.settle_with_device(&keeper).await;
        assert!(keeper.node.show(post).is_ok());
    }
}
