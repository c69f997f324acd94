//! Why bytes from a peer or a file were refused.

/// A refusal. It never quotes the input, so it is safe to print and to log.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("the {0} is malformed")]
    Malformed(&'static str),
    #[error("the {what} is over its limit of {limit}")]
    TooLarge { what: &'static str, limit: usize },
    #[error("the signature on the {0} is wrong")]
    BadSignature(&'static str),
    #[error("the {0} does not decrypt")]
    Undecryptable(&'static str),
    #[error("format version {0} is newer than this twohop")]
    UnknownVersion(u8),
    #[error("a public key is unusable")]
    WeakKey,
}

pub(crate) fn at_most(what: &'static str, size: usize, limit: usize) -> Result<(), Error> {
    if size > limit {
        return Err(Error::TooLarge { what, limit });
    }
    Ok(())
}
