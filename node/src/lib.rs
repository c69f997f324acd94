//! The twohop node: the API that every front end uses.
//!
//! A [`Home`] is a directory of personas. A [`Node`] is one persona; its methods
//! block and need no network. A [`Network`] puts a home's personas online.
//!
//! This is the crate to embed, and later versions keep the API that these pages show.
//! Hidden items serve twohop's own front ends, and may change.
//!
//! ```
//! use twohop_node::{Audience, Draft, FeedQuery, Home, NetMode};
//!
//! let dir = tempfile::tempdir()?;
//! let ann = Home::open(dir.path(), Some(NetMode::Loopback))?.add_persona("Ann")?.node;
//! ann.post(&Draft::new("Hello", Audience::Fof))?;
//! assert_eq!(ann.feed(&FeedQuery::default())?[0].text.raw(), "Hello");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod attachments;
mod attention;
mod backups;
mod bundles;
mod catching_up;
mod changes;
mod circle;
mod clock;
mod commenting;
mod config;
mod contacts;
mod conversation;
mod doctor;
mod documents;
mod drafts;
mod edits;
mod error;
mod events;
mod exporting;
mod feed;
mod founding;
mod gate_checks;
mod gates;
mod held_post;
mod home;
mod home_personas;
mod http;
mod ingest;
#[doc(hidden)]
pub mod input;
mod invites;
mod keepers;
mod key_changes;
mod key_words;
mod keys;
mod messages;
mod missing_files;
mod moderation;
mod names;
mod net;
mod node;
mod outside_keys;
mod persona;
mod photos;
mod posting;
mod presence_lines;
mod pruning;
mod quotas;
mod randomness;
mod recovery;
mod rekeying;
mod restoring;
mod search;
mod shedding;
mod signing;
mod tiers;
mod tribe_posts;
mod tribes;
mod unseen;
mod upgrade;
mod upkeep;
mod vouching;

pub use attachments::{Attached, Metadata};
pub use attention::{News, Notification, Seen};
pub use backups::{BackupReport, Contents};
pub use bundles::BundleScope;
pub use changes::Changes;
pub use circle::Branch;
pub use clock::Clock;
pub use config::{Config, NetMode};
pub use contacts::Contact;
pub use conversation::{Comment, Conversation, Reaction, Target, Unsent};
pub use doctor::Checkup;
pub use documents::Document;
pub use error::{Error, Result};
pub use events::{Event, Watch};
pub use exporting::Exported;
pub use feed::{FeedQuery, Post, Status};
pub use home::Home;
pub use http::HttpServer;
pub use ingest::Tally;
pub use invites::{NewInvite, is_invite};
pub use keepers::{Keepers, Member};
pub use key_changes::{Device, KeyEntry, KeyHistory, KeyStatus};
pub use messages::{Correspondent, Message};
pub use missing_files::MissingFile;
pub use names::Who;
pub use net::{
    Connectivity, Connector, Network, NetworkOptions, PathKind, PeerReport, PeerState, PeerStatus, Port, SyncReport,
};
pub use node::Node;
pub use outside_keys::{Imported, KeyContact, KeyFormat};
pub use persona::{Identity, NewPersona};
pub use posting::{Draft, Reach};
pub use presence_lines::PresenceCheck;
pub use pruning::{PruneLimits, Pruned};
pub use search::Hit;
pub use signing::{Signatory, Stamping, verify_seal_with_keyring};
pub use tiers::Standpoint;
pub use tribes::{Tribe, TribeMember, TribeRole};
pub use twohop_formats::{Error as FormatError, envelope::Envelope, seal::Seal};
pub use twohop_protocol::{
    CommentId, DeviceId, Error as ProtocolError, FileId, PersonaId, RecordId, SignerKey, TribeId,
    audience::{Audience, CommentPolicy},
    card::LineError,
    keys::PhraseError,
    text::{Name, Text},
    trust::KeyState,
};
pub use twohop_storage::{Error as StorageError, KeyNews, TribeNews};
pub use unseen::Unseen;
pub use vouching::{Gates, Rotation, VouchMode, Voucher, Vouches};

#[doc(hidden)]
pub use {config::Setting, exporting::escape_markdown, twohop_protocol::text::is_hazard};

/// The limits that a front end may want to check before it asks. Later versions may raise them.
pub mod limits {
    pub use twohop_protocol::limits::{DOCUMENT_BYTES, SLOTS, TEXT_BYTES};
}
