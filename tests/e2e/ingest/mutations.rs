//! Seeded damage to sound input: whatever is refused, nothing panics, and the node stays whole.

use std::{fs, path::Path};

use data_encoding::BASE32_NOPAD;
use image::{RgbImage, codecs::jpeg::JpegEncoder};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use twohop_node::{Audience::*, BundleScope, Draft, FeedQuery, KeyFormat, NewPoll, Stamping, Target};
use twohop_protocol::{
    PersonaId, RecordId, Secret,
    card::Address,
    device_link::LinkLine,
    direct::{Content, Letter, Postscript},
    expiring::Expiring,
    extras::Extras,
    key_log::KeyLog,
    keys::{PersonaKeys, RecoveryPhrase},
    post::Post,
    prekey::{Handed, Prekey},
    record::{Record, Topic},
    text::Text,
    wall::Notice,
    wire::encode_frame,
};

use crate::{ingest::parsers, net::wire_vectors, support::world::Person};

const WORDS: [&str; 3] = [
    "#café \"spare room\"\n@Ann (https://example.org/a_(b)).",
    "北京 ＃写真、＠花子\nwww.例え.jp。",
    "صباح #الخير\na@b.org 👩‍👧",
];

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

/// A line, and the value inside it.
fn line_and_value(line: String) -> [Vec<u8>; 2] {
    let body = line.split_once(['1', '2']).unwrap().1[5..].to_uppercase();
    let bytes = BASE32_NOPAD.decode(body.as_bytes()).unwrap();
    [line.into(), bytes[..bytes.len() - 5].to_vec()]
}

/// An expiring message, the handout of its key, and what that holds.
fn letters(to: PersonaId, rng: &mut StdRng) -> Vec<Vec<u8>> {
    let (keys, text) = (PersonaKeys::from_seed(Secret::random(rng)), Text::new("words"));
    let log = KeyLog::genesis(&keys, RecoveryPhrase::random(rng).signer().public());
    let extras = Extras::expiring(None, 1, rng);
    let (expiring, key) = Expiring::seal(&text, Some(&extras), 1, rng);
    let letter = Letter { to, to_key: keys.public().signer(), content: Content::Message(text) };
    let postscript = Postscript { expiring: Some(expiring), extras: Some(extras), ..Default::default() };
    let handed = vec![Handed::MessageKey { message: RecordId([1; 32]), key, expires_at_ms: 1 }];
    let handout = Prekey::new(&Secret::random(rng), 1, &log, keys.signer()).seal(&handed, to, 1, rng);
    [encode_frame(&(letter, postscript)), encode_frame(&handout), encode_frame(&handed)]
        .map(|it| it[4..].to_vec())
        .into()
}

fn jpeg() -> Vec<u8> {
    let (picture, mut bytes) = (RgbImage::from_fn(24, 16, |x, y| [x as u8 * 10, y as u8 * 15, 0].into()), Vec::new());
    picture.write_with_encoder(JpegEncoder::new(&mut bytes)).unwrap();
    bytes
}

fn write_every_kind(ann: &Person, bob: &Person) {
    ann.vouch(bob);
    ann.node.add_keeper(&bob.node.card().unwrap()).unwrap();
    for audience in [Public, Fof] {
        let post = ann.post("words", audience);
        let comment = ann.comment(post, "words");
        ann.node.edit(Target::Post(post), "other words").unwrap();
        ann.node.delete(Target::Comment(comment)).unwrap();
    }
    ann.node.post(&Draft::new("words", ann.node.create_tribe("a", true).unwrap().id)).unwrap();
    let mut asking = Draft::new("words", Fof);
    asking.poll = Some(NewPoll { options: vec!["a".into(), "b".into()], is_multiple: false });
    ann.node.vote(ann.node.post(&asking).unwrap(), &[0]).unwrap();
    ann.node.publish("a", "words".into()).unwrap();
    ann.node.replace_stolen_keys(None).unwrap();
}

/// With `CORPUS` in the environment, it also writes its samples there, for `cargo fuzz` to start from.
#[test]
fn every_parser_refuses_or_reads() {
    let ([ann, bob], rng) = (["ann", "bob"].map(Person::offline), &mut StdRng::seed_from_u64(1));
    write_every_kind(&ann, &bob);
    let (ann, mut bundle) = (ann.node, Vec::new());
    bob.node.export_bundle(BundleScope::Everything, "bundle", &mut bundle).unwrap();
    let records = Record::verify_all(ann.export_records().unwrap());
    let gates = records
        .iter()
        .filter_map(|record| Some(encode_frame(Post::parse(record).ok()?.gates().read.as_ref()?).split_off(4)));
    let link = LinkLine::new(Address { device: ann.devices().unwrap()[0].id, sockets: Vec::new(), relay: None }, rng)
        .to_line();
    let invites = [ann.invite().unwrap().invite, ann.tribe_invite(ann.tribes().unwrap()[0].id).unwrap(), link];
    let (envelope, stamped) =
        ann.sign_file("---\nname: a\n---\nBody\n".into(), Stamping::Yes, twohop_node::Algorithm::Ed25519).unwrap();
    let signed = [
        serde_json::to_vec(&envelope).unwrap(),
        serde_json::to_vec(&ann.seal("{}").unwrap()).unwrap(),
        ann.announce_presence("1", None).unwrap().into(),
        stamped,
    ];
    let keys = [KeyFormat::Did, KeyFormat::Pem, KeyFormat::Clawd, KeyFormat::Keyring]
        .map(|format| ann.export_key(format, None).unwrap().into());
    type Reads = fn(&[u8]) -> bool;
    let parsers: [(&str, Reads, Vec<Vec<u8>>); 10] = [
        ("record", parsers::record, ann.export_records().unwrap()),
        ("letter", parsers::letter, letters(ann.id(), rng)),
        ("gate", parsers::gate, gates.collect()),
        ("frame", parsers::frame, wire_vectors::released().map(|(_, frame)| frame[4..].to_vec()).collect()),
        ("card", parsers::card, line_and_value(ann.card().unwrap()).into()),
        ("invite", parsers::invite, invites.map(line_and_value).concat()),
        ("bundle", parsers::bundle, vec![bundle]),
        ("key_formats", parsers::key_formats, [signed, keys].concat()),
        ("picture", parsers::picture, vec![jpeg()]),
        ("words", parsers::words, WORDS.map(Vec::from).into()),
    ];
    for (name, reads, samples) in parsers {
        assert!(name == "frame" || samples.iter().all(|sound| reads(sound)), "{name}");
        let read = samples.iter().cycle().take(4000).filter(|sound| reads(&mutate(sound, rng))).count();
        assert!((1..4000).contains(&read), "{name}");
        if let Some(dir) = std::env::var_os("CORPUS").map(|corpus| Path::new(&corpus).join(name)) {
            fs::create_dir_all(&dir).unwrap();
            samples
                .iter()
                .enumerate()
                .for_each(|(number, sound)| fs::write(dir.join(number.to_string()), sound).unwrap());
        }
    }
}

/// The damage is signed, so that it reaches the parser of each kind.
#[test]
fn well_signed_records_with_damaged_payloads_leave_a_node_whole() {
    let ([ann, bob], rng) = (["ann", "bob"].map(Person::offline), &mut StdRng::seed_from_u64(2));
    write_every_kind(&ann, &bob);

    let keys = PersonaKeys::from_seed(Secret::random(rng));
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
