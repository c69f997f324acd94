//! `@name`.

use twohop_node::{Audience, Draft, News, Target};

use crate::support::{
    harness::{User, befriend},
    world::{Person, chain, contains, online, settle},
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
