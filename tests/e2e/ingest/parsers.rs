//! Every parser of outside bytes, for the seeded tests and for `fuzz/`. Each returns whether the input was read.

use data_encoding::BASE32_NOPAD;
use serde::{Serialize, de::DeserializeOwned};
use twohop_formats::{envelope::Envelope, keys, presence::Line, seal::Seal, stamp};
use twohop_media::{PREVIEW_SIDE, received};
use twohop_protocol::{
    DeviceId, PersonaId, RecordId, Secret, SignerKey, TribeId,
    attachment::Manifest,
    bundle::{Cover, MAGIC},
    card::Card,
    charter::{Charter, Order},
    comment::{Comment, Inside, Retraction},
    device_link::LinkLine,
    direct::{Direct, Letter, Postscript},
    document::Document,
    extras::More,
    gate::Gate,
    invite::{Invite, KeeperInvite},
    kept,
    keys::PersonaKeys,
    limits,
    post::{Post, PostBody},
    prekey::{Handed, Handout},
    record::Record,
    revision::{Edit, Tombstone},
    seat_key::SeatKey,
    share::Share,
    short_card::CardProof,
    thread::{Rotation, Thread},
    tribe::{Roster, SealedRoster},
    tribe_invite::TribeInvite,
    unlock::{Keyring, UnlockCache},
    vouch::VouchKey,
    wall::Notice,
    wire::{
        self, Batch, Binding, FileReply, HelloReply, LeftLetters, ListReply, Offer, Records, Request, Room, RoundReply,
        Step,
    },
    words::{self, Piece, Query},
};

const ANYONE: PersonaId = PersonaId([1; 32]);

fn keyring() -> Keyring {
    Keyring::new(&[VouchKey { owner: ANYONE, epoch: 1, material: Secret::new([2; 32]) }])
}

/// What decodes must encode, and then decode again.
fn decodes<T: Serialize + DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    let value: T = wire::decode_frame(bytes).ok()?;
    assert!(wire::decode_frame::<T>(&wire::encode_frame(&value)[4..]).is_ok());
    Some(value)
}

/// The signature is passed over, since any peer can sign anything.
pub fn record(bytes: &[u8]) -> bool {
    assert_eq!(Record::verify(bytes.to_vec()).ok(), Record::verify_all(vec![bytes.to_vec()]).pop());
    let Ok(record) = Record::from_store(RecordId([3; 32]), bytes.to_vec()) else { return false };
    let (keyring, cache, payload) = (keyring(), UnlockCache::default(), record.payload());
    let keys = PersonaKeys::from_seed(Secret::new([2; 32]));
    let post = Post::parse(&record).map(|post| {
        let thread = Thread::new(&post, &[]).unwrap();
        (post.unlock(&keyring, &cache), thread.unlock(&keyring, &cache).body(&post))
    });
    let notice =
        Notice::parse(&record).map(|notice| if let Notice::KeyLog(log) = notice { log.check().ok() } else { None });
    [
        post.is_ok(),
        notice.is_ok(),
        Direct::parse(&record).is_ok(),
        Rotation::parse(&record).is_ok(),
        Edit::parse(&record).is_ok(),
        Tombstone::parse(&record).is_ok(),
        Comment::parse(&record).is_ok(),
        Retraction::parse(&record).is_ok(),
        SealedRoster::parse(&record).is_ok(),
        Document::parse(&record).is_ok(),
        SeatKey::parse(&record).map(|it| it.open(&keys, &keys.public(), ANYONE, TribeId([1; 32]))).is_ok(),
        kept::parse_list(&record).is_ok(),
        Share::parse(&record).is_ok(),
        !Notice::choices(&record).is_empty(),
        // What records hold under encryption.
        letter(payload),
        decodes::<PostBody>(payload).is_some(),
        decodes::<Inside>(payload).is_some_and(|inside| inside.log().is_ok()),
        decodes::<Roster>(payload).is_some(),
        decodes::<Charter>(payload).is_some_and(|it| it.is_sound()),
        decodes::<Order>(payload).is_some(),
        decodes::<More>(payload).is_some(),
    ]
    .contains(&true)
}

/// What a letter holds, and what that holds in turn.
pub fn letter(bytes: &[u8]) -> bool {
    let key = Secret::new([2; 32]);
    [
        decodes::<(Letter, Postscript)>(bytes)
            .inspect(|(_, it)| assert!(it.expiring.as_ref().is_none_or(|it| it.open(&key).is_err())))
            .is_some(),
        decodes::<Letter>(bytes).is_some(),
        decodes::<Handout>(bytes).inspect(|it| assert!(it.open(&key, ANYONE).is_err())).is_some(),
        decodes::<Vec<Handed>>(bytes).is_some_and(|it| !it.is_empty()),
    ]
    .contains(&true)
}

pub fn gate(bytes: &[u8]) -> bool {
    decodes::<Gate>(bytes)
        .inspect(|gate| {
            assert!(gate.slot_count() <= limits::SLOTS && keyring().scan(gate, &gate.context(ANYONE)).is_none())
        })
        .is_some()
}

