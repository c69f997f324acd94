//! A quota holds against every kind of record, and `prune` can drop each.

use twohop_node::{Audience::*, Draft, Node, PruneLimits, Target, TribeId};
use twohop_protocol::{
    RecordId, Secret,
    bundle::{Cover, MAGIC},
    direct::Content,
    kept,
    key_log::Change,
    keys::PersonaKeys,
    record::{Kind, Record},
    revision::{Edit, Tombstone},
    text::Text,
    wall::Notice,
    wire::{List, encode_frame},
};

use crate::support::{
    forger::{Forger, log_of},
    world::{Person, befriend, online},
};

const QUOTA: u64 = 200_000;
const SETTING: &str = "author_quota = \"200kB\"";

/// In a bundle, to which quotas apply as they do to a sync.
fn deliver(node: &Node, from: &Forger, records: &[Record]) {
    let cover = Cover::new(&from.log, from.keys.signer(), Vec::new());
    let mut bundle = [MAGIC, &encode_frame(&cover)[..]].concat();
    records.iter().for_each(|record| bundle.extend(encode_frame(&serde_bytes::Bytes::new(record.bytes()))));
    bundle.extend(encode_frame(&()));
    node.import_bundle("bundle", &bundle[..]).unwrap();
}

fn held_bytes(person: &Person) -> u64 {
    person.node.export_records().unwrap().iter().map(|record| record.len() as u64).sum()
}

fn padding() -> String {
    "x".repeat(10_000)
}

fn prune_to(person: &Person, most_bytes: u64) {
    let mut limits = PruneLimits::default();
    limits.most_bytes = Some(most_bytes);
    // A limit that cannot be met drops nothing.
    limits.most_bytes = person.node.prune(limits).unwrap().least_bytes.or(limits.most_bytes);
    person.node.prune(limits).unwrap();
}

/// Ann with a small quota, and a friend with two posts, of which she has answered the first.
async fn reader() -> (Person, Forger, [Record; 2]) {
    let mut ann = Person::offline("ann");
    ann.configure(SETTING).await;
    let bob = Forger::friend_of(&ann.node);
    let posts = ["answered", "other"].map(|text| bob.post(text, Friends));
    deliver(&ann.node, &bob, &[&posts[..], &[bob.grant(&log_of(&ann.node), &bob.key)]].concat());
    ann.comment(posts[0].id(), "mine");
    (ann, bob, posts)
}

type Make = fn(&Person, &Forger, &Record, u32) -> Record;

fn flood(ann: &Person, bob: &Forger, post: &Record, make: Make) {
    for round in 0..30 {
        deliver(&ann.node, bob, &[1, 2, 3].map(|number| make(ann, bob, post, 3 * round + number)));
    }
}

#[tokio::test]
async fn what_can_be_dropped_goes_before_any_post_and_prune_drops_the_rest() {
    let kinds: [(&str, Make); 9] = [
        ("versions", |_, bob, _, number| bob.document("notes", number, padding().into())),
        ("documents", |_, bob, _, number| bob.document(&format!("n{number}"), 1, padding().into())),
        ("profiles", |_, bob, _, number| bob.sign(Kind::PROFILE, 1, &(number, "bob", "", padding()))),
        ("devices", |_, bob, _, number| bob.sign(Kind::DEVICE, number.into(), &([7u8; 32], padding()))),
        ("kept lists", |_, bob, _, number| bob.sign(Kind::KEPT, number.into(), &padding())),
        ("unknown", |_, bob, _, number| bob.sign(Kind(900), number.into(), &padding())),
        ("letters", |_, bob, _, _| bob.letter(&Forger::new().log, Content::Message(Text::new(padding())))),
        ("comments", |_, bob, post, _| bob.comment(&padding(), &bob.open(post, &[]))),
        ("edits", |_, bob, post, number| {
            let ((thread, keys), text) = (bob.open(post, &[]), Text::new(format!("{number} {}", padding())));
            Edit::seal(&thread, &keys, number, &text.clone().into(), bob.keys.signer(), 1, &mut rand::rng()).unwrap()
        }),
    ];
    for (kind, make) in kinds {
        let (ann, bob, [answered, other]) = reader().await;
        let before = held_bytes(&ann);
        flood(&ann, &bob, &answered, make);
        assert!(held_bytes(&ann) < before + QUOTA, "{kind}: {}", held_bytes(&ann));
        assert!(ann.node.show(other.id()).is_ok(), "{kind}");
        match kind {
            "versions" => assert_eq!(ann.node.document(bob.id(), "notes").unwrap().version, 90),
            "edits" => assert!(ann.node.show(answered.id()).unwrap().text.raw().starts_with("90 ")),
            _ => {}
        }
        prune_to(&ann, 0);
        assert!(
            held_bytes(&ann) < before + if kind == "edits" { 25_000 } else { 15_000 },
            "{kind} after pruning: {}",
            held_bytes(&ann)
        );
        assert_eq!(ann.thread(answered.id()), ["mine"], "{kind}");
    }
}

