//! Posts and messages that expire, and deleting a message. Each person has a clock that the test turns.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use twohop_node::{Audience, Clock, Delivery, Draft, Error, Life, NewFile, NewMessage, RecordId};

use crate::support::{harness::User, world::*};

const HOUR: Duration = Duration::from_secs(60 * 60);
const DAY: Duration = Duration::from_secs(24 * 60 * 60);

#[derive(Clone, Default)]
struct Dial(Arc<AtomicU64>);

impl Dial {
    fn turn(&self, by: Duration) {
        self.0.fetch_add(by.as_millis() as u64, Ordering::SeqCst);
    }

    async fn person(&self, name: &str) -> Person {
        let lead = self.0.clone();
        let mut person =
            Person::with_clock(name, Clock::new(move || Clock::system().now_ms() + lead.load(Ordering::SeqCst)));
        person.go_online().await;
        person
    }
}

fn expiring_post(person: &Person, text: &str, files: &[NewFile]) -> RecordId {
    let mut draft = Draft::new(text, Audience::Fof);
    draft.expires_after = Some(HOUR);
    draft.files = files.to_vec();
    person.node.post(&draft).unwrap()
}

fn send(from: &Person, to: &Person, text: &str, life: Duration) -> RecordId {
    from.node
        .send_message(to.id(), NewMessage { text: text.into(), life: Life::Limited(life), ..Default::default() })
        .unwrap()
}

fn messages(person: &Person) -> Vec<String> {
    person.node.messages(None, 99).unwrap().iter().map(|it| it.text.raw().to_owned()).collect()
}

