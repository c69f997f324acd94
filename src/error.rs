//! Why a command failed. Each name, in snake case, is a stable code.
//!
//! The command line's own errors say their next step here. Those of the node get theirs in `next_steps.rs`.

use std::{
    io,
    path::{Path, PathBuf},
};

use twohop_app::wording::Directions;
use twohop_node::{Cause, Name};

use crate::next_steps::CommandLine;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error, strum::IntoStaticStr, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Error {
    #[error(transparent)]
    Node(#[from] twohop_node::Error),
    #[error(transparent)]
    App(#[from] twohop_app::Error),
    #[error(transparent)]
    #[strum(serialize = "demo_or_bench_failed")]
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
    #[error("there are more descriptions than files; give one --alt for each")]
    TooManyDescriptions,
    #[error(
        "the text \"{0}\" names a file, and nothing was sent; put --attach before it, or give the text as - on standard input"
    )]
    PathAsText(Name),
    #[error("that has no attachment{0}; see `twohop show` or `twohop messages`")]
    NoAttachment(String),
    #[error(
        "name the persona by one of its cards: `twohop key recover CARD`; a friend can print one with `twohop card WHO`"
    )]
    NeedsCard,
    #[error("no such invite waits; see `twohop status`")]
    NotPending,
    #[error("no service of this home waits for a passphrase; start one with `twohop serve --wait-for-unlock`")]
    NothingWaits,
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
    #[strum(serialize = "needs_passphrase")]
    NoPassphrase(&'static str),
    #[error("the two passphrases differ, and nothing was changed; try again")]
    PassphrasesDiffer,
    #[error("this works on a file, not on standard input or output; give a file's name")]
    NeedsFile,
    #[error("there is no {}: the file was not signed, was renamed, or came without it; ask for both files", .0.display())]
    NoSignature(PathBuf),
    #[error("{0}")]
    Unsound(String),
    #[error("the line is refused as {0}")]
    LineRefused(String),
    #[error("that is too long for a QR code; send it as text")]
    TooLongForQr,
    #[error("a bundle is binary; name a file, or pipe it somewhere")]
    BinaryOnTerminal,
    #[error("cannot write to standard output: {0}; the command itself has run, so check before repeating it")]
    #[strum(serialize = "output_failed")]
    Output(io::Error),
    #[error("cannot set up threads or signals: {0}; close some programs and try again")]
    #[strum(serialize = "no_threads")]
    Runtime(io::Error),
}

impl Error {
    pub fn unwritable(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |error| Self::Unwritable(path.to_owned(), error)
    }

    /// Its code, and a line with the cause and the next step.
    pub fn explained(self) -> Cause {
        let cause = match self {
            Self::Node(error)
            | Self::Lab(twohop_lab::Error::Node(error))
            | Self::Client(twohop_tui::Error::Node(error))
            | Self::Web(twohop_web::Error::Node(error)) => Cause::from(error),
            Self::App(twohop_app::Error::FrontEnd(explained)) => return explained,
            Self::App(error) => error.into(),
            Self::Client(error) => return Cause::new((&error).into(), &error),
            Self::Web(error) => return Cause::new((&error).into(), &error),
            own => return Cause::new((&own).into(), &own),
        };
        Cause::new(&cause.code, CommandLine.explain(&cause))
    }
}

impl From<Error> for twohop_app::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Node(error) => Self::Node(error),
            Error::App(error) => error,
            own => Self::FrontEnd(own.explained()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use strum::VariantNames;

    use super::*;

    #[test]
    fn the_manual_lists_exactly_the_codes_there_are() {
        let own = [Error::VARIANTS, twohop_tui::Error::VARIANTS, twohop_web::Error::VARIANTS, &[crate::usage::CODE]];
        let own = own.concat().into_iter().filter(|name| !["node", "app", "client", "web"].contains(name));
        let codes: BTreeSet<_> = own.chain(twohop_app::Error::codes()).collect();

        let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference/json.md")).unwrap();
        let rows = manual.lines().skip_while(|line| !line.starts_with("| About | Codes |"));
        let rows = rows.take_while(|line| line.starts_with('|'));
        let listed: BTreeSet<_> = rows.flat_map(|row| row.split('`').skip(1).step_by(2)).collect();
        assert_eq!(
            Vec::from_iter(codes.symmetric_difference(&listed)),
            [&""; 0],
            "json.md must list each, and no other"
        );
    }
}