#[tokio::test]
async fn what_cannot_be_dropped_stops_coming_while_deletions_and_new_keys_still_do() {
    let kinds: [Make; 3] = [
        |ann, bob, _, _| bob.letter(&log_of(&ann.node), Content::Message(Text::new(padding()))),
        |_, bob, _, _| bob.sign(Kind::TOMBSTONE, 1, &(Tombstone::Post(RecordId(rand::random())), padding())),
        |_, bob, post, _| {
            let rotation = bob.rotation(post.id(), post.id());
            let padded = |_: &[u8]| [rotation.payload(), padding().as_bytes()].concat();
            Record::sign(Kind::ROTATION, bob.topic, bob.keys.signer(), 1, padded).unwrap()
        },
    ];
    for make in kinds {
        let (ann, mut bob, [answered, _]) = reader().await;
        flood(&ann, &bob, &answered, make);
        assert!(held_bytes(&ann) < 5 * QUOTA / 2, "{}", held_bytes(&ann));
        assert!(ann.node.show(answered.id()).is_ok());
        deliver(&ann.node, &bob, &[bob.sign(Kind::TOMBSTONE, 1, &Tombstone::Post(answered.id()))]);
        assert!(ann.node.show(answered.id()).is_err());

        let new = PersonaKeys::from_seed(Secret::random(&mut rand::rng()));
        let lists = kept::sign_lists(bob.id(), new.signer(), 1, vec![[0; 32]]).unwrap();
        let change = Change::Replace(new.public(), List(vec![lists[0].id()]));
        (bob.log, bob.keys) = (bob.log.with(change, &[bob.keys.signer(), new.signer()]).unwrap(), new);
        deliver(&ann.node, &bob, &[bob.notice(&Notice::KeyLog(bob.log.to_wire())), lists[0].clone()]);
        assert!(held_bytes(&ann) < QUOTA / 4, "what the stolen key signed is still held");
    }
}

#[tokio::test]
async fn messages_past_the_quota_are_fetched_once_and_come_when_it_is_raised() {
    let [mut ann, bob] = online(["ann", "bob"]).await;
    ann.configure(SETTING).await;
    befriend(&ann, &bob).await;
    for _ in 0..10 {
        (0..4).for_each(|_| _ = bob.node.send_message(ann.id(), &padding()).unwrap());
        assert_eq!(ann.sync(&bob).await.received, 4);
    }
    assert!(ann.node.messages(None, 99).unwrap().len() < 25);
    bob.node.rotate().unwrap();
    bob.post("under the new key", Friends);
    ann.sync(&bob).await;
    assert_eq!(ann.node.vouches().unwrap().received[0].epoch, 2);
    ann.configure("").await;
    ann.sync(&bob).await;
    assert_eq!((ann.node.messages(None, 99).unwrap().len(), ann.feed()), (40, vec!["under the new key".into()]));
}

async fn tribe_of(founder: &Person, members: [&Person; 2]) -> TribeId {
    let tribe = founder.node.create_tribe("Choir", true).unwrap().id;
    for member in members {
        member.node.join_tribe(&founder.node.tribe_invite(tribe).unwrap(), None).unwrap();
        member.sync_all().await;
        founder.node.approve(tribe, member.id()).unwrap();
    }
    sync_each(&members).await;
    tribe
}

