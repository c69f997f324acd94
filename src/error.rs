//! Why a command failed. Each message is one line, with the cause and the next step.

use std::{
    io,
    path::{Path, PathBuf},
};

use twohop_node::Name;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Node(#[from] twohop_node::Error),
    #[error(transparent)]
    Lab(#[from] twohop_lab::Error),
    #[error(transparent)]
    Client(#[from] twohop_tui::Error),
    #[error(transparent)]
    Web(#[from] twohop_web::Error),
    #[error("this home already has a persona; see `twohop whoami`, or add another with `twohop persona add NAME`")]
    AlreadySetUp,
    #[error("\"{typed}\" is only the start of \"{name}\", and nothing was changed; give the whole name")]
    PartOfName { typed: Name, name: Name },
    #[error("you cannot read that post yet. {0} Run `twohop sync` while they or a friend of theirs are online")]
    KeyAwaited(String),
    #[error("that file is not signed with {0}; ask for such a signature, and do not trust this one")]
    OtherAlgorithm(twohop_node::Algorithm),
    #[error("no such invite waits; see `twohop status`")]
    NotPending,
    #[error(
        "nobody has asked you into a tribe \"{0}\"; run `twohop sync` and see `twohop tribe list`, or give its invite"
    )]
    NoOffer(Name),
    #[error("nothing was changed; answer y to go ahead")]
    Declined,
    #[error("this cannot be undone, and there is no terminal to ask on; add --yes to go ahead")]
    NeedsYes,
    /// Holds the cause for each peer.
    #[error("no peer was reached")]
    NobodyReached(Vec<String>),
    #[error("the readers differ from the audience rule; this is a fault in twohop, so please report it with the graph")]
    WrongReaders,
    #[error("stopped before the end; run it again for a result")]
    Interrupted,
    #[error("cannot write {}: {}; check the path and the free space", .0.display(), .1.kind())]
    Unwritable(PathBuf, io::Error),
    #[error("a passphrase is needed, and there is no terminal to ask on; set {0}")]
    NoPassphrase(&'static str),
    #[error("the two passphrases differ, and nothing was changed; try again")]
    PassphrasesDiffer,
    #[error("this works on a file, not on standard input or output; give a file's name")]
    NeedsFile,
    #[error("there is no {}: the file was not signed, was renamed, or came without it; ask for both files", .0.display())]
    NoSignature(PathBuf),
    #[error(transparent)]
    Signature(#[from] twohop_app::signatures::Error),
    #[error("{0}")]
    Unsound(String),
    #[error("the line is refused as {0}")]
    LineRefused(String),
    #[error("that is too long for a QR code; send it as text")]
    TooLongForQr,
    #[error("a bundle is binary; name a file, or pipe it somewhere")]
    BinaryOnTerminal,
    #[error("cannot write to standard output: {0}; the command itself has run, so check before repeating it")]
    Output(io::Error),
    #[error("cannot set up threads or signals: {0}; close some programs and try again")]
    Runtime(io::Error),
}

impl Error {
    pub fn unwritable(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |error| Self::Unwritable(path.to_owned(), error)
    }

    /// One line for each thing that went wrong.
    pub fn causes(self) -> Vec<String> {
        match self {
            Self::NobodyReached(causes) if !causes.is_empty() => causes,
            error => vec![error.to_string()],
        }
    }
}
