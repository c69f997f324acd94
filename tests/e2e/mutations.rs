//! Seeded damage to sound input: whatever is refused, nothing panics, and the node stays whole.

use rand::{RngExt, SeedableRng, rngs::StdRng};
use twohop_formats::{envelope::Envelope, keys, presence::Line, seal::Seal, stamp};
use twohop_node::{Audience::*, FeedQuery, KeyFormat, Stamping, Target};
use twohop_protocol::{
    card::Card,
    key_log::KeyLog,
    keys::{PersonaKeys, RecoveryPhrase},
    record::{Record, Topic},
    tribe::TribeInvite,
    wall::Notice,
};

use crate::world::Person;

fn mutate(sound: &[u8], rng: &mut StdRng) -> Vec<u8> {
    let mut bytes = sound.to_vec();
    for _ in 0..rng.random_range(1..4) {
        let at = rng.random_range(0..=bytes.len());
        let end = bytes.len().min(at + rng.random_range(1..9));
        let put = match rng.random_range(0..6) {
            0 => vec![rng.random()],
            1 => vec![0xff, 0xff, 0xff, 0xff, 0x0f],
            2 => "é\u{202e}".into(),
            3 => bytes[..end].to_vec(),
            4 => return bytes[..at].to_vec(),
            _ => Vec::new(),
        };
        bytes.splice(at..end, put);
    }
    bytes
}

#[test]
fn text_formats_are_refused_or_read() {
    let (ann, rng) = (Person::offline("ann").node, &mut StdRng::seed_from_u64(1));
    let (envelope, stamped) = ann.sign_file("---\nname: a\n---\nBody\n".into(), Stamping::Yes).unwrap();
    let export = |format| ann.export_key(format, None).unwrap();
    type Reads = fn(&str) -> bool;
    let mut samples: Vec<(String, Reads)> = vec![
        (ann.card().unwrap(), |text| Card::from_text(text).is_ok()),
        (ann.tribe_invite(ann.create_tribe("a", true).unwrap().id).unwrap(), |text| {
            TribeInvite::from_text(text).is_ok()
        }),
        (serde_json::to_string(&envelope).unwrap(), |text| Envelope::parse(text).is_ok()),
        (String::from_utf8(stamped).unwrap(), |text| stamp::read(text.as_bytes()).is_ok_and(|it| it.is_some())),
        (serde_json::to_string(&ann.seal("{}").unwrap()).unwrap(), |text| Seal::parse(text).is_ok()),
        (ann.announce_presence("1", None).unwrap(), |text| Line::parse(text).is_ok()),
    ];
    samples.extend(KeyFormat::ALL.map(|format| (export(format), (|text| keys::parse(text).is_ok()) as Reads)));
    for (sound, reads) in samples {
        let read = (0..2000).filter(|_| reads(&String::from_utf8_lossy(&mutate(sound.as_bytes(), rng)))).count();
        assert!(reads(&sound) && read < 2000, "{sound}");
    }
}

/// The damage is signed, so that it reaches the parser of each kind.
#[test]
fn well_signed_records_with_damaged_payloads_leave_a_node_whole() {
    let ([ann, bob], rng) = (["ann", "bob"].map(Person::offline), &mut StdRng::seed_from_u64(2));
    ann.vouch(&bob);
    for audience in [Public, Fof] {
        let post = ann.post("words", audience);
        let comment = ann.comment(post, "words");
        ann.node.edit(Target::Post(post), "other words").unwrap();
        ann.node.delete(Target::Comment(comment)).unwrap();
    }
    ann.node.post_to_tribe(ann.node.create_tribe("a", true).unwrap().id, "words").unwrap();
    ann.node.publish("a", "words".into()).unwrap();
    ann.node.replace_stolen_keys(None).unwrap();

    let keys = PersonaKeys::from_seed(twohop_protocol::Secret::random(rng));
    let log = KeyLog::genesis(&keys, RecoveryPhrase::random(rng).signer().public());
    let (id, mut batch) = (log.id(), Vec::new());
    batch.push(Notice::KeyLog(log.to_wire()).sign(id, keys.signer(), 0).unwrap().into_bytes());
    for sound in ann.node.export_records().unwrap().into_iter().map(|bytes| Record::verify(bytes).unwrap()) {
        let topic = match sound.header().topic {
            Topic::Wall(_) => Topic::Wall(id),
            Topic::Mail(_) => Topic::Mail(id),
            Topic::Tribe(_, tribe) => Topic::Tribe(id, tribe),
        };
        for _ in 0..100 {
            let payload = mutate(sound.payload(), rng);
            batch.push(Record::sign(sound.header().kind, topic, keys.signer(), 0, |_| payload).unwrap().into_bytes());
            batch.push(mutate(sound.bytes(), rng));
        }
    }
    let tally = bob.node.import_records(batch).unwrap();
    assert!(tally.accepted > 1 && tally.refused > 0, "{tally:?}");
    let mut query = FeedQuery::default();
    query.author = Some(id);
    assert!(!bob.node.feed(&query).unwrap().is_empty());
    bob.node.rebuild().unwrap();
}