pub fn frame(bytes: &[u8]) -> bool {
    let binding = Binding { exporter: [4; 32], sender: DeviceId([5; 32]), receiver: DeviceId([6; 32]) };
    if let Some(HelloReply::Welcome(hello)) = decodes(bytes) {
        return hello.verify(&binding).is_ok();
    }
    [
        decodes::<Request>(bytes).is_some(),
        decodes::<Offer>(bytes).is_some(),
        decodes::<Step>(bytes).is_some(),
        decodes::<Records>(bytes).is_some(),
        decodes::<Batch>(bytes).is_some_and(|batch| batch.unpack().is_ok()),
        decodes::<RoundReply>(bytes).is_some(),
        decodes::<Room>(bytes).is_some(),
        decodes::<FileReply>(bytes).is_some(),
        decodes::<ListReply>(bytes).is_some(),
        decodes::<LeftLetters>(bytes).is_some(),
        decodes::<CardProof>(bytes).is_some(),
        decodes::<Manifest>(bytes).is_some_and(|manifest| manifest.describes(manifest.id(), 1)),
    ]
    .contains(&true)
}

/// `bytes` as text, and as the value in a line whose checksum holds.
fn as_lines(label: &str, bytes: &[u8]) -> [String; 2] {
    let checksum = blake3::derive_key("twohop 1 line checksum", &[label.as_bytes(), b"\0", bytes].concat());
    let body = BASE32_NOPAD.encode(&[bytes, &checksum[..5]].concat());
    [String::from_utf8_lossy(bytes).into_owned(), format!("{label}{:05x}{body}", body.len())]
}

pub fn card(bytes: &[u8]) -> bool {
    let mut cards = as_lines("twohopcard1", bytes).into_iter().filter_map(|line| Card::from_text(&line).ok());
    cards
        .next()
        .inspect(|card| assert_eq!(Card::from_text(&card.to_line()).unwrap().keepers(), card.keepers()))
        .is_some()
}

pub fn invite(bytes: &[u8]) -> bool {
    as_lines("twohopinvite1", bytes).iter().any(|line| Invite::from_text(line).is_ok())
        | as_lines("twohoptribe1", bytes).iter().any(|line| TribeInvite::from_text(line).is_ok())
        | as_lines("twohopinvite2", bytes).iter().any(|line| Invite::from_text(line).is_ok())
        | as_lines("twohoptribe2", bytes).iter().any(|line| TribeInvite::from_text(line).is_ok())
        | as_lines("twohopkeeper1", bytes).iter().any(|line| KeeperInvite::from_text(line).is_ok())
        | as_lines("twohoplink1", bytes).iter().any(|line| LinkLine::from_text(line).is_ok())
}

pub fn bundle(bytes: &[u8]) -> bool {
    let (mut rest, mut frames) = (bytes.strip_prefix(MAGIC).unwrap_or_default(), Vec::new());
    while let Some((&prefix, after)) = rest.split_first_chunk()
        && let Some((frame, after)) =
            wire::frame_length(prefix, limits::FRAME_BYTES).ok().and_then(|length| after.split_at_checked(length))
    {
        frames.push(frame);
        rest = after;
    }
    let [cover, records @ .., []] = &frames[..] else { return false };
    let is_record = |frame: &&[u8]| decodes::<serde_bytes::ByteBuf>(frame).is_some_and(|bytes| record(&bytes));
    decodes::<Cover>(cover).is_some_and(|cover| cover.verify().is_ok()) & records.iter().all(is_record)
}

/// Keys, and the formats that are signed with them.
pub fn key_formats(bytes: &[u8]) -> bool {
    let (text, key) = (String::from_utf8_lossy(bytes), SignerKey([9; 32]));
    if let Ok(stamped) = stamp::write(bytes, ("ed25519", &twohop_formats::keys::fingerprint(key)), 0, true) {
        assert!(stamp::read(&stamped).unwrap().is_some());
    }
    [
        keys::parse(&text).is_ok(),
        Envelope::parse(&text).inspect(|envelope| assert!(envelope.describes(bytes).is_err())).is_ok(),
        Seal::parse(&text).inspect(|seal| assert!(seal.verify(key, &text).is_err())).is_ok(),
        Line::parse(&text).is_ok(),
        stamp::read(bytes).is_ok_and(|stamp| stamp.is_some()),
    ]
    .contains(&true)
}

/// A preview or a display copy.
pub fn picture(bytes: &[u8]) -> bool {
    received::pixels(bytes, PREVIEW_SIDE).inspect(|it| assert!(it.width().max(it.height()) <= PREVIEW_SIDE)).is_some()
}

/// Someone's text, and a search for its first line. Returns whether that finds it.
pub fn words(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let mut rest = &*text;
    for piece in words::pieces(&text) {
        if let Piece::Plain(part) | Piece::Tag(part) = piece {
            rest = rest.split_once(part).expect("the pieces are in the text's order").1;
        }
    }
    words::namings(&text);
    words::typing(&text, text.floor_char_boundary(text.len() / 2));
    assert!(words::start_of(&text, 20, 2).0.lines().count() <= 2);
    let query = Query::parse(text.lines().next().unwrap_or_default());
    assert!(query.marks(&text).into_iter().all(|mark| text.get(mark).is_some()));
    query.excerpt(&text, 20);
    !query.is_empty() && query.is_in([&*text])
}
