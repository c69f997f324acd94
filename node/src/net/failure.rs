//! Why a sync with one peer ended early. No text from the peer gets in here.

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("no answer; ask them to run `twohop serve`, or for a new card if they have moved")]
    Unreachable,
    #[error("no address of theirs is usable in this network mode; ask them for a new card, or choose another --net")]
    NoAddress,
    #[error("their node turned the connection down; try again later")]
    Refused,
    #[error("someone else answers at their address; ask them for a new card")]
    WrongPersona,
    #[error("the connection broke; what arrived is kept, so sync again")]
    Broken,
    #[error("their node stopped answering; what arrived is kept, so sync again")]
    Stalled,
    #[error("their node broke the protocol: {0}; both of you should upgrade twohop")]
    Protocol(#[from] twohop_protocol::Error),
    #[error(transparent)]
    Local(#[from] crate::Error),
}

impl Failure {
    pub fn malformed(what: &'static str) -> Self {
        Self::Protocol(twohop_protocol::Error::Malformed(what))
    }
}

pub(super) type Outcome<T> = Result<T, Failure>;
