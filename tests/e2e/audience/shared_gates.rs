//! In a large circle, the rotations of one un-vouch share a gate. It travels once, and opens nothing for anyone else.

use twohop_node::{Audience::*, Draft, Gates, RecordId, Target, VouchMode};
use twohop_protocol::{post::REPLACED, record::Record, thread::Rotation};

use crate::support::world::{Person, befriend, online, settle};

const OTHERS: usize = 30;

/// Ann with many mutual friends, of whom Bob and Eve stay around.
async fn large_circle() -> [Person; 3] {
    let [ann, bob, eve] = online(["ann", "bob", "eve"]).await;
    for number in 0..OTHERS {
        let other = Person::offline(&format!("other {number}"));
        ann.vouch(&other);
        other.vouch(&ann);
        ann.take_all_from(&other);
    }
    befriend(&ann, &bob).await;
    befriend(&ann, &eve).await;
    [ann, bob, eve]
}

fn shared_rotations(person: &Person) -> usize {
    let records = person.node.export_records().unwrap().into_iter().map(|bytes| Record::verify(bytes).unwrap());
    records.filter(|record| Rotation::shared_part(record).is_some()).count()
}

fn number(person: &Person, sql: &str) -> u64 {
    person.database().query_row(sql, [], |row| row.get(0)).unwrap()
}

fn text_of(reader: &Person, post: RecordId) -> String {
    reader.node.show(post).unwrap().text.raw().to_owned()
}

#[tokio::test]
async fn a_carrier_fetches_and_stores_the_gate_once_and_drops_it_with_the_last_post() {
    const POSTS: u64 = twohop_rules::gates::THREADS_IN_USE as u64;
    let [ann, bob, eve] = large_circle().await;
    let posts = ann.node.post_all(&vec![Draft::new("old", Fof); POSTS as usize]).unwrap();
    bob.sync(&ann).await;
    let stored = || number(&bob, "SELECT sum(length(bytes)) FROM records WHERE kind != 4");
    let letters = || number(&bob, "SELECT sum(length(bytes)) FROM records WHERE kind = 4");
    let (before, letters_before) = (stored(), letters());
    ann.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    let fetched = bob.sync(&ann).await.bytes_received - (letters() - letters_before);
    // The gate alone has 1,200 bytes.
    assert!(fetched < 900 * POSTS && stored() - before < 450 * POSTS, "{fetched} and {}", stored() - before);
    assert_eq!((shared_rotations(&bob), number(&bob, "SELECT count(*) FROM shared_gates")), (POSTS as usize, 1));
    bob.comment(posts[0], "still in");
    bob.node.rebuild().unwrap();
    settle(&[&ann, &bob]).await;
    assert_eq!(ann.thread(posts[0]), ["still in"]);

    posts.iter().for_each(|&post| ann.node.delete(Target::Post(post)).unwrap());
    bob.sync(&ann).await;
    assert_eq!(number(&bob, "SELECT count(*) FROM shared_gates"), 0);
    assert_eq!(number(&bob, "SELECT sum(bytes) FROM topics"), stored() + letters());
}

#[tokio::test]
async fn widening_one_post_opens_no_other_that_shares_its_gate() {
    let [ann, bob, eve] = large_circle().await;
    let [widened, other] = ["widened", "other"].map(|text| ann.post(text, Fof));
    settle(&[&eve, &ann]).await;
    ann.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    assert_eq!(shared_rotations(&ann), 2);
    bob.sync(&ann).await;
    for post in [widened, other] {
        bob.comment(post, "while eve was out");
        ann.node.edit(Target::Post(post), "edited while eve was out").unwrap();
    }
    bob.sync(&ann).await;
    ann.node.vouch(eve.id(), VouchMode::Fresh).unwrap();
    ann.node.rotate_gate(widened, true).unwrap();
    eve.take_all_from(&ann);
    assert_eq!(
        (eve.thread(widened), text_of(&eve, widened)),
        (vec!["while eve was out".into()], "edited while eve was out".into())
    );
    assert_eq!((eve.thread(other).len(), text_of(&eve, other)), (0, REPLACED.into()));
}
