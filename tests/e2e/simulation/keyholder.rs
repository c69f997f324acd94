//! Someone who has every record ever written, and tries every key that their seeds lead to. No client is asked.

use std::collections::BTreeMap;

use twohop_protocol::{
    PersonaId, RecordId, Secret,
    comment::Comment,
    direct::{Content, Direct, Note},
    key_log::KeyLog,
    keys::{PersonaKeys, PublicKeys},
    post::Post,
    record::{Kind, Record, Topic},
    revision::Edit,
    seat_key::{self, SeatKey},
    text::Text,
    thread::{Rotation, Thread},
    tribe::member_key,
    unlock::{Keyring, UnlockCache},
    vouch::VouchKey,
    wall::Notice,
};

/// Every set of public keys that anyone has had.
fn public_keys(records: &[Record]) -> Vec<PublicKeys> {
    let log = |record| match Notice::parse(record) {
        Ok(Notice::KeyLog(log)) => log.check().ok(),
        _ => None,
    };
    let logs = records.iter().filter(|it| it.header().kind == Kind::KEY_LOG).filter_map(log);
    logs.map(|log: KeyLog| log.current()).collect()
}

/// The texts that open for whoever has `seeds` of the persona `me`, each with its place in `records`.
pub fn open_all(me: PersonaId, seeds: &[Secret], records: &[Record]) -> Vec<(usize, Text)> {
    open_with(me, seeds, Holds::Seeds, records)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    Seeds,
    /// Only the X25519 secrets that they lead to, as a quantum computer finds them. A seed in a letter counts whole.
    X25519,
}

pub fn open_with(me: PersonaId, seeds: &[Secret], holds: Holds, records: &[Record]) -> Vec<(usize, Text)> {
    let (publics, mut texts, mut keys) = (public_keys(records), Vec::new(), Vec::new());
    let of_kind = |kind| records.iter().enumerate().filter(move |(_, record)| record.header().kind == kind);
    let mut untried: Vec<_> = seeds.iter().map(|seed| (seed.clone(), holds)).collect();
    let mut tried = Vec::new();
    while let Some(next) = untried.pop() {
        if tried.contains(&next) {
            continue;
        }
        tried.push(next.clone());
        let (mine, mut pairwise) = (PersonaKeys::from_seed(next.0), BTreeMap::new());
        let guess = PersonaKeys::from_seed(Secret::new([0; 32]));
        let seeded = if next.1 == Holds::Seeds { &mine } else { &guess };
        for (at, record) in of_kind(Kind::DIRECT) {
            let (from, signer, direct) = (record.owner(), record.header().signer, Direct::parse(record).unwrap());
            let sender = publics.iter().find(|keys| keys.signer() == signer).unwrap();
            let key = pairwise.entry(signer).or_insert_with(|| mine.pairwise(sender, from, me));
            let letter = direct.open_as_recipient(record, me, (key, seeded));
            let Some((letter, _)) = letter.or_else(|| (from == me).then(|| direct.open_as_sender(record, seeded))?)
            else {
                continue;
            };
            match letter.content {
                Content::Message(text) => texts.push((at, text)),
                Content::Grant(grant) | Content::Regrant(grant) => {
                    keys.push(grant.verify(from, signer, letter.to).unwrap())
                }
                Content::Return(material)
                | Content::Note(Note::VouchKey { material, .. } | Note::NewVouchKey { material, .. }) => {
                    keys.push(VouchKey { owner: letter.to, epoch: 0, material });
                }
                Content::Note(Note::Seed(seed)) => untried.push((seed, Holds::Seeds)),
                _ => {}
            }
        }
        for (_, root) in of_kind(Kind::POST) {
            if let Topic::Tribe(founder, tribe) = root.header().topic {
                keys.extend(publics.iter().map(|theirs| member_key(&mine, theirs, founder, tribe)));
                keys.extend(publics.iter().map(|theirs| seat_key::derive(seeded, theirs.signer(), founder, tribe)));
            }
        }
        for (_, record) in of_kind(Kind::SEAT_KEY).filter(|_| next.1 == Holds::Seeds) {
            let Topic::Tribe(founder, tribe) = record.header().topic else { continue };
            let founders = publics.iter().find(|keys| keys.signer() == record.header().signer).unwrap();
            keys.push(SeatKey::parse(record).unwrap().open(&mine, founders, founder, tribe));
        }
    }

    let (keyring, cache) = (Keyring::new(&keys), UnlockCache::default());
    let mut rotations: BTreeMap<RecordId, Vec<Record>> = BTreeMap::new();
    for (_, record) in of_kind(Kind::ROTATION) {
        rotations.entry(Rotation::parse(record).unwrap().post).or_default().push(record.clone());
    }
    let mut threads = BTreeMap::new();
    for (at, record) in of_kind(Kind::POST) {
        let post = Post::parse(record).unwrap();
        let thread = Thread::new(&post, &rotations.remove(&record.id()).unwrap_or_default()).unwrap();
        let secrets = thread.unlock(&keyring, &cache);
        texts.extend(secrets.body(&post).map(|body| (at, body.text)));
        threads.insert(record.id(), (thread, secrets));
    }
    for (at, record) in of_kind(Kind::EDIT) {
        let edit = Edit::parse(record).unwrap();
        let Some((thread, secrets)) = threads.get(&edit.post) else { continue };
        texts.extend(edit.open(record, thread, secrets).map(|revised| (at, revised.text)));
    }
    for (at, record) in of_kind(Kind::COMMENT) {
        let comment = Comment::parse(record).unwrap();
        let Some((thread, secrets)) = threads.get(&comment.post) else { continue };
        texts.extend(comment.open(record, thread, secrets).map(|inside| (at, inside.remark.text)));
    }
    texts
}
