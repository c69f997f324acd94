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

// Imports between these go one way. `tests/e2e/layout.rs` has the order.
mod activity;
mod audience;
mod base;
mod error;
mod home;
mod identity;
mod ingest;
mod messages;
mod migrate;
mod net;
mod people;
mod posts;
mod publish;
mod signing;
mod tribes;
mod upkeep;

pub use activity::{
    events::Event,
    notifications::{News, Notification, Seen},
    search::{Hit, SearchQuery},
    watch::{Cursor, Watch},
};
pub use audience::{defaults::DefaultAudience, protection::Protection};
pub use base::{
    input::is_invite,
    names::Who,
    node::Node,
    portrait::Portrait,
    settings::clock::Clock,
    settings::config::{Config, NetMode},
    sharing::{change_signal::Changes, progress::Progress},
    standing::TribeRole,
};
pub use error::{Cause, Error, Loss, Result};
pub use home::{
    Home,
    backup::{BackupReport, Contents},
    bundles::BundleScope,
    doctor::Checkup,
    export::{ExportReport, Exported},
    missing_files::MissingFile,
    prune::{PruneLimits, Pruned},
};
pub use identity::{
    devices::Device,
    key_changes::Replacement,
    key_history::{KeyEntry, KeyHistory, KeyStatus},
    narrowings::{Narrowing, NarrowingKind},
    persona::{Identity, NewPersona},
    unseen::Unseen,
};
pub use ingest::Tally;
pub use messages::{Correspondent, Delivery, Message, NewMessage, erasing::Life};
pub use net::unlocking::{LockedService, Unlocker};
pub use net::{
    Network, NetworkOptions,
    connector::{Connectivity, Connector},
    device_link::{LinkOffer, Pairing},
    endpoint::{
        Port,
        peers::{PeerState, PeerStatus},
        report::{PeerReport, SyncReport},
    },
    http::HttpServer,
    link::{PathKind, outdated::OutdatedPeer},
};
pub use people::{
    circle::Branch,
    contacts::Contact,
    invites::{NewInvite, OpenInvite},
    keepers::{Keepers, Member},
    outside_keys::{Imported, KeyContact},
    pending_invites::PendingInvite,
    vouching::{Gates, VouchMode, Voucher, Vouches},
    whois::Standpoint,
};
pub use posts::{
    comments::NewComment,
    feed::{FeedQuery, Post, Status},
    files::attachments::Attached,
    files::new::NewFile,
    files::pictures::{DisplayCopy, Preview},
    held::{Held, HeldKind, Wait},
    metadata::Metadata,
    polls::{NewPoll, Poll, PollOption},
    posting::{Draft, Reach, To},
    thread::{Comment, Conversation, Reaction, Target, Unsent},
};
pub use upkeep::vouch_key::Rotation;

// The one name that a lower layer takes from a higher one: the keys ask for it, and only the check makes it.
use publish::check::Pass;

pub use publish::once::Sent;
pub use twohop_protocol::extras::About;

pub use posts::in_tribes::InTribe;
pub use signing::{
    documents::Document,
    files::{Algorithm, Signatory, Stamping, verify_seal_with_keyring},
    presence::PresenceCheck,
    public_key::KeyFormat,
};
#[doc(hidden)]
pub use tribes::view::TribeInBrief;
pub use tribes::{
    offers::TribeOffer,
    organisers::Pending,
    passes::{OpenTerms, OpenTribeInvite},
    view::{Tribe, TribeMember},
};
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

#[doc(hidden)]
pub use {
    base::{
        input::{self, LineKind},
        settings::config::Setting,
        settings::origin::Origin,
        settings::pace::Pace,
    },
    home::browsers::{PAIRING_MINUTES, PairedBrowser},
    home::export::markdown::escape_markdown,
    home::way_in::{WayIn, WayInLock},
    net::{
        diagnosis::ConnectionCheckup,
        endpoint::transport::uplink::{RelayState, Uplink},
    },
    posts::thread::pages::{Position, ThreadPage},
    posts::{files::names::media_type, files::new::Found, mentions::Mention, metadata::Cleaning},
    twohop_protocol::text::{fold, is_called, is_hazard},
    twohop_protocol::words,
    twohop_storage::{Around, files::AtomicFile},
};

pub use {audience::defaults::BarredCircle, home::guard::Guard, people::blocking::StillReads, posts::hidden::Hidden};

/// The limits that a front end may want to check before it asks. Later versions may raise them.
pub mod limits {
    pub use twohop_protocol::limits::{
        ALT_CHARS, ATTACHMENTS, DOCUMENT_BYTES, FILE_BYTES, POLL_OPTION_CHARS, POLL_OPTIONS, SLOTS, TEXT_BYTES,
    };
}
