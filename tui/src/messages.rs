//! What goes into an update, and what comes out of one.

use std::path::PathBuf;

use ratatui::crossterm::event::KeyEvent;
use serde::{Deserialize, Serialize};
use twohop_node::{
    Attached, Audience, Branch, CommentPolicy, Connectivity, Contact, Conversation, Correspondent, Gates, Hit,
    Identity, Message, NetMode, Notification, PeerStatus, PersonaId, Post, RecordId, Seen, Status, Target, Tribe,
    TribeId, VouchMode, Vouches, Who,
};

use crate::theme::Theme;

#[derive(Debug)]
pub enum Event {
    Key(KeyEvent),
    Paste(String),
    /// Rows, downwards.
    Wheel(isize),
    /// The window was resized or came to the front.
    Redraw,
    /// Something in the home may have changed.
    Changed,
    Loaded(Box<Loaded>),
    Done(Result<Outcome, String>),
    /// What `$EDITOR` left.
    Edited(Result<String, String>),
    Quit,
}

#[derive(Debug)]
pub enum Effect {
    Load(Request),
    /// As this persona, if there is one yet.
    Do(Option<PersonaId>, Action),
    Copy(String),
    OpenEditor(String),
    Quit,
}

/// The overview, and what the open view shows.
#[derive(Debug, Clone, PartialEq)]
pub struct Request {
    /// None asks for the default one.
    pub persona: Option<PersonaId>,
    /// False while only scrolling.
    pub with_overview: bool,
    pub query: Query,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Query {
    Nothing,
    Feed(Filter, Anchor),
    Search(String),
    Thread(RecordId),
    Correspondents,
    Chat(PersonaId),
    Notifications,
    People,
    Peers,
    Tribes,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Filter {
    pub author: Option<(PersonaId, String)>,
    pub audience: Option<Audience>,
    pub tribe: Option<(TribeId, String)>,
    pub unread_only: bool,
}

/// Which stretch of the feed to load.
#[derive(Debug, Clone, PartialEq)]
pub enum Anchor {
    Newest,
    Oldest,
    /// Around the first of these that still exists.
    Near(Vec<RecordId>),
}

#[derive(Debug)]
pub struct Loaded {
    pub request: Request,
    pub overview: Option<Overview>,
    pub answer: Result<Answer, String>,
}

#[derive(Debug, Clone)]
pub struct Overview {
    pub me: Identity,
    pub personas: Vec<Identity>,
    pub status: Status,
    pub contacts: Vec<Contact>,
    pub circle: Vec<Branch>,
    pub unread_messages: usize,
    pub keepers: Vec<Who>,
    pub devices: usize,
    pub has_passphrase: bool,
    pub key_warnings: Vec<String>,
    pub net: NetMode,
    pub connectivity: Connectivity,
}

#[derive(Debug, Clone, Default)]
pub struct People {
    pub vouches: Vouches,
    pub blocked: Vec<Who>,
    pub muted: Vec<Who>,
}

#[derive(Debug)]
pub enum Answer {
    Nothing,
    /// The home has no persona yet.
    FirstRun,
    /// The home has a passphrase, which has not been given.
    Locked,
    Feed {
        posts: Vec<Post>,
        more_above: bool,
        more_below: bool,
    },
    Search(Vec<Hit>),
    Thread(Box<Conversation>),
    Correspondents(Vec<Correspondent>),
    Chat(Vec<Message>),
    Notifications(Vec<Notification>),
    People(People),
    Peers(Vec<PeerStatus>),
    Tribes(Vec<Tribe>),
}

/// Where words are going.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    Post,
    Reply(Target),
    Edit(Target),
    Message(PersonaId),
    Tribe(TribeId),
}

/// Words with the choices made for them. A draft keeps both, so that it cannot come back with a wider audience.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Composition {
    pub text: String,
    pub audience: Audience,
    pub comments: CommentPolicy,
    pub public_replies: bool,
    pub not_via: Vec<PersonaId>,
    #[serde(default)]
    pub files: Vec<PathBuf>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileUse {
    Preview,
    Open,
    Save,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    CreatePersona(String),
    Unlock(Passphrase),
    SetPassphrase(Option<Passphrase>),
    Backup(String, Passphrase),
    Restore(String, Passphrase),
    Export(String),
    RotateKeys {
        stolen: bool,
    },
    Veto,
    CreateTribe {
        name: String,
        history: bool,
    },
    JoinTribe(String),
    ShowTribeInvite(TribeId),
    Approve(TribeId, Who),
    RemoveFromTribe(TribeId, Who),
    LeaveTribe(TribeId),
    SetName(String),
    SetBio(String),
    ShowCard,
    ShowInvite,
    /// From a card. An invite is only looked at.
    AddContact(String),
    AddDisputedCard(String),
    ShowFingerprints(PersonaId),
    ShowRequest(TribeId, Who),
    AcceptInvite(String),
    AddKeeper(String),
    RemoveKeeper(Who),
    /// Checks a typed path, for the composer.
    FindFile(String),
    UseFile(RecordId, Attached, FileUse),
    Prune {
        older_than_days: u64,
    },
    AddKnownContact(PersonaId),
    RenameContact(PersonaId, String),
    RemoveContact(Who),
    Vouch(Who, VouchMode),
    Unvouch(Who, Gates),
    Rotate,
    Block(Who, bool),
    Mute(Who, bool),
    LoadDraft(Destination),
    SaveDraft(Destination, Composition),
    Send(Destination, Composition),
    React(Target, String),
    Unreact(Target, String),
    Delete(Target),
    RotateGate {
        post: RecordId,
        widen: bool,
    },
    MarkRead(Seen),
    Sync,
    SetNet(NetMode),
    SetTheme(Theme),
}

#[derive(Debug)]
pub enum Outcome {
    Done,
    /// What to tell the user.
    Notice(String),
    Sent(Destination),
    NotSent(String),
    /// What was being answered or edited has been deleted.
    TargetDeleted,
    Draft(Destination, Option<Composition>),
    Line(Line),
    Fingerprints {
        mine: String,
        theirs: String,
    },
    Disputed {
        warning: String,
        card: String,
    },
    Request {
        tribe: TribeId,
        who: Who,
        fingerprint: String,
    },
    Invited {
        fingerprint: String,
        by: Who,
        invite: String,
    },
    /// The backup was made, without these.
    BackupIncomplete(Vec<twohop_node::MissingFile>),
    FoundFile(PathBuf),
    Picture(Picture),
    Created {
        persona: PersonaId,
        phrase: String,
        card: Line,
    },
    Added(Contact),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ShareKind {
    Card,
    Invite,
    TribeInvite,
}

/// A card or an invite, with its owner's fingerprint.
#[derive(Debug, Clone, PartialEq)]
pub struct Line {
    pub text: String,
    pub kind: ShareKind,
    pub fingerprint: String,
}

/// An image, shrunk to what any terminal can show.
#[derive(Debug, Clone, PartialEq)]
pub struct Picture {
    pub name: String,
    pub pixels: image::RgbImage,
    pub in_true_colour: bool,
}

#[derive(Clone, PartialEq)]
pub struct Passphrase(pub zeroize::Zeroizing<String>);

impl std::fmt::Debug for Passphrase {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Passphrase(..)")
    }
}
