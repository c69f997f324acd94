//! Why a sync with one peer ended early. No text from the peer gets in here.

use twohop_protocol::{key_log::KeyLog, record::Record};

use super::outdated::OutdatedPeer;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("no answer; ask them to start twohop, or for a new card if they have moved")]
    Unreachable,
    #[error("no answer; start twohop there, or retire a device that is gone")]
    MyDevicesUnreachable,
    #[error("{0}, so the fault may be on your side; check your network")]
    Offline(String),
    #[error(
        "no address of theirs is known, or usable in this network mode; add a fresh card of theirs, or choose another network mode"
    )]
    NoAddress,
    #[error("their node turned the connection down; try again later")]
    Refused,
    #[error("{}", .0.cause())]
    TheyMustUpdate(Box<OutdatedPeer>),
    #[error("their twohop no longer syncs with this version; update twohop on this device, and nothing is lost")]
    IMustUpdate,
    #[error("what you share with them changed during the sync; sync again")]
    PolicyChanged,
    #[error("someone else answers at their address; ask them for a new card")]
    WrongPersona,
    #[error("their keys are not those that the invite names; ask them for a new one")]
    OtherKeysInInvite,
    #[error("that device's key does not speak for them, or not yet; compare fingerprints with them")]
    TheirKeyOutdated(Box<KeyLog>),
    #[error("that device is retired")]
    TheyAreRetired(Box<(KeyLog, Record)>),
    #[error(
        "they do not take this device's key yet; a recovery counts 7 days after they first saw it, and a contested identity needs your fresh card"
    )]
    MyKeyUnknown,
    #[error("the connection broke; what arrived is kept, so sync again")]
    Broken,
    #[error("their node stopped answering; what arrived is kept, so sync again")]
    Stalled,
    #[error(
        "that keeper does not carry for you; its operator must admit you with an invite or your card, and run it as a keeper"
    )]
    NotAMember,
    #[error(
        "your quota on that keeper is used up, so some records or files stay here; ask its operator to raise it or to prune"
    )]
    KeeperFull,
    #[error("their node sent a damaged piece of the file, which was refused")]
    BadChunk,
    #[error("their node broke the protocol: {0}; both of you should upgrade twohop")]
    Protocol(#[from] twohop_protocol::Error),
    #[error(transparent)]
    Local(#[from] crate::Error),
}

impl Failure {
    pub fn malformed(what: &'static str) -> Self {
        Self::Protocol(twohop_protocol::Error::Malformed(what))
    }

    pub fn is_out_of_reach(&self) -> bool {
        matches!(self, Self::Unreachable | Self::Offline(_) | Self::NoAddress)
    }
}

impl From<twohop_storage::Error> for Failure {
    fn from(error: twohop_storage::Error) -> Self {
        Self::Local(error.into())
    }
}

pub(crate) type Outcome<T> = Result<T, Failure>;
