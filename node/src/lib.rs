//! The twohop node: the API that every front end uses.
//!
//! A [`Home`] is a directory of personas. A [`Node`] is one persona; its methods
//! block and need no network. A [`Network`] puts a home's personas online.

mod attachments;
mod attention;
mod backups;
mod bundles;
mod changes;
mod circle;
mod clock;
mod commenting;
mod config;
mod contacts;
mod conversation;
mod drafts;
mod error;
mod events;
mod exporting;
mod feed;
mod gates;
mod held_post;
mod home;
mod ingest;
pub mod input;
mod invites;
mod keepers;
mod key_changes;
mod key_words;
mod keys;
mod messages;
mod moderation;
mod names;
mod net;
mod node;
mod persona;
mod photos;
mod posting;
mod pruning;
mod restoring;
mod search;
mod vouching;

pub use attachments::{Attached, Metadata};
pub use attention::{News, Notification, Seen};
pub use backups::Contents;
pub use bundles::BundleScope;
pub use changes::Changes;
pub use circle::Branch;
pub use clock::Clock;
pub use config::{Config, NetMode, Setting};
pub use contacts::Contact;
pub use conversation::{Comment, Conversation, Reaction, Target, Unsent};
pub use error::{Error, Result};
pub use events::{Event, Watch};
pub use exporting::Exported;
pub use feed::{FeedQuery, Post, Status};
pub use home::Home;
pub use ingest::Tally;
pub use invites::{NewInvite, is_invite};
pub use keepers::{Keepers, Member};
pub use key_changes::{Device, KeyEntry, KeyHistory, KeyStatus};
pub use messages::{Correspondent, Message};
pub use names::Who;
pub use net::{
    Connectivity, Network, NetworkOptions, PathKind, PeerReport, PeerState, PeerStatus, Port, Presence, SyncReport,
};
pub use node::Node;
pub use persona::{Identity, NewPersona};
pub use posting::{Draft, Reach};
pub use pruning::{PruneLimits, Pruned};
pub use search::Hit;
pub use twohop_protocol::{
    CommentId, DeviceId, FileId, PersonaId, RecordId,
    audience::{Audience, CommentPolicy},
    card::fingerprint,
    limits,
    text::{Name, Text, is_hazard},
    trust::KeyState,
};
pub use twohop_storage::{Error as StorageError, KeyNews};
pub use vouching::{Gates, Rotation, VouchMode, Voucher, Vouches};
