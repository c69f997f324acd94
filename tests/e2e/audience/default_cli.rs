//! The standing audience, and what a block says about circles.

use crate::support::harness::{User, befriend, column};

/// Ann's friends Bob and Cat, and Eve, who is Bob's. Bob and Cat are online.
fn circle() -> ([User; 4], impl Sized) {
    let people = ["Ann", "Bob", "Cat", "Eve"].map(User::named);
    let [ann, bob, cat, eve] = &people;
    [(ann, bob), (ann, cat), (eve, bob)].iter().for_each(|(one, other)| befriend(one, other));
    let serving = [bob.serve(), cat.serve()];
    [eve, ann, eve].iter().for_each(|user| _ = user.ok(&["sync"]));
    (people, serving)
}

/// With all that `writer` holds, so that only keys decide.
fn reads_with_every_record(reader: &User, writer: &User) -> Vec<String> {
    writer.ok(&["bundle", "export", &reader.path("all"), "--yes"]);
    reader.ok(&["bundle", "import", &reader.path("all")]);
    reader.reads()
}

#[test]
fn posts_and_batches_follow_the_default_on_every_device() {
    let (([laptop, bob, _, eve], _serving), phone) = (circle(), User::without_persona());
    laptop.link(&phone, "phone");
    assert_eq!(laptop.json(&["audience"]), serde_json::json!({"to": "fof", "not_via": [], "barred": []}));
    laptop.ok(&["post", "wide"]);
    laptop.ok(&["audience", "--not-via", "bob"]);
    laptop.ok(&["post", "left out"]);
    laptop.pipe(&["post", "--batch", "-"], r#"{"text": "in a batch", "to": "fof"}"#).ok();
    assert_eq!(laptop.run(&["audience", "--to", "public"]).code, Some(2));
    laptop.ok(&["audience", "--to", "friends"]);

    let _online = laptop.serve();
    phone.ok(&["sync"]);
    let default = phone.json(&["audience"]);
    assert!(default["to"] == "friends" && column(&default["not_via"], "name") == ["Bob"]);
    phone.ok(&["post", "narrow"]);
    assert_eq!(phone.json(&["feed"])[0]["audience"], "friends");
    phone.ok(&["audience", "--reset"]);
    phone.ok(&["post", "wide again"]);
    assert_eq!(reads_with_every_record(&eve, &phone), ["wide again", "wide"]);
    assert_eq!(reads_with_every_record(&bob, &phone).len(), 5);
}

#[test]
fn a_block_names_the_friend_in_between_and_can_leave_that_circle_out() {
    let ([ann, bob, _, eve], _serving) = circle();
    eve.ok(&["post", "from Eve"]);
    ann.ok(&["post", "before"]);
    [&eve, &ann].iter().for_each(|user| _ = user.ok(&["sync"]));
    let said = ann.ok(&["block", "eve", "--keep-circles"]);
    assert!(said.contains("through Bob. There may be others"), "{said}");
    ann.ok(&["post", "still read"]);

    let blocked = ann.json(&["block", &eve.id(), "--leave-out"]);
    assert!(column(&blocked["through"], "name") == ["Bob"] && blocked["left_out"] == true);
    ann.ok(&["post", "after"]);
    assert!(reads_with_every_record(&bob, &ann).contains(&"after".into()));
    let read = reads_with_every_record(&eve, &ann);
    assert!(read.contains(&"still read".into()) && !read.contains(&"after".into()), "{read:?}");

    // A default that names a former contact stops no post.
    ann.ok(&["contact", "remove", "bob"]);
    ann.ok(&["post", "goes on"]);
}
