//! What two nodes say to each other.
//!
//! The dialler's first stream carries the two hellos. After that, either side
//! opens streams that each begin with a [`Request`].

mod batch;
mod digest;
mod files;
mod hello;
mod letter_box;
mod round;

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_bytes::ByteBuf;

use crate::{
    Error, FileId, PersonaId, RecordId, codec,
    invite::{Acceptance, Token},
    limits,
    policy::Standing,
    record::Topic,
    short_card::CardQuery,
    text::Name,
};

pub use self::{
    batch::Batch,
    digest::{Buckets, Fingerprint, TopicDigest, TopicName, TopicNamer, fingerprint_of_names},
    files::{
        Availability, FILES_AT_ONCE, FileList, FileName, FileReply, Files, ListReply, Listed, Room,
        fingerprint_of_files,
    },
    hello::{Binding, EXPORTER_LABEL, Greeter, Hello, HelloReply},
    letter_box::{LETTERS_AT_ONCE, LeftLetter, LeftLetters, LettersToLeave},
    round::{GLANCED_AT_ONCE, Glance, Mark, Pulling, Round, RoundReply, Seen, Telling},
};
pub use crate::list::List;

pub const ALPN: &[u8] = b"twohop/sync";
/// The version of the sync protocol. A peer with a lower one is refused, and one with a higher one speaks this.
pub const VERSION: u16 = 3;

/// The QUIC error code with which a dialler closes after a complete sync.
pub const CLOSED_IN_STEP: u32 = 1;

