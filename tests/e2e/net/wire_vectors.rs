//! The frames of each sync version are read and written as they were released, and so are the hashes in them.

use data_encoding::HEXLOWER;
use serde::{Serialize, de::DeserializeOwned};
use serde_bytes::ByteBuf;
use twohop_protocol::{
    DeviceId, Secret, TribeId,
    attachment::{FileKey, Manifest},
    card::Address,
    invite::{Acceptance, InviteReply, Token},
    key_log::{Change, KeyLog},
    keys::PersonaKeys,
    policy::Standing,
    post_quantum::PostQuantumKeys,
    record::Topic,
    short_card::{CardProof, CardQuery},
    wall::Notice,
    wire::*,
};

const RELEASED: [&str; 3] = [
    include_str!("../../fixtures/1/wire.txt"),
    include_str!("../../fixtures/2/wire.txt"),
    include_str!("../../fixtures/3/wire.txt"),
];

pub fn released() -> impl Iterator<Item = (&'static str, Vec<u8>)> {
    frames_in(&RELEASED)
}

fn frames_in(files: &'static [&str]) -> impl Iterator<Item = (&'static str, Vec<u8>)> {
    let lines = files.iter().flat_map(|file| file.lines()).map(|line| line.split_once(' ').unwrap());
    lines.map(|(name, hex)| (name, HEXLOWER.decode(hex.as_bytes()).unwrap()))
}

