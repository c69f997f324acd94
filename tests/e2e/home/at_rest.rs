//! What is on disk.

use twohop_node::{Audience, Home};
use twohop_storage::{Store, Vault};

use crate::support::world::{Person, befriend, contains, online};

/// Every secret key of `person`, read through the vault.
pub fn secrets_of(person: &Person) -> Vec<[u8; 32]> {
    let vault = Vault::open(&person.home.dir().join("vault.key"), None).unwrap();
    let store = Store::open(&person.home.dir().join(format!("{}.db", person.id())), vault).unwrap();
    let secrets = store.read(|db| {
        let vouch_keys = [db.own_vouch_keys()?, db.received_vouch_keys()?].concat().into_iter().map(|key| key.material);
        let seeds: Vec<_> = db.persona_keys()?.iter().map(|keys| keys.seed().clone()).collect();
        Ok::<Vec<_>, twohop_storage::Error>(vouch_keys.chain(seeds).chain([db.device_secret()?]).collect())
    });
    secrets.unwrap().iter().map(|secret| *secret.expose()).collect()
}

#[tokio::test]
async fn no_secret_key_and_no_closed_text_is_on_disk() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    ann.node.rotate().unwrap();
    ann.post("closed words", Audience::Fof);
    ann.post("open words", Audience::Public);
    ann.sync(&bob).await;
    assert_eq!(bob.feed().len(), 2);
    for person in [&ann, &bob] {
        let (stored, secrets) = (person.stored_bytes(), secrets_of(person));
        assert!(contains(&stored, b"open words"), "the search sees what is stored");
        assert!(!contains(&stored, b"closed words"));
        assert_eq!(secrets.len(), 5);
        assert!(secrets.iter().all(|secret| !contains(&stored, secret)));
    }
}

#[test]
fn a_newer_schema_and_a_missing_vault_are_refused_untouched() {
    let ann = Person::offline("ann");
    let error = || Home::open(ann.home.dir(), None).unwrap().node(None).unwrap_err().to_string();
    ann.database().pragma_update(None, "user_version", 999).unwrap();
    assert!(error().contains("has format 999"));
    assert_eq!(ann.database().pragma_query_value(None, "user_version", |row| row.get(0)), Ok(999));

    let vault = ann.home.dir().join("vault.key");
    std::fs::remove_file(&vault).unwrap();
    assert!(error().contains("vault.key is missing"));
    assert!(!vault.exists());
}
