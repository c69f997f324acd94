//! The SQLite store of one twohop persona, and the vault that seals its secrets.
//!
//! All SQL lives here. [`Store`] opens transactions; [`Db`] has one module of queries for each group of tables.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

mod attachments;
mod blocking;
mod comments;
mod db;
mod declined;
mod devices;
mod documents;
mod drafts;
mod error;
mod file_lists;
mod file_store;
pub mod files;
mod gates;
mod inbox;
mod invites;
mod keepers;
mod members;
mod outside_keys;
mod people;
mod persona;
mod posts;
mod presence;
mod projections;
mod quotas;
mod records;
mod shedding;
mod space;
mod store;
mod threads;
mod tribe_posts;
mod tribes;
mod trust;
mod vault;
mod vouches;
mod waiting;

pub use attachments::FileRow;
pub use comments::{CommentLoad, CommentPlace, CommentRow, Shown};
pub use db::Db;
pub use devices::{Device, Settled};
pub use error::Error;
pub use file_lists::Listing;
pub use file_store::{Chunks, FileEntry, FileStore};
pub use gates::{GateCheck, GateScope};
pub use inbox::{KeyNews, MessageRow, NotificationRow, Subject, TribeNews};
pub use invites::InviteRow;
pub use keepers::StandIn;
pub use members::{MemberRow, Tie};
pub use people::Person;
pub use posts::{Counts, FeedFilter, Place, PostRow, Towards, stretches};
pub use projections::Listed;
pub use quotas::{QuotaMark, Room};
pub use records::{Seq, TopicRow};
pub use shedding::{OldPost, Sheddable};
pub use store::Store;
pub use tribe_posts::TribePostRow;
pub use tribes::SeatRow;
pub use vault::{OpenVault, Passphrase, Vault};
pub use vouches::{Handover, Issued, Received};

type Result<T> = std::result::Result<T, Error>;