#[derive(Default)]
struct Vectors(Vec<(&'static str, Vec<u8>)>);

impl Vectors {
    fn add<T: Serialize + DeserializeOwned>(&mut self, name: &'static str, messages: impl IntoIterator<Item = T>) {
        for frame in messages.into_iter().map(|message| encode_frame(&message)) {
            assert_eq!(encode_frame(&decode_frame::<T>(&frame[4..]).unwrap()), frame, "{name}");
            self.0.push((name, frame));
        }
    }
}

#[test]
fn every_message_is_encoded_as_it_was_released() {
    let [first, second, recovery] = [1, 2, 3].map(|seed| PersonaKeys::from_seed(Secret::new([seed; 32])));
    let genesis = KeyLog::genesis(&first, recovery.public().signer());
    let log = genesis.with(Change::Rotate(second.public()), &[first.signer(), second.signer()]).unwrap();
    let (me, peer) = (log.id(), KeyLog::genesis(&second, recovery.public().signer()).id());
    let binding = Binding { exporter: [4; 32], sender: DeviceId([5; 32]), receiver: DeviceId([6; 32]) };
    let hello = Hello::new(1, &log, second.signer(), &binding);
    let record = Notice::Device(binding.sender).sign(me, second.signer(), 1000).unwrap();
    let (topics, mut digest) =
        ([Topic::Wall(me), Topic::Mail(me), Topic::Tribe(me, TribeId([7; 32]))], TopicDigest::default());
    digest.add(record.id());
    let (names, offered) =
        (topics.map(|topic| TopicNamer::new(peer, me).name(topic)), topics.map(|topic| (topic, digest.fingerprint())));
    let (buckets, asked) = (Buckets::of(&offered), fingerprint_of_names(&names));
    let (offer, mut manifest) = (buckets.fingerprint(asked, &[record.id()]), Manifest::default());
    manifest.add(&FileKey(Secret::new([8; 32])).seal(0, b"contents".into()));
    let standings = [Standing::Blocked, Standing::Contact, Standing::Vouched, Standing::Mutual];

    let mut vectors = Vectors::default();
    vectors.add("Hello", [hello.clone()]);
    vectors.add(
        "HelloReply",
        [HelloReply::Welcome(Box::new(hello)), HelloReply::Refused, HelloReply::OutdatedKey(log.to_wire())],
    );
    vectors.add(
        "Request",
        [
            Request::Pull(Box::new(Pull {
                names: Some(names.into()),
                settled: Some(buckets.clone()),
                introduce: true,
            })),
            Request::Stay,
            Request::Push(List(vec![record.bytes().to_vec().into()])),
            Request::Accept(decode_frame::<Token>(&[9; 16]).unwrap(), "Zoë".into()),
            Request::Entrust(
                List(standings.map(|standing| (peer, standing)).into()),
                List(vec![(topics[2], List(vec![peer]))]),
            ),
            Request::PassOn { members: List(vec![peer]), walls: List(vec![me]) },
        ],
    );
    vectors.add(
        "Step",
        [
            Step::Reconcile(List(vec![(topics[0], vec![0x61, 0, 0, 2, 0].into())])),
            Step::Want(vec![record.id()]),
            Step::Fetch,
        ],
    );
    vectors.add("InviteReply", [InviteReply::Accepted, InviteReply::Used, InviteReply::Expired, InviteReply::Unknown]);
    vectors.add("Availability", [Availability::No, Availability::OnRequest, Availability::Held]);
    vectors.add("FileReply", [FileReply::Missing, FileReply::Working(4112), FileReply::Here]);
    let file = manifest.id();
    vectors.add("Manifest", [manifest]);
    vectors.add("Fingerprint", [log.fingerprint()]);

    // What version 2 adds.
    let keys = PostQuantumKeys::of(&second);
    vectors
        .add("Hello", [None, Some(keys)].map(|keys| Hello::new(2, &log, second.signer(), &binding).with(1000, keys)));
    let acceptance = Acceptance { log: log.to_wire(), letter: vec![10; 8] };
    let marks = List(vec![ReadMark::Post(record.id()), ReadMark::Notification([11; 32])]);
    vectors.add(
        "Request",
        [
            Request::Have(List(vec![(topics[0], List(vec![record.id()]))])),
            Request::Get(List(vec![record.id()])),
            Request::LeaveAcceptance(peer, acceptance),
            Request::GetAcceptances,
            Request::Read(marks, 12),
        ],
    );
    // One record of two bytes, with a shared part of one between them.
    let batch: Batch = decode_frame(&[1, 2, 13, 15, 1, 1, 14, 1, 0, 1, 0]).unwrap();
    assert_eq!(batch.clone().unpack().unwrap()[0][..], [13, 14, 15]);
    vectors.add("Batch", [Batch::pack(vec![record.clone()]), batch]);

    // What version 3 adds.
    vectors.add("Hello", [Hello::new(3, &log, second.signer(), &binding).with(1000, None).to(peer, &binding)]);
    let (mark, bytes) = (Mark::seal(16, offer, &[17; 32]), ByteBuf::from(record.bytes()));
    let whole = Offer {
        fingerprint: offer,
        names: asked,
        buckets,
        topics: offered.into(),
        introduction: vec![(topics[0], record.id())],
        excerpts: vec![offered[0]],
        mark,
    };
    vectors.add("Offer", [whole.clone()]);
    let (records, ids) = (List(vec![bytes.clone()]), List(vec![(topics[1], record.id())]));
    let (glance, seen) = (Box::new(Glance { offer: whole, listed: 18, records, ids }), Some(Seen { offer, mark }));
    let tellings = [Telling::Pull, Telling::Later, Telling::Glance(glance.clone())];
    vectors.add("Request", tellings.map(|telling| Request::Round(Round { offer, seen, telling })));
    let begun = |pulling| RoundReply::Begun { offer, pulling, seen, glance: Some(glance.clone()) };
    vectors.add("RoundReply", [Pulling::No, Pulling::Now, Pulling::Later].map(begun));
    vectors.add("RoundReply", [RoundReply::Working, RoundReply::Pulled]);
    let (name, listed) = (FileName::new(peer, me, file), Listed { file, sealed_size: 19, left_for: Some((peer, 20)) });
    let rest = Some(fingerprint_of_files([file].into_iter()));
    vectors.add(
        "Request",
        [
            Request::ListFiles(FileList { is_own: true, rest, files: List(vec![listed]) }),
            Request::PutFiles(List(vec![(file, 21)])),
            Request::HasFiles(List(vec![name])),
            Request::GetFiles { files: List(vec![(name, 22)]), may_forward: true },
            Request::Retract(List(vec![bytes.clone()])),
            Request::FilesArrived(List(vec![name])),
            Request::LastCall,
            Request::GetCard(CardQuery { id: me, link: [23; 32], name: "Zoë".into() }),
            Request::Enrol(decode_frame::<Token>(&[9; 16]).unwrap(), "Zoë".into()),
            Request::Leave(List(vec![(peer, bytes.clone())])),
            Request::Collect(24),
            Request::HasLetters,
            Request::MemberKeys(List(vec![(me, second.public().signer())])),
        ],
    );
    vectors
        .add("ListReply", [ListReply::Room(Room { wanted: vec![(file, 25)], is_full: true }), ListReply::Differs(26)]);
    let keeper_notices = List(vec![bytes.clone()]);
    vectors.add("CardProof", [CardProof { log: log.to_wire(), post_quantum: None, keeper_notices, name: None }]);
    let address = Address { device: binding.sender, sockets: Vec::new(), relay: None };
    vectors.add("LeftLetter", [LeftLetter { log: log.to_wire(), post_quantum: None, address, letter: bytes }]);

    let today: String = vectors.0.iter().map(|(name, frame)| format!("{name} {}\n", HEXLOWER.encode(frame))).collect();
    // Version 3 asks for files in other frames.
    let is_of_files =
        |(name, frame): &(&str, Vec<u8>)| *name == "Room" || (*name == "Request" && (6..10).contains(&frame[4]));
    // And its rounds and offers carry more.
    let is_of_rounds = |(name, frame): &(&str, Vec<u8>)| {
        ["RoundReply", "Offer"].contains(name) || (*name == "Request" && frame[4] == 0)
    };
    assert!(released().any(|it| is_of_rounds(&it) && it.1[5..] == offer.0));
    let still_spoken = frames_in(&RELEASED[..2]).filter(|it| !is_of_files(it) && !is_of_rounds(it));
    assert!(still_spoken.chain(frames_in(&RELEASED[2..])).eq(vectors.0), "today they are:\n{today}");
}
