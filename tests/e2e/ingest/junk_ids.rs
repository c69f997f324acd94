//! Someone without a wall's key cannot leave ids in it that every later sync pays for.

use twohop_node::{Audience::*, CommentPolicy, Draft, PruneLimits, RecordId, Target};
use twohop_protocol::record::{Record, Topic};

use crate::support::{
    forger::{Forger, bytes_of},
    world::{Person, befriend, online},
};

const JUNK: u64 = 1000;

/// The bytes that it takes for `reader` to get one new post of `author`.
async fn cost_of_sync(reader: &Person, author: &Person) -> u64 {
    author.post("news", Public);
    let report = reader.sync(author).await;
    assert_eq!(reader.feed()[0], "news");
    report.bytes_sent + report.bytes_received
}

fn junk(wall: &Person, naming: RecordId) -> Vec<Vec<u8>> {
    let mut outsider = Forger::new();
    outsider.topic = Topic::Wall(wall.id());
    (0..JUNK).map(|time_ms| outsider.junk_comment(naming, time_ms).into_bytes()).collect()
}

fn prune_all(person: &Person) {
    let mut limits = PruneLimits::default();
    limits.before_ms = Some(u64::MAX);
    person.node.prune(limits).unwrap();
}

/// Lets `flood` loose on Ann's copy of Bob's wall, which has one public post.
async fn syncs_stay_small_after(flood: impl AsyncFnOnce(&Person, &Person, Record)) {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let mut draft = Draft::new("a post", Public);
    draft.comments = Some(CommentPolicy::Anyone);
    bob.node.post(&draft).unwrap();
    let post = Record::verify(bob.last_record()).unwrap();
    ann.sync(&bob).await;
    let before = cost_of_sync(&ann, &bob).await;
    flood(&ann, &bob, post).await;
    cost_of_sync(&ann, &bob).await;
    let after = cost_of_sync(&ann, &bob).await;
    assert!(after < 3 * before, "a sync took {before} bytes before and {after} after");
}

#[tokio::test]
async fn comments_on_what_is_no_post_leave_nothing() {
    syncs_stay_small_after(async |ann, bob, _| {
        let notice = Record::verify(bob.node.export_records().unwrap().remove(0)).unwrap();
        assert_eq!(ann.node.import_records(junk(bob, notice.id())).unwrap().refused as u64, JUNK);
    })
    .await;
}

#[tokio::test]
async fn junk_on_a_pruned_post_costs_later_syncs_nothing() {
    syncs_stay_small_after(async |ann, bob, post| {
        prune_all(ann);
        ann.node.import_records(junk(bob, post.id())).unwrap();
    })
    .await;
}

#[tokio::test]
async fn junk_that_names_a_post_pruned_from_another_wall_leaves_nothing() {
    syncs_stay_small_after(async |ann, bob, _| {
        let elsewhere = Forger::friend_of(&ann.node).post("elsewhere", Public);
        ann.node.import_records(bytes_of([&elsewhere])).unwrap();
        prune_all(ann);
        ann.node.import_records(junk(bob, elsewhere.id())).unwrap();
    })
    .await;
}

#[tokio::test]
async fn comments_over_a_writers_quota_cost_later_syncs_nothing() {
    syncs_stay_small_after(async |ann, _, post| {
        let outsider = Forger::new();
        let thread = outsider.open(&post, &[]);
        let flood = (0..JUNK).map(|_| outsider.comment("again", &thread).into_bytes()).collect();
        assert_eq!(ann.node.import_records(flood).unwrap().accepted, 100);
    })
    .await;
}

#[tokio::test]
async fn a_flood_that_went_with_its_post_costs_later_syncs_nothing() {
    syncs_stay_small_after(async |ann, bob, post| {
        for outsider in (0..JUNK / 100).map(|_| Forger::new()) {
            let thread = outsider.open(&post, &[]);
            ann.node
                .import_records((0..100).map(|_| outsider.comment("spam", &thread).into_bytes()).collect())
                .unwrap();
        }
        bob.node.delete(Target::Post(post.id())).unwrap();
        ann.take_all_from(bob);
    })
    .await;
}

#[tokio::test]
async fn a_late_comment_on_a_pruned_post_is_fetched_once() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let post = bob.post("a post", Friends);
    ann.sync(&bob).await;
    prune_all(&ann);
    bob.comment(post, "late");
    assert_eq!(ann.sync(&bob).await.received, 1);
    bob.post("news", Friends);
    assert_eq!(ann.sync(&bob).await.received, 1);
}

#[test]
fn a_released_home_loses_the_junk_ids_in_its_digests() {
    let (_dir, home, database) = crate::support::released_home::copy();
    let count = || database.query_row("SELECT sum(count) FROM topics", [], |row| row.get::<_, u64>(0)).unwrap();
    let before = count();
    let wall = "(SELECT min(topic) FROM topics WHERE kind = 0)";
    let junk = format!(
        "WITH RECURSIVE times (at) AS (SELECT 1 UNION ALL SELECT at + 1 FROM times WHERE at < {JUNK})
         INSERT INTO records SELECT NULL, randomblob(32), {wall}, 9, at, 1, 0, NULL FROM times;
         UPDATE topics SET count = count + {JUNK}, sum = randomblob(32) WHERE topic = {wall}"
    );
    database.execute_batch(&junk).unwrap();
    assert_eq!(home().check().unwrap()[0].faults, []);
    assert!(count() <= before, "{} of {before}", count());
}
