//! Errors for people: each is one line with the cause and the next step.

use twohop_protocol::limits;

use crate::pair::Pair;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Node(#[from] twohop_node::Error),
    #[error("{0}; this is a fault in twohop, so please report it")]
    Protocol(#[from] twohop_protocol::Error),

    #[error("{file}, line {line}: {cause}")]
    BadLine { file: String, line: usize, cause: String },
    #[error("{0} has no edges; write two people on each line, such as `alice bob`")]
    NoEdges(String),
    #[error(
        "nobody in this graph vouches for anyone else, so there is nothing to time; add an edge such as `alice bob`"
    )]
    NoVouches,
    #[error("{name} has {friends} mutual friends, and a post goes through at most {}; remove some of their edges", limits::SLOTS - 1)]
    TooManyFriends { name: String, friends: usize },
    #[error("this graph has {count} {what}, and real nodes are started for at most {limit}; add --in-memory")]
    TooBig { what: &'static str, count: usize, limit: usize },
    #[error(
        "{people} nodes need {needed} open files, and the limit is {limit}; raise it with `ulimit -n {needed}`, or check a graph with --in-memory"
    )]
    OpenFiles { people: usize, needed: u64, limit: u64 },
    #[error("this graph has {count} {what}, and a live circle takes at most {limit}; use a smaller part of it")]
    TooBigForCircle { what: &'static str, count: usize, limit: usize },
    #[error("{0}")]
    BadPlan(String),
    #[error("cannot create temporary homes: {0}; set TMPDIR to a directory that you can write to")]
    TempDir(std::io::Error),

    #[error("{from} could not sync with {to}: {cause}")]
    Sync { from: String, to: String, cause: String },
    #[error("{what}: {found} in place of {expected}; this is a fault in twohop, so please report it")]
    WrongCount { what: &'static str, found: u64, expected: u64 },
    #[error("cannot run the benchmark's second process: {0}; try again")]
    Carrier(std::io::Error),
    #[error("cannot start the benchmark's threads: {0}; set RAYON_NUM_THREADS to a lower number")]
    Threads(rayon::ThreadPoolBuildError),
    #[error("records still moved after {0} rounds of syncing; this is a fault in twohop, so please report it")]
    NeverQuiet(usize),
    #[error(
        "{reader} does not see the post that {author} wrote as written; this is a fault in twohop, so please report it"
    )]
    Misread { reader: String, author: String },
    #[error("{0} is offline, and so cannot sync; start their network first")]
    Offline(String),
    #[error("after {seconds} s, {what}; on a busy machine raise --patience, and otherwise please report it")]
    Stalled { what: String, seconds: u64 },
    #[error(
        "a leak: {} reads a {} by {} from outside its audience; this is a fault in twohop, so please report it with the graph and the seed",
        .0.reader, .0.kind, .0.writer
    )]
    Leak(Pair),
    #[error(
        "a miss: {} cannot read a {} by {} from inside its audience; on a busy machine raise --patience, and otherwise please report it with the graph and the seed",
        .0.reader, .0.kind, .0.writer
    )]
    Miss(Pair),
}
