//! A persona without a node, which signs any number of records of any kind. The ingest benchmark uses it too.
#![allow(dead_code, reason = "the tests and the benchmark each use a part")]

use serde::Serialize;
use twohop_node::{Node, VouchMode};
use twohop_protocol::{
    DeviceId, PersonaId, RecordId, Secret,
    audience::{Audience, CommentPolicy},
    card::{Address, Card},
    comment::{Commenter, Remark},
    direct::{Content, Direct, Letter},
    document::Document,
    key_log::KeyLog,
    keys::{PersonaKeys, RecoveryPhrase},
    post::{Circles, NewPost, Post, PostBody},
    record::{Kind, Record, Topic},
    text::{Name, Text},
    thread::{Thread, ThreadKeys},
    unlock::{Keyring, UnlockCache},
    vouch::{VouchGrant, VouchKey},
    wall::Notice,
    wire,
};

pub struct Forger {
    pub keys: PersonaKeys,
    pub log: KeyLog,
    /// Opens the gates that it makes.
    pub key: VouchKey,
    pub topic: Topic,
    name: Name,
}

pub fn bytes_of<'a>(records: impl IntoIterator<Item = &'a Record>) -> Vec<Vec<u8>> {
    records.into_iter().map(|record| record.bytes().to_vec()).collect()
}

pub fn log_of(node: &Node) -> KeyLog {
    Card::from_text(&node.card().unwrap()).unwrap().log
}

pub fn address() -> Address {
    Address { device: DeviceId(rand::random()), sockets: Vec::new(), relay: None }
}

impl Forger {
    pub fn new() -> Self {
        let rng = &mut rand::rng();
        let keys = PersonaKeys::from_seed(Secret::random(rng));
        let log = KeyLog::genesis(&keys, RecoveryPhrase::random(rng).signer().public());
        let key = VouchKey::random(log.id(), 1, rng);
        Self { topic: Topic::Wall(log.id()), keys, log, key, name: "forger".into() }
    }

    /// One whom `node` vouches for.
    pub fn friend_of(node: &Node) -> Self {
        let forger = Self::new();
        forger.befriend(node);
        forger
    }

    pub fn befriend(&self, node: &Node) {
        node.add_contact(&self.card().to_line(), None).unwrap();
        node.vouch(self.id(), VouchMode::Current).unwrap();
        node.import_records(bytes_of([&self.notice(&Notice::KeyLog(self.log.to_wire()))])).unwrap();
    }

    pub fn id(&self) -> PersonaId {
        self.log.id()
    }

    pub fn card(&self) -> Card {
        Card::new(self.log.clone(), self.name.clone(), address())
    }

    pub fn sign(&self, kind: Kind, time_ms: u64, payload: &impl Serialize) -> Record {
        Record::sign(kind, self.topic, self.keys.signer(), time_ms, |_| wire::encode_frame(payload)[4..].to_vec())
            .unwrap()
    }

    pub fn notice(&self, notice: &Notice) -> Record {
        notice.sign(self.id(), self.keys.signer(), 1).unwrap()
    }

    pub fn document(&self, name: &str, version: u32, contents: Vec<u8>) -> Record {
        let signature = self.keys.signer().sign_plain(&contents).unwrap();
        Document { name: name.into(), version, signature, contents }.sign(self.id(), self.keys.signer(), 1).unwrap()
    }

    pub fn letter(&self, to: &KeyLog, content: Content) -> Record {
        let pairwise = self.keys.pairwise(&to.current(), self.id(), to.id());
        let letter = Letter { to: to.id(), to_key: to.current().signer(), content };
        Direct::seal(&letter, self.id(), &self.keys, &pairwise, 1, &mut rand::rng()).unwrap()
    }

    pub fn grant(&self, to: &KeyLog, key: &VouchKey) -> Record {
        self.letter(to, Content::Grant(VouchGrant::new(key, to.id(), self.keys.signer(), 1)))
    }

    pub fn post(&self, text: &str, audience: Audience) -> Record {
        self.post_body(PostBody::new(audience, CommentPolicy::Anyone, Text::new(text)))
    }

    pub fn post_body(&self, body: PostBody) -> Record {
        let slot = self.key.slot_key();
        let circles = Circles { friends: vec![&slot], fof: vec![&slot], era: 0 };
        let post = NewPost { body, public_replies: false, left_out: &[], circles: &circles };
        post.seal_in(self.topic, &self.keys, 1, &mut rand::rng()).unwrap()
    }

    /// A rotation of a closed post that keeps no comment, and that nobody can write to.
    pub fn rotation(&self, post: RecordId, closes: RecordId) -> Record {
        let gates = Post::parse(&self.post("", Audience::Friends)).unwrap().gates().clone();
        self.sign(Kind::ROTATION, 1, &(post, vec![closes], Vec::<RecordId>::new(), gates, [None::<u8>; 2]))
    }

    /// Rotations of which each closes the one before.
    pub fn chain(&self, post: RecordId, count: usize) -> Vec<Record> {
        let mut last = post;
        let next = |_| {
            let rotation = self.rotation(post, last);
            last = rotation.id();
            rotation
        };
        (0..count).map(next).collect()
    }

    pub fn open(&self, post: &Record, rotations: &[Record]) -> (Thread, ThreadKeys) {
        let thread = Thread::new(&Post::parse(post).unwrap(), rotations).unwrap();
        let keys = thread.unlock(&Keyring::new([&self.key]), &UnlockCache::default());
        (thread, keys)
    }

    fn commenter(&self) -> Commenter<'_> {
        Commenter { log: &self.log, keys: &self.keys, name: &self.name }
    }

    pub fn remark(&self, text: &str, reply_to: Option<twohop_protocol::CommentId>) -> Remark {
        Remark::new(self.commenter(), Text::new(text), [reply_to, None], false, 1, &mut rand::rng())
    }

    pub fn seal(&self, remark: &Remark, (thread, keys): &(Thread, ThreadKeys)) -> Record {
        remark.seal(self.commenter(), thread, keys, 1, &mut rand::rng()).unwrap()
    }

    pub fn comment(&self, text: &str, thread: &(Thread, ThreadKeys)) -> Record {
        self.seal(&self.remark(text, None), thread)
    }

    /// A comment that parses, and no more.
    pub fn junk_comment(&self, post: RecordId, time_ms: u64) -> Record {
        self.sign(Kind::COMMENT, time_ms, &(post, post, [rand::random::<[u8; 32]>(); 2], ""))
    }
}
