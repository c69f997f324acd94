//! Who may comment, who reads comments, and under which name.

use twohop_node::{Audience::*, CommentPolicy, Draft, Error, Gates, RecordId, Target};
use twohop_protocol::{
    Secret,
    keys::Signer,
    limits,
    record::{Kind, Record, Topic},
};

use crate::support::world::{Person, befriend, chain, contains, online, settle};

fn post_with(author: &Person, mut draft: Draft, comments: CommentPolicy, public_replies: bool) -> RecordId {
    (draft.comments, draft.public_replies) = (Some(comments), public_replies);
    author.node.post(&draft).unwrap()
}

#[tokio::test]
async fn a_follower_reads_a_public_post_but_neither_writes_nor_reads_its_comments() {
    let [mut ann, bob, cat, dan] = online(["ann", "bob", "cat", "dan"]).await;
    chain(&[&ann, &bob, &cat, &dan]).await;
    dan.follow(&ann);
    let sealed = ann.post("sealed replies", Public);
    let clear = post_with(&ann, Draft::new("clear replies", Public), CommentPolicy::Fof, true);
    settle(&[&ann, &bob, &cat]).await;

    ann.go_offline().await;
    cat.comment(sealed, "for the circle");
    cat.comment(clear, "for everyone");
    cat.sync(&bob).await;
    assert_eq!(bob.thread(sealed), ["for the circle"], "comments travel while the author is away");
    ann.go_online().await;
    ann.sync(&bob).await;
    let seen = &ann.node.conversation(sealed).unwrap().thread[0];
    assert_eq!((seen.author, seen.author_name.to_string()), (cat.id(), format!("cat#{}", cat.id().short())));

    dan.sync(&ann).await;
    let view = dan.node.conversation(sealed).unwrap();
    assert_eq!(
        (view.post.can_comment, view.post.comments, view.thread.len(), view.has_sealed_comments),
        (false, 0, 0, false)
    );
    assert_eq!(dan.thread(clear), ["for everyone"]);
    for post in [sealed, clear] {
        assert!(matches!(dan.node.comment(Target::Post(post), "me too"), Err(Error::OutsideGate)));
    }

    bob.vouch(&dan);
    dan.follow(&bob);
    dan.sync(&bob).await;
    assert_eq!(dan.thread(sealed), ["for the circle"], "sealed comments open when a key arrives");
}

#[tokio::test]
async fn readers_four_hops_apart_see_each_others_comments() {
    let [west, left, author, right, east] = online(["west", "left", "author", "right", "left"]).await;
    let everyone = [&west, &left, &author, &right, &east];
    chain(&everyone).await;
    let post = author.post("hello", Fof);
    settle(&everyone).await;
    let first = west.comment(post, "from the west");
    settle(&everyone).await;
    east.node.comment(Target::Comment(first), "from the east").unwrap();
    settle(&everyone).await;
    for reader in everyone {
        assert_eq!(reader.thread(post), ["from the west", " from the east"]);
        let thread = reader.node.conversation(post).unwrap().thread;
        assert_eq!((thread[0].author, thread[1].author, thread[1].reply_to), (west.id(), east.id(), Some(first)));
    }
    let namesake = west.node.conversation(post).unwrap().thread[1].author_name.to_string();
    assert_eq!(namesake, format!("left#{}", east.id().short()), "nobody passes as west's contact");
}

#[test]
fn a_carrier_without_a_key_refuses_forged_and_lifted_comments() {
    let [ann, bob, carrier] = ["ann", "bob", "carrier"].map(Person::offline);
    ann.vouch(&bob);
    let [post, other] = ["one", "two"].map(|text| ann.post(text, Fof));
    bob.take_all_from(&ann);
    carrier.take_all_from(&ann);
    bob.comment(post, "true words");
    let honest = Record::verify(bob.last_record()).unwrap();
    assert!(!contains(honest.bytes(), &bob.id().0) && !contains(honest.bytes(), b"true words"));

    let outsider = Signer::new(&Secret::random(&mut rand::rng()));
    let resign = |payload: Vec<u8>| {
        Record::sign(Kind::COMMENT, Topic::Wall(ann.id()), &outsider, 1, |_| payload).unwrap().into_bytes()
    };
    let moved_payload = [&other.0[..], &other.0, &honest.payload()[64..]].concat();
    let header = &honest.bytes()[..honest.bytes().len() - honest.payload().len() - 64];
    let moved_with_old_signature = [header, &moved_payload, &honest.bytes()[honest.bytes().len() - 64..]].concat();
    let bad = vec![resign(honest.payload().to_vec()), resign(moved_payload), moved_with_old_signature];
    let tally = carrier.node.import_records(bad).unwrap();
    assert_eq!((tally.refused, tally.accepted, tally.waiting), (3, 0, 0));
    assert_eq!(carrier.node.import_records(vec![honest.into_bytes()]).unwrap().accepted, 1);
}

#[tokio::test]
async fn fewer_may_comment_than_may_read() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    chain(&[&ann, &bob, &cat]).await;
    let post = post_with(&ann, Draft::new("two gates", Fof), CommentPolicy::Friends, false);
    settle(&[&ann, &bob, &cat]).await;
    bob.comment(post, "among friends");
    settle(&[&ann, &bob, &cat]).await;
    assert_eq!((ann.thread(post).len(), cat.thread(post).len()), (1, 0));
    assert_eq!([&bob, &cat].map(|it| it.node.show(post).unwrap().can_comment), [true, false]);
}

