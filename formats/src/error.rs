//! Why a key, a signature or a line was refused. Each name, in snake case, is a stable code.

pub type Result<T> = std::result::Result<T, Error>;

/// A refusal. Any outside text in it is short, and safe to print.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error, strum::IntoStaticStr, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Error {
    #[error("{what} is malformed: {detail}")]
    Malformed { what: &'static str, detail: String },
    #[error("the algorithm {0} is not supported here")]
    UnsupportedAlgorithm(String),
    #[error("{what} has the version {found}, and twohop reads only {supported}")]
    UnsupportedVersion { what: &'static str, found: String, supported: &'static str },

    #[error("that is no file, and no did:key, PEM public key, CLAWD-PUB-v1 line, keystore or keyring")]
    NotAKey,
    #[error("the key is no valid Ed25519 point, or one that anyone can sign for")]
    WeakKey,
    #[error("that is a private key, which must stay with its owner")]
    PrivateKey,
    #[error("that holds more than {0} keys")]
    TooManyKeys(usize),
    #[error("its id is the did:key of another key")]
    MislabelledKey,

    #[error("that file starts like a twohop record or a presence line, so its signature could pass for one")]
    UnsafeToSign,
    #[error("the JSON payload has a number that RFC 8785 cannot hold")]
    UnsealableNumber,
    #[error("the file has changed since it was signed: {0}")]
    ChangedSinceSigning(&'static str),
    #[error("the payload is not the one that was sealed: its digest differs")]
    ChangedSinceSealing,
    #[error("the signature is not that key's for this {0}")]
    BadSignature(&'static str),

    #[error("only UTF-8 Markdown with front matter between two --- lines can be stamped")]
    NoFrontMatter,
    #[error("the front matter is not valid YAML")]
    BadFrontMatter,
    #[error("the front matter has two stamps")]
    TwoStamps,
    #[error("the stamp does not fit into this front matter")]
    StampDoesNotFit,
    #[error("the stamp in the file names another key or time than the .sig file")]
    StampDiffers,
    #[error("the file carries the stamp of another key or algorithm")]
    StampedByOther,

    #[error("{0} cannot be an account or a channel")]
    BadAccount(String),
    #[error("that holds no TRIBE_PRESENT, TRIBE_ACK, TRIBE_NACK or TRIBE_REVOKE line")]
    NoPresenceLine,
}

impl Error {
    pub(crate) fn malformed(what: &'static str, detail: impl Into<String>) -> Self {
        Self::Malformed { what, detail: detail.into() }
    }
}
