//! The SQLite store of one twohop persona, and the vault that seals its secrets.
//!
//! All SQL lives here. [`Store`] opens transactions; [`Db`] has one module of queries for each group of tables.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

mod chats;
mod choices;
mod columns;
mod db;
mod disk;
mod error;
mod expiry;
pub mod files;
mod following;
mod held;
mod identity;
mod inbox;
mod journal;
mod keepers;
mod letters;
mod log_length;
mod migrations;
mod people;
mod posts;
mod read_marks;
mod records;
mod send_keys;
mod store;
mod tribes;
mod vault;

pub use chats::{Around, MessageRow};
pub use choices::Since;
pub use db::Db;
pub use disk::{
    eviction::{Evictable, OldPost},
    quotas::{QuotaMark, Room},
};
pub use error::Error;
pub use expiry::{Expiry, ExpiryTimes};
pub use files::attachments::{Chunks, FileEntry, FileStore};
pub use held::{Fence, HeldRow, MessageWords, PostWords, Words};
pub use identity::short_secrets::{Owed, OwnPrekey, Short};
pub use inbox::{CommentNews, KeyNews, NotificationRow, Subject, TribeNews};
pub use journal::{Happening, JournalRow};
pub use keepers::{
    StandIn,
    copies::KeptCopy,
    file_lists::Listing,
    members::{MemberRow, Tie},
};
pub use people::{
    Person,
    devices::{Device, Settled},
    invites::InviteRow,
    vouches::{GrantsTo, Handover, Issued, Received},
};
pub use posts::{
    Counts, FeedFilter, Place, PostRow, Towards,
    attachments::FileRow,
    comments::{CommentEntry, CommentLoad, CommentPlace, CommentRow, Shown},
    copies::CopyRow,
    gates::{Basis, GateCheck, MeantFor},
    shares::ShareRow,
    stretches,
};
pub use read_marks::ReadCursor;
pub use records::{
    Arrival, Seq, TopicRow,
    placed::{Outline, Placed},
    projections::Listed,
};
pub use store::Store;
pub use tribes::{
    SeatRow,
    charters::Pin,
    orders::{OrderRow, Passer},
    posts::TribePostRow,
    successions::HeadRow,
};
pub use vault::{Lock, OpenVault, Relock, Source as LockSource, Stretching, Vault};

type Result<T> = std::result::Result<T, Error>;
pub use keepers::invites::KeeperInviteRow;
pub use keepers::letter_box::Envelope;
