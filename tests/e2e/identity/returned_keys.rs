//! The old vouch keys that friends hand back after a recovery.

use twohop_protocol::{
    Secret,
    card::{Address, Card},
    direct::{Content, Direct, Letter},
    text::Name,
    vouch::VouchKey,
};

use crate::support::{raw_peer::RawPeer, world::Person};

/// Has a new contact send `person` a key as their own. Returns whether they then hold it.
async fn takes_a_returned_key(person: &Person) -> bool {
    let (sender, rng) = (RawPeer::new().await, &mut rand::rng());
    let nowhere = Address { device: twohop_protocol::DeviceId([1; 32]), sockets: Vec::new(), relay: None };
    person.node.add_contact(&Card::new(sender.log.clone(), Name::default(), nowhere).to_line(), Some("eve")).unwrap();

    let key = VouchKey { owner: person.id(), epoch: 0, material: Secret::random(rng) };
    let theirs = Card::from_text(&person.node.card().unwrap()).unwrap().log.current();
    let letter = Letter { to: person.id(), to_key: theirs.signer(), content: Content::Return(key.material.clone()) };
    let pairwise = sender.keys.pairwise(&theirs, sender.id(), person.id());
    let record = Direct::seal(&letter, sender.id(), &sender.keys, &pairwise, 1, rng).unwrap();
    assert_eq!(person.node.import_records(vec![record.bytes().to_vec()]).unwrap().accepted, 1);

    let sql = "SELECT ? IN (SELECT key_id FROM vouch_keys_received UNION SELECT key_id FROM vouch_keys_own)";
    person.database().query_row(sql, [key.id().0], |row| row.get(0)).unwrap()
}

#[tokio::test]
async fn a_returned_key_is_taken_only_by_someone_who_has_recovered() {
    let ann = Person::offline("ann");
    assert!(!takes_a_returned_key(&ann).await);
    assert!(takes_a_returned_key(&ann.recovered().await).await);
}