/// The first frame of a stream.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Request {
    /// Answered by [`RoundReply`]s.
    Round(Round),
    /// Answered by an [`Offer`]; [`Step`]s follow.
    Pull(Box<Pull>),
    /// The dialler asks to keep the connection open for pushes. Answered by a `bool`.
    Stay,
    /// New records. Answered, once they are committed, by whether all were of topics asked for.
    Push(Records),
    /// Accepts an invite under this name. Answered by an [`InviteReply`](crate::invite::InviteReply).
    Accept(Token, Name),
    /// To my keeper: what each person is to me, and who is in my tribes. Answered by whether I am a member.
    Entrust(List<(PersonaId, Standing), { limits::TOPICS }>, KeptTribes),
    /// To a keeper. Answered by a [`ListReply`].
    ListFiles(FileList),
    /// To a keeper: files that it wants, each from this chunk on. They follow as [`FileReply`]s.
    PutFiles(Files<(FileId, u32)>),
    /// Answered by an [`Availability`] for each.
    HasFiles(Files<FileName>),
    /// Each from this chunk on. Answered by [`FileReply`]s. With `may_forward`, the peer fetches those that it lacks.
    GetFiles { files: Files<(FileName, u32)>, may_forward: bool },
    /// To a keeper: these members of yours, whom I vouch for, get the walls of these mutual friends. Answered by `()`.
    PassOn { members: List<PersonaId, { limits::TOPICS }>, walls: List<PersonaId, { limits::SLOTS }> },
    /// I have stored these records. Answered at once, by whether all are of topics asked for.
    Have(Announcement),
    /// Asks for records that you announced. Answered by [`Batch`]es, the last one empty.
    Get(List<RecordId, ANNOUNCED_AT_ONCE>),
    /// To a keeper: hold this for your member. Answered by whether they vouch for me by now.
    LeaveAcceptance(PersonaId, Acceptance),
    /// To my keeper. Answered by [`Acceptances`].
    GetAcceptances,
    /// Between my devices: what I have read. Answered by your marks after this number, and the last one's.
    Read(ReadMarks, u32),
    /// From anyone: retractions in topics that the sender no longer syncs. Answered by the ids of those that you now hold.
    Retract(Retractions),
    /// I now have these files, which you asked for in vain. Answered by `()`.
    FilesArrived(Files<FileName>),
    /// Take the files that you lack, since I am about to leave. Answered by whether you are done, until you are.
    LastCall,
    /// To a persona or its keeper. Answered by an optional [`CardProof`](crate::short_card::CardProof).
    GetCard(CardQuery),
    /// Accepts a keeper's invite under this name. Answered as `Accept` is, or by none if you do not run as a keeper.
    Enrol(Token, Name),
    /// To a tribe's keeper. Answered by whether it holds each.
    Leave(LettersToLeave),
    /// To a keeper: the letters for me after this number. Answered by [`LeftLetters`].
    Collect(u64),
    /// From a keeper: there is a letter for you. Answered by `()` once it has been collected.
    HasLetters,
    /// The post-quantum keys that go with these keys of a tribe's members. Answered by an option for each.
    MemberKeys(List<(PersonaId, crate::SignerKey), LETTERS_AT_ONCE>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ReadMark {
    Post(RecordId),
    /// The id of the message or comment, or of the person who vouched.
    Notification([u8; 32]),
}

pub const RETRACTIONS_AT_ONCE: usize = 256;
pub type Retractions = List<ByteBuf, RETRACTIONS_AT_ONCE>;

pub type ReadMarks = List<ReadMark, { limits::READ_MARKS }>;

/// Ids in one announcement, over all its topics.
pub const ANNOUNCED_AT_ONCE: usize = 4096;

pub type Announcement = List<(Topic, List<RecordId, ANNOUNCED_AT_ONCE>), ANNOUNCED_AT_ONCE>;

pub type Acceptances = List<Acceptance, { limits::ACCEPTANCES }>;

pub type KeptTribes = List<(Topic, List<PersonaId, { limits::ROSTER }>), { limits::KEPT_TRIBES }>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Pull {
    /// The topics that I ask for, unless you hold this list already.
    pub names: Option<Vec<TopicName>>,
    /// Your buckets as of my last complete pull.
    pub settled: Option<Buckets>,
    /// You are a stranger to me: list a few records that introduce you.
    pub introduce: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Offer {
    pub fingerprint: Fingerprint,
    /// The fingerprint of the names that this offer answers.
    pub names: Fingerprint,
    pub buckets: Buckets,
    /// The topics in every bucket that differs from the settled one.
    pub topics: Vec<(Topic, Fingerprint)>,
    /// Between strangers: records of my wall, and my mail for you.
    pub introduction: Vec<(Topic, RecordId)>,
    /// Like `topics`, for the walls of which only the shared posts are on offer.
    pub excerpts: Vec<(Topic, Fingerprint)>,
    pub mark: Mark,
}

/// What the puller sends after the offer.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Step {
    /// Negentropy messages, each answered by one in a list of the same order.
    Reconcile(List<(Topic, ByteBuf), TOPICS_AT_ONCE>),
    /// Adds to the records that I want.
    Want(Vec<RecordId>),
    /// Asks for them: answered by [`Batch`]es. The last one is empty.
    Fetch,
}

/// Topics reconciled side by side.
pub const TOPICS_AT_ONCE: usize = 256;

pub type Answers = List<ByteBuf, TOPICS_AT_ONCE>;
pub const RECORDS_IN_FRAME: usize = 4096;
pub type Records = List<ByteBuf, RECORDS_IN_FRAME>;

/// A frame: the length as four big-endian bytes, then the message.
pub fn encode_frame(message: &impl Serialize) -> Vec<u8> {
    let mut frame = postcard::to_extend(message, vec![0; 4]).expect("wire types always encode");
    let length = u32::try_from(frame.len() - 4).unwrap_or(u32::MAX);
    frame[..4].copy_from_slice(&length.to_be_bytes());
    frame
}

/// The length that follows `prefix`, if it is within `limit`.
pub fn frame_length(prefix: [u8; 4], limit: usize) -> Result<usize, Error> {
    let length = usize::try_from(u32::from_be_bytes(prefix)).unwrap_or(usize::MAX);
    crate::error::at_most("frame", length, limit).map(|()| length)
}

pub fn decode_frame<T: DeserializeOwned>(message: &[u8]) -> Result<T, Error> {
    codec::decode("frame", message)
}