fn holds(person: &Person, id: RecordId) -> bool {
    let sql = "SELECT count(*) FROM records WHERE id = ? AND bytes IS NOT NULL";
    person.database().query_row(sql, [id.0], |row| row.get(0)).unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_post_goes_from_readers_without_its_author_and_from_carriers_with_them_and_never_returns() {
    let (dial, slow) = (Dial::default(), Dial::default());
    let [ann, bob, carrier] = [dial.person("Ann").await, dial.person("Bob").await, dial.person("Cat").await];
    let stale = slow.person("Dan").await;
    chain(&[&ann, &bob, &stale]).await;
    meet(&ann, &carrier);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "contents").unwrap();
    let post = expiring_post(&ann, "for an hour, @Bob", &[NewFile::new(file.path())]);
    ann.post("for good", Audience::Fof);
    settle(&[&carrier, &ann, &bob]).await;
    let (shown, comment) = (bob.node.show(post).unwrap(), bob.comment(post, "seen"));
    bob.fetch((post, shown.attachments[0].id)).await.unwrap();
    assert_eq!(shown.expires_at_ms, Some(shown.created_at_ms + HOUR.as_millis() as u64));
    settle(&[&carrier, &ann, &bob, &stale]).await;
    let (backup, notifications) = (tempfile::NamedTempFile::new().unwrap(), bob.node.notifications(9).unwrap().len());
    bob.home.backup(backup.path(), "secret").unwrap();

    dial.turn(HOUR);
    assert_eq!(bob.feed(), ["for good"]);
    assert!(!holds(&bob, post) && !bob.stored_file(shown.attachments[0].id).exists());
    assert!(bob.node.resolve_target(&comment.to_string()).is_err());
    assert_eq!(bob.node.notifications(9).unwrap().len(), notifications - 1);

    let restored = bob
        .elsewhere(|home| _ = home.restore("backup", std::fs::File::open(&backup).unwrap(), "secret").unwrap())
        .await;
    let newcomer = dial.person("Eve").await;
    befriend(&bob, &newcomer).await;
    for person in [&bob, &restored, &newcomer] {
        person.take_all_from(&stale);
        assert_eq!((person.feed(), holds(person, post)), (vec!["for good".to_owned()], false));
    }
    assert!(holds(&carrier, post));
    ann.sync(&carrier).await;
    assert!(!holds(&carrier, post));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_clock_erases_nothing_on_another_node() {
    let (fast, right) = (Dial::default(), Dial::default());
    let [ann, bob, cat] = [fast.person("Ann").await, right.person("Bob").await, fast.person("Cat").await];
    chain(&[&bob, &ann, &cat]).await;
    let post = expiring_post(&ann, "for an hour", &[]);
    send(&ann, &bob, "for an hour too", HOUR);
    settle(&[&bob, &ann, &cat]).await;
    let deletions = |person: &Person| -> u64 {
        person.database().query_row("SELECT count(*) FROM records WHERE kind = 8", [], |row| row.get(0)).unwrap()
    };

    // A deletion is for good, so Ann writes none while a friend's clock disagrees.
    fast.turn(DAY);
    ann.node.key_history(ann.id()).unwrap();
    ann.sync(&bob).await;
    assert_eq!((ann.feed().len(), deletions(&ann)), (0, 0));
    ann.sync(&cat).await;
    ann.sync(&bob).await;
    assert_eq!(
        (deletions(&bob), bob.feed(), messages(&bob)),
        (1, vec!["for an hour".into()], vec!["for an hour too".into()])
    );
    right.turn(HOUR);
    assert!(bob.feed().is_empty() && messages(&bob).is_empty() && !holds(&bob, post));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_tribes_post_expires_with_its_replies_and_a_founders_wrong_clock_takes_it_from_nobody() {
    let (fast, right, stopped) = (Dial::default(), Dial::default(), Dial::default());
    let [ann, bob, cat] = [fast.person("Ann").await, right.person("Bob").await, stopped.person("Cat").await];
    let tribe = ann.node.create_tribe("Choir", true).unwrap().id;
    for member in [&bob, &cat] {
        member.node.join_tribe(&ann.node.tribe_invite(tribe).unwrap(), None).unwrap();
        member.sync(&ann).await;
        ann.node.approve(tribe, member.id()).unwrap();
    }
    settle(&[&bob, &ann, &cat]).await;
    let mut draft = Draft::new("for an hour", tribe);
    draft.expires_after = Some(HOUR);
    let post = bob.node.post(&draft).unwrap();
    settle(&[&bob, &ann, &cat]).await;
    cat.comment(post, "seen");
    settle(&[&cat, &ann, &bob]).await;
    assert!(cat.node.show(post).unwrap().expires_at_ms.is_some());

    fast.turn(DAY);
    assert!(ann.feed().is_empty());
    // Her new keys start a generation.
    ann.node.rotate_keys().unwrap();
    settle(&[&cat, &ann, &bob]).await;
    assert_eq!([bob.thread(post), cat.thread(post)], [["seen"], ["seen"]]);

    right.turn(DAY);
    assert!(bob.feed().is_empty());
    settle(&[&bob, &ann, &cat]).await;
    for person in [&ann, &bob, &cat] {
        let sql = "SELECT count(*) FROM records WHERE kind = 9 AND bytes IS NOT NULL";
        assert_eq!(person.database().query_row(sql, [], |row| row.get(0)), Ok(0));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn no_later_copy_of_either_home_opens_an_expired_message() {
    let dial = Dial::default();
    let (ann, bob) = (dial.person("Ann").await, dial.person("Bob").await);
    befriend(&ann, &bob).await;
    let id = send(&ann, &bob, "secret", HOUR);
    let kept = ann.node.export_records().unwrap();
    // What a thief does with a copy: turn the clock back, forget what was erased, and bring the carrier's records.
    let reads = |person: &Person| {
        let (copy, lead) = (person.snapshot(), dial.0.swap(0, Ordering::SeqCst));
        copy.database()
            .execute_batch("DELETE FROM records WHERE bytes IS NULL; DELETE FROM expiries; DELETE FROM expired")
            .unwrap();
        copy.node.import_records(kept.clone()).unwrap();
        let found = copy.node.messages(None, 9).unwrap().pop().unwrap();
        dial.0.store(lead, Ordering::SeqCst);
        assert_eq!(found.id, id);
        found.text.raw() == "secret"
    };
    ann.sync(&bob).await;
    assert_eq!([reads(&ann), reads(&bob), reads(&bob.second_device().await)], [true, true, false]);

    dial.turn(HOUR);
    assert!(messages(&ann).is_empty() && messages(&bob).is_empty());
    ann.sync(&bob).await;
    assert_eq!([reads(&ann), reads(&bob)], [false, true]);
    // A clock that was once far ahead must not put the erasing off.
    dial.turn(400 * DAY);
    bob.sync(&ann).await;
    dial.0.fetch_sub((400 * DAY).as_millis() as u64, Ordering::SeqCst);
    for days in [1, 7] {
        dial.turn(DAY * days);
        bob.sync(&ann).await;
    }
    assert!(!reads(&bob));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_expiring_message_reaches_whoever_was_long_away_or_is_new() {
    let dial = Dial::default();
    let [ann, bob, cat] = [dial.person("Ann").await, dial.person("Bob").await, dial.person("Cat").await];
    meet(&ann, &bob);
    send(&ann, &bob, "before any sync", 300 * DAY);
    assert_eq!(ann.node.messages(None, 1).unwrap()[0].state, Some(Delivery::Waiting));
    ann.sync(&bob).await;
    assert_eq!(messages(&bob), ["before any sync"]);

    // A key that lives long costs no daily renewal.
    dial.turn(2 * DAY);
    assert_eq!(ann.sync(&bob).await.received, 0);

    // Bob erases the only prekey that Ann knows.
    meet(&bob, &cat);
    for _ in 0..2 {
        dial.turn(30 * DAY);
        bob.sync(&cat).await;
    }
    ann.node.set_message_life(bob.id(), Some(DAY)).unwrap();
    ann.node.send_message(bob.id(), "to a stale prekey").unwrap();
    ann.sync(&bob).await;
    let (phone, laptop) = (bob.second_device().await, ann.second_device().await);
    for device in [&phone, &laptop, &ann, &laptop] {
        device.sync(if device.id() == ann.id() { &bob } else { &ann }).await;
    }
    for person in [&bob, &phone, &laptop] {
        assert_eq!(messages(person), ["before any sync", "to a stale prekey"]);
    }
    laptop.node.send_message(bob.id(), "by the default").unwrap();
    dial.turn(DAY);
    assert_eq!(messages(&laptop), ["before any sync"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_deleted_message_goes_from_all_devices_but_only_its_sender_deletes_it_for_both() {
    let [ann, bob] = online(["Ann", "Bob"]).await;
    befriend(&ann, &bob).await;
    let (phone, stale) = (bob.second_device().await, bob.second_device().await);
    let [regret, junk] = ["regret", "junk"].map(|text| ann.node.send_message(bob.id(), text).unwrap());
    settle(&[&phone, &ann, &bob]).await;
    let earlier = ann.node.export_records().unwrap();
    assert!(ann.node.delete_message(regret).unwrap() && !bob.node.delete_message(junk).unwrap());
    for device in [&bob, &phone, &stale] {
        device.sync(&ann).await;
    }
    stale.node.import_records(earlier).unwrap();
    bob.node.rebuild().unwrap();

    assert_eq!(messages(&ann), ["junk"]);
    for person in [&bob, &phone, &stale] {
        assert!(messages(person).is_empty() && !holds(person, regret) && !holds(person, junk));
        assert_eq!(person.node.notifications(9).unwrap().len(), 1);
    }
    assert!(matches!(ann.node.delete_message(regret), Err(Error::Deleted(_))));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_running_node_erases_on_time_though_nobody_looks() {
    let mut ann = Person::offline("Ann");
    ann.go_live().await;
    let mut draft = Draft::new("for a second", Audience::Fof);
    draft.expires_after = Some(Duration::from_secs(1));
    let post = ann.node.post(&draft).unwrap();
    let started = std::time::Instant::now();
    while holds(&ann, post) {
        assert!(started.elapsed() < 30 * Duration::from_secs(1));
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}

#[test]
fn the_command_line_sets_an_expiry_and_deletes_a_message() {
    let (ann, bob) = (User::named("Ann"), User::named("Bob"));
    crate::support::harness::befriend(&ann, &bob);
    let life = |item: &serde_json::Value| Some(item["expires_at_ms"].as_u64()? - item["created_at_ms"].as_u64()?);
    ann.ok(&["post", "--expires", "7d", "a week"]);
    assert_eq!(life(&ann.json(&["feed"])[0]), Some(7 * 86_400_000));
    ann.ok(&["dm", "Bob", "--expires", "90s", "one"]);
    assert_eq!(ann.json(&["expiry", "Bob", "1h"])["expires_after_s"], 3600);
    let id = ann.field(&["dm", "Bob", "two"], "id");
    ann.ok(&["dm", "Bob", "--expires", "never", "three"]);
    let lives = || Vec::from_iter(ann.json(&["messages"]).as_array().unwrap().iter().map(life));
    assert_eq!(lives(), [Some(90_000), Some(3_600_000), None]);
    ann.ok(&["delete", &id[..10]]);
    assert_eq!(lives(), [Some(90_000), None]);
    for bad in ["0s", "2y", "soon", "7"] {
        assert_ne!(ann.run(&["post", "--expires", bad, "x"]).code, Some(0), "{bad}");
    }
}