async fn sync_each(people: &[&Person]) -> u64 {
    let mut moved = 0;
    for person in [people, people].concat() {
        moved += person.sync_all().await.iter().map(|peer| peer.sent + peer.received).sum::<u64>();
    }
    moved
}

#[tokio::test]
async fn a_members_flood_pushes_out_only_their_own_posts() {
    let [mut founder, mut ann, flooder] = online(["founder", "ann", "flooder"]).await;
    founder.configure(SETTING).await;
    ann.configure(SETTING).await;
    let tribe = tribe_of(&founder, [&ann, &flooder]).await;
    let kept = [(&founder, "x".repeat(20_000)), (&ann, "mine".into()), (&flooder, "answered".into())];
    let kept = kept.map(|(member, text)| member.node.post(&Draft::new(&text, tribe)).unwrap());
    sync_each(&[&flooder, &ann]).await;
    for member in [&founder, &ann] {
        member.comment(kept[2], "an answer");
    }
    let flood: Vec<_> = (0..60).map(|_| flooder.node.post(&Draft::new(padding(), tribe)).unwrap()).collect();
    sync_each(&[&flooder, &ann]).await;
    for member in [&founder, &ann] {
        assert!(held_bytes(member) < QUOTA + 60_000, "{}", held_bytes(member));
        assert!(kept.iter().chain(flood.last()).all(|&post| member.node.show(post).is_ok()));
    }
    ann.node.post(&Draft::new("one more", tribe)).unwrap();
    assert_eq!(sync_each(&[&ann, &flooder]).await, 2);
}

#[tokio::test]
async fn a_founder_prunes_tribe_posts_without_taking_them_from_the_members() {
    let [founder, ann, bob] = online(["founder", "ann", "bob"]).await;
    let tribe = tribe_of(&founder, [&ann, &bob]).await;
    let [old, answered] = ["old", "answered"].map(|text| ann.node.post(&Draft::new(text, tribe)).unwrap());
    sync_each(&[&ann]).await;
    founder.node.comment(Target::Post(answered), "mine").unwrap();
    let mut limits = PruneLimits::default();
    limits.before_ms = Some(u64::MAX);
    assert_eq!(founder.node.prune(limits).unwrap().posts, 1);
    founder.node.remove_from_tribe(tribe, bob.id()).unwrap();
    sync_each(&[&ann]).await;
    assert_eq!((founder.feed(), founder.thread(answered)), (vec!["answered".into()], vec!["mine".into()]));
    assert!(ann.node.show(old).is_ok() && founder.node.show(old).is_err());
}

#[tokio::test]
async fn a_friends_comments_on_my_own_post_count_against_their_quota() {
    let [mut ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    ann.configure(SETTING).await;
    let post = ann.post("mine", Friends);
    befriend(&ann, &bob).await;
    befriend(&ann, &cat).await;
    cat.comment(post, &"y".repeat(20_000));
    (0..60).for_each(|_| _ = bob.comment(post, &padding()));
    sync_each(&[&cat, &bob]).await;
    assert!(held_bytes(&ann) < QUOTA + 60_000, "{}", held_bytes(&ann));
    assert!(ann.thread(post).iter().any(|text| text.starts_with('y')));
}

#[tokio::test]
async fn past_a_million_ids_those_of_dropped_records_leave_the_topic() {
    let (ann, bob, [answered, _]) = reader().await;
    let database = ann.database();
    database.execute("UPDATE topics SET count = count + 2000000 WHERE owner = ?", [bob.id().0]).unwrap();
    flood(&ann, &bob, &answered, |_, bob, _, number| bob.document("notes", number, padding().into()));
    let count =
        |rows| database.query_row(&format!("SELECT count(*) FROM {rows}"), [], |row| row.get::<_, u64>(0)).unwrap();
    assert_eq!(count("records WHERE bytes IS NULL"), 0);
    assert!(count("declined") > 70);
}