#[tokio::test]
async fn anyone_may_comment_up_to_a_quota() {
    let [ann, follower] = online(["ann", "follower"]).await;
    let post = post_with(&ann, Draft::new("open to all", Public), CommentPolicy::Anyone, false);
    follower.follow(&ann);
    follower.sync(&ann).await;
    let second_copy = follower.snapshot();
    for number in 0..limits::OPEN_COMMENTS_PER_WRITER {
        follower.comment(post, &number.to_string());
    }
    assert!(matches!(follower.node.comment(Target::Post(post), "more"), Err(Error::CommentQuota(_))));
    follower.sync(&ann).await;
    second_copy.comment(post, "around the quota");
    assert_eq!(ann.node.import_records(vec![second_copy.last_record()]).unwrap().refused, 1);
    assert_eq!(ann.node.show(post).unwrap().comments, limits::OPEN_COMMENTS_PER_WRITER);
}

#[test]
fn reactions_count_each_person_once_and_are_gated_like_comments() {
    let [ann, bob, outsider] = ["ann", "bob", "outsider"].map(Person::offline);
    ann.vouch(&bob);
    let post = Target::Post(ann.post("news", Public));
    bob.take_all_from(&ann);
    outsider.take_all_from(&ann);
    for reactor in [&bob, &bob, &ann] {
        reactor.node.react(post, "🎉").unwrap();
    }
    assert!(matches!(outsider.node.react(post, "🎉"), Err(Error::OutsideGate)));
    assert!(matches!(bob.node.react(post, "nice"), Err(Error::BadReaction)));
    let counts = || {
        ann.take_all_from(&bob);
        let shown = ann.node.feed(&Default::default()).unwrap().remove(0);
        (shown.comments, shown.reactions[0].count)
    };
    assert_eq!(counts(), (0, 2));
    assert!(bob.node.unreact(post, "🎉").unwrap());
    assert_eq!(counts(), (0, 1));
}

#[test]
fn each_refusal_of_a_comment_says_which_it_is() {
    let [ann, bob] = ["ann", "bob"].map(Person::offline);
    ann.vouch(&bob);
    let [open, deleted] = ["open", "deleted"].map(|text| ann.post(text, Fof));
    let off = post_with(&ann, Draft::new("off", Fof), CommentPolicy::Off, false);
    ann.node.delete(Target::Post(deleted)).unwrap();
    ann.node.unvouch(bob.id(), Gates::Keep).unwrap();
    let locked = ann.post("locked", Fof);
    bob.take_all_from(&ann);
    let oversized = "x".repeat(limits::TEXT_BYTES + 1);
    for (post, text, cause) in [
        (locked, "hi", "locked"),
        (deleted, "hi", "deleted"),
        (off, "hi", "closed"),
        (RecordId([0; 32]), "hi", "unknown"),
        (open, " \n", "empty"),
        (open, &oversized, "over the limit"),
    ] {
        let error = bob.node.comment(Target::Post(post), text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    bob.comment(open, &oversized[1..]);
}

#[test]
fn a_symbol_is_one_reaction_with_or_without_its_colour() {
    let [ann, bob] = ["ann", "bob"].map(Person::offline);
    ann.vouch(&bob);
    let post = ann.post("words", twohop_node::Audience::Friends);
    ann.node.react(Target::Post(post), "❤").unwrap();
    bob.take_all_from(&ann);
    bob.node.react(Target::Post(post), "❤\u{fe0f}").unwrap();
    assert_eq!(bob.node.show(post).unwrap().reactions[0].count, 2);
    assert!(bob.node.unreact(Target::Post(post), "❤").unwrap());
}

#[test]
fn a_thread_takes_no_more_comments_than_a_rotation_could_keep() {
    let ann = Person::offline("ann");
    let post = ann.post("words", twohop_node::Audience::Friends);
    ann.comment(post, "the first");
    let fill = "WITH RECURSIVE copies(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < 99998)
        INSERT INTO comments (seq, post, generation, comment_id, checked) SELECT -n, post, generation, x'', 1 FROM copies, comments";
    ann.database().execute(fill, []).unwrap();
    ann.comment(post, "the last");
    assert!(matches!(ann.node.comment(Target::Post(post), "one too many"), Err(twohop_node::Error::ThreadFull)));
}

#[tokio::test]
async fn a_comment_takes_the_place_of_a_deleted_one_in_whichever_order_they_come() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let mut draft = Draft::new("ask me anything", Public);
    draft.comments = Some(CommentPolicy::Anyone);
    let post = bob.node.post(&draft).unwrap();
    ann.sync(&bob).await;
    let asked = Vec::from_iter((0..100).map(|number| ann.comment(post, &number.to_string())));
    ann.sync(&bob).await;
    for (&old, is_comment_first) in asked.iter().zip([false, true]) {
        ann.node.delete(Target::Comment(old)).unwrap();
        ann.comment(post, "one more");
        if is_comment_first {
            bob.node.import_records(Vec::from_iter(ann.node.export_records().unwrap().pop())).unwrap();
        }
        ann.sync(&bob).await;
        assert_eq!(bob.thread(post).len(), 100);
    }
}
