//! A new vault key: what the old one still opens, and those who had the home open.

use std::fs;

use twohop_node::{Audience::*, Home, NetMode};
use twohop_storage::{OpenVault, Relock, Store, Vault};

use crate::support::world::{Person, befriend, contains, online};

fn key_file(person: &Person) -> std::path::PathBuf {
    person.home.dir().join("vault.key")
}

fn opens(key: &Vault, person: &Person) -> bool {
    let store = Store::open(&person.home.dir().join(format!("{}.db", person.id())), key.clone()).unwrap();
    store.read(|db| db.persona_keys()).is_ok()
}

fn reopened(person: &Person) -> Home {
    Home::open(person.home.dir(), Some(NetMode::Loopback)).unwrap()
}

/// Leaves the home as a kill right after the deciding rename does.
fn begin_rekey(person: &Person) {
    OpenVault::open(&key_file(person), None).unwrap().begin_rekey(Relock::Keep).unwrap();
}

fn is_at_rest(person: &Person) -> bool {
    fs::read(key_file(person)).unwrap().starts_with(b"twohop vault 1 plain\n")
}

/// The nonce of every sealed value.
fn nonces(person: &Person) -> Vec<Vec<u8>> {
    let sql = "SELECT substr(device_secret, 1, 24) FROM (SELECT device_secret FROM persona
        UNION SELECT seed FROM persona_keys UNION SELECT key_material FROM vouch_keys_own
        UNION SELECT key_material FROM vouch_keys_received UNION SELECT draft FROM drafts)";
    person.database().prepare(sql).unwrap().query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn an_old_vault_key_opens_nothing_after_a_new_passphrase_a_theft_or_a_recovery() {
    let changes: [fn(&Person); 4] = [
        |ann| ann.home.set_passphrase(Some("secret")).unwrap(),
        |ann| _ = ann.node.replace_stolen_keys(None).unwrap(),
        |ann| ann.node.recover(&ann.phrase).unwrap(),
        |ann| _ = ann.home.recover_persona(&ann.node.card().unwrap(), &ann.phrase).unwrap(),
    ];
    for (number, change) in changes.into_iter().enumerate() {
        let ann = Person::offline("ann");
        let old = Vault::open(&key_file(&ann), None).unwrap();
        assert!(opens(&old, &ann));
        change(&ann);
        ann.post("afterwards", Friends);
        assert!(!opens(&old, &ann), "change {number}");
        assert!(opens(&Vault::open(&key_file(&ann), Some("secret")).unwrap(), &ann));
    }
}

#[tokio::test]
async fn nothing_sealed_under_the_old_key_stays_on_disk() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    // Enough to split pages, and to leave versions in the log.
    let mut old = Vec::new();
    for round in 0..3 {
        for place in 0..40 {
            ann.node.save_draft(&place.to_string(), &"x".repeat(1 + (place * 131 + round * 577) % 1500)).unwrap();
        }
        old.extend(nonces(&ann));
    }
    fs::write(ann.home.dir().join("new-persona.tmp"), &old[0]).unwrap();
    let draft = ann.node.draft("7").unwrap();
    ann.home.set_passphrase(Some("secret")).unwrap();
    let stored = ann.stored_bytes();
    assert!(contains(&stored, &nonces(&ann)[0]), "the search sees what is stored");
    let old: std::collections::HashSet<_> = old.iter().map(Vec::as_slice).collect();
    assert!(!stored.windows(24).any(|window| old.contains(window)));
    assert_eq!(ann.node.draft("7").unwrap(), draft);
}

#[test]
fn a_half_done_rekey_takes_no_write_under_the_old_key_and_ends_at_the_next_open() {
    let ann = Person::offline("ann");
    let work = ann.home.add_persona("work").unwrap().node;
    let old = Vault::open(&key_file(&ann), None).unwrap();
    work.save_draft("post", "before").unwrap();
    begin_rekey(&ann);
    ann.node.save_draft("post", "meanwhile").unwrap();
    assert!(!opens(&old, &ann) && !is_at_rest(&ann));
    ann.home.add_persona("late").unwrap();

    assert_eq!(reopened(&ann).nodes().unwrap().len(), 3);
    assert!(is_at_rest(&ann));
    let home = reopened(&ann);
    let draft = |name| home.node(Some(name)).unwrap().draft("post").unwrap().unwrap();
    assert_eq!(["ann", "work"].map(draft), ["meanwhile", "before"]);
}

#[tokio::test]
async fn a_backup_of_a_half_done_rekey_restores() {
    let ann = Person::offline("ann");
    ann.post("closed words", Friends);
    begin_rekey(&ann);
    assert_eq!(ann.second_device().await.feed(), ["closed words"]);
}

#[test]
fn an_idle_opener_follows_several_passphrases_and_keeps_the_last_through_a_theft() {
    let ann = Person::offline("ann");
    let other = reopened(&ann);
    ["first", "second"].into_iter().for_each(|passphrase| other.set_passphrase(Some(passphrase)).unwrap());
    ann.node.replace_stolen_keys(None).unwrap();
    ann.post("closed words", Friends);
    let fresh = reopened(&ann);
    assert!(fresh.node(None).is_err() && fresh.unlock("first").is_err());
    fresh.unlock("second").unwrap();
    assert_eq!([other, fresh].map(|home| home.node(None).unwrap().status().unwrap().posts), [1, 1]);
}

#[test]
fn an_opener_that_was_handed_nothing_seals_nothing_until_it_is_unlocked() {
    let ann = Person::offline("ann");
    fs::remove_dir_all(ann.home.dir().join("vault.slots")).unwrap();
    reopened(&ann).set_passphrase(Some("secret")).unwrap();
    for error in [ann.node.save_draft("post", "words").unwrap_err(), ann.node.rotate().unwrap_err()] {
        assert_eq!(error.code(), "passphrase_changed");
    }
    ann.home.unlock("secret").unwrap();
    ann.node.rotate().unwrap();
}

#[test]
fn a_persona_that_does_not_open_stops_a_rekey_before_it_begins() {
    let ann = Person::offline("ann");
    let before = fs::read(key_file(&ann)).unwrap();
    ann.database().execute("UPDATE persona SET device_secret = zeroblob(72)", []).unwrap();
    assert!(ann.home.set_passphrase(Some("secret")).unwrap_err().to_string().contains("does not fit"));
    assert_eq!(fs::read(key_file(&ann)).unwrap(), before);
}
