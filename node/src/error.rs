//! Why something failed. An error states its cause and has a code; whoever shows it adds the next step.
//!
//! A variant's code is its name in snake case. Codes are stable, so a variant that is renamed keeps its code through
//! `#[strum(serialize)]`. A test asks for the next step of each new code, and for its place in `docs/reference/json.md`.

use std::{net::SocketAddr, path::PathBuf};

use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantNames};
use twohop_protocol::{FileId, card::LineError, limits, text::Name};

/// The result of anything in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why something failed. Its text is for people, and may be reworded in any version. Programs go by [`Self::code`].
#[derive(Debug, thiserror::Error, IntoStaticStr, VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Error {
    // These have the code of what they hold.
    #[error(transparent)]
    Storage(#[from] twohop_storage::Error),
    #[error(transparent)]
    Format(#[from] twohop_formats::Error),
    /// What the running node answered.
    #[error(transparent)]
    Remote(Cause),

    #[error("this persona has as many paired browsers as it may have")]
    TooManyBrowsers,
    #[error("{0}, and nothing was written")]
    #[strum(serialize = "bad_record")]
    Protocol(#[from] twohop_protocol::Error),

    // The home
    #[error("there is no usual data directory on this system")]
    NoDefaultHome,
    #[error("this home has no persona yet")]
    NoPersona,
    #[error("this home has several personas and no default")]
    NoDefaultPersona,
    #[error("this home has no persona \"{0}\"")]
    UnknownPersona(Name),
    #[error("this home already has a persona \"{0}\"")]
    PersonaExists(Name),
    #[error("{} has a persona already, and nothing was changed", .0.display())]
    HomeInUse(PathBuf),
    #[error("{} is missing, and the personas here cannot be opened without it", .0.display())]
    VaultMissing(PathBuf),
    #[error(
        "the home has a new vault key, under the new passphrase if you gave one, but the old key still opens part of it: {0}"
    )]
    RekeyUnfinished(Box<Error>),
    #[error("pruning stopped after it had dropped {posts} posts and {files} files: {cause}")]
    PruneUnfinished { posts: usize, files: usize, cause: Box<Error> },
    #[error("{}, line {line}: {cause}", path.display())]
    #[strum(serialize = "bad_config")]
    Config { path: PathBuf, line: usize, cause: String },

    // What was typed or read. Each `name` is that of a file or a stream, made safe to print.
    #[error("a name needs 1 to {} printable characters on one line", limits::NAME_CHARS)]
    BadName,
    #[error("the {0} is empty")]
    Empty(&'static str),
    #[error("the {what} has {size} bytes, over the limit of {limit}")]
    TooLong { what: &'static str, size: usize, limit: usize },
    #[error("an expiry lies between a second and a year")]
    BadExpiry,
    #[error("\"{asked}\" matches more than one: {}", matches.join(", "))]
    Ambiguous { asked: Name, matches: Vec<String> },
    #[error("{name} cannot be read: {cause}")]
    Unreadable { name: String, cause: String },
    #[error("{name} cannot be written: {cause}")]
    Unwritable { name: String, cause: String },
    #[error("{name} is over the limit of {limit} bytes")]
    TooLarge { name: String, limit: u64 },
    #[error("{name} is neither UTF-8 nor UTF-16 with a byte-order mark, at line {line}")]
    NotText { name: String, line: usize },
    #[error("line {line}: {cause}, and nothing was posted")]
    #[strum(serialize = "bad_batch")]
    Batch { line: usize, cause: String },

    // Backups, exports and bundles, each by its name.
    #[error("{0} is not a backup of twohop, or its start is damaged, and nothing was changed")]
    NotABackup(String),
    #[error("{0} is cut short or damaged, and nothing was changed")]
    BackupDamaged(String),
    #[error("{0} does not open with that passphrase, and nothing was changed")]
    WrongBackupPassphrase(String),
    #[error("{0} was made by a newer twohop or another program, and nothing was changed")]
    NewerBackup(String),
    #[error("{0} lies inside the home, and nothing was changed")]
    BackupInHome(String),
    #[error("the new backup does not read back as it was written, and nothing was changed")]
    BackupUnreadable,
    #[error("{name} is no {kind}, and was left as it is")]
    NotMyOutput { name: String, kind: &'static str },
    #[error("{0} is not empty")]
    DirectoryNotEmpty(String),
    #[error("{0} is no bundle of this version of twohop, or was changed as if it were text")]
    NotABundle(String),
    #[error("{name} is cut short or damaged after {kept} good records, which were kept")]
    BundleDamaged { name: String, kept: usize },

    // People
    #[error("that is not a whole card: {0}")]
    BadCard(LineError),
    #[error("that is your own card")]
    OwnCard,
    #[error("that text holds more than one card or invite, and nothing was changed")]
    SeveralLines,
    #[error("nobody called \"{0}\" is known here")]
    UnknownPerson(Name),
    #[error("{0} is blocked")]
    Blocked(Name),
    #[error("that is you")]
    Myself,
    #[error("{0} is not a contact")]
    NotAContact(Name),
    #[error("you do not vouch for {0}")]
    NotVouched(Name),
    #[error("the identity of {0} is contested, so they are sent nothing closed")]
    ContactContested(Name),
    #[error("someone has used the recovery phrase of {0}, so that could let a lost device in")]
    ContactRecovering(Name),
    #[error("{0} has revoked their persona")]
    ContactRevoked(Name),
    #[error("no recovery of {0} is waiting here")]
    NotRecovering(Name),
    #[error("that is not the fingerprint of the new keys of {0}, and nothing was changed")]
    WrongFingerprint(Name),
    #[error("you have {} keepers, which is the most", limits::KEEPERS)]
    TooManyKeepers,
    #[error("\"{0}\" is neither a keeper of yours nor a member of this one")]
    UnknownKeeper(Name),

    // Invites
    #[error("that is a friend's invite")]
    InviteForCard,
    #[error("that is a card")]
    CardForInvite,
    #[error("that is a tribe's invite")]
    MisplacedTribeInvite,
    #[error("that is a keeper's invite")]
    MisplacedKeeperInvite,
    #[error("that line links a new device")]
    MisplacedDeviceLink,
    #[error("that is not a whole invite: {0}")]
    BadInvite(LineError),
    #[error("that is your own invite")]
    OwnInvite,
    #[error("that invite has been used")]
    InviteUsed,
    #[error("no open invite of this device has that id; it may have been used or withdrawn")]
    InviteNotOpen,
    #[error("that invite has expired")]
    InviteExpired,
    #[error("its sender has withdrawn that invite, or no longer knows it")]
    InviteUnknown,
    #[error("the invite of {0} still waits for their answer, so they are no contact yet")]
    InviteWaits(Name),
    #[error("could not reach {name}, who must be online, and the invite is still good: {cause}")]
    InviterOffline { name: Name, cause: String },
    #[error("could not reach the keeper {name}, and the invite is still good: {cause}")]
    KeeperOffline { name: Name, cause: String },
    #[error("{0} must update twohop before you can accept")]
    InviterMustUpdate(Name),
    #[error("the other device must update twohop, and nothing was linked")]
    LinkedDeviceMustUpdate,
    #[error("no peer that was reached has that file, and {0} must update twohop before they can be asked")]
    FileAwaitsUpdate(String),

    // Audiences
    #[error("another of your devices has a newer vouch key")]
    VouchKeyBehind,
    #[error("this device has not caught up, so that would {0}")]
    NotCaughtUp(Loss),
    #[error("a post can go through at most {} friends", limits::SLOTS - 1)]
    TooManyFriends,
    #[error("the default audience is fof or friends")]
    BadDefaultAudience,
    #[error("public replies would give a closed post away")]
    PublicRepliesToClosedPost,
    #[error("that post has no gate, since it is public and its comments are open or off")]
    NoGate,
    #[error("that post is someone else's, and only its author can rotate its gate")]
    NotMyGate,
    #[error("that gate cannot be rotated with the keys on this device")]
    GateOutOfReach,

    // Posts, comments and messages
    #[error("the post or comment \"{0}\" is unknown here")]
    UnknownPost(Name),
    #[error(
        "that post is locked: none of your keys opens it, since it was written for other people, or before you were vouched for"
    )]
    Locked,
    #[error("that {0} was deleted")]
    Deleted(&'static str),
    #[error("that post was pruned from this device to save space")]
    Pruned,
    #[error("that is someone else's")]
    NotMineToEdit,
    #[error("that is someone else's")]
    NotMineToDelete,
    #[error("the keys that wrote that comment are not on this device")]
    CommentKeysElsewhere,
    #[error("comments on that post are closed: its author turned them off")]
    CommentsOff,
    #[error("comments on that post are closed to you: you are outside its gate")]
    OutsideGate,
    #[error("you have used your {0} comments, edits and reactions on that post")]
    CommentQuota(usize),
    #[error("that thread or tribe holds {} comments under one key, which is the most", limits::KEPT_COMMENTS)]
    ThreadFull,
    #[error("a reaction is one emoji or symbol, such as 👍")]
    BadReaction,
    #[error("{0}")]
    BadPoll(String),
    #[error("that post has no poll")]
    NoPoll,
    #[error("that poll takes {} of its options, numbered 1 to {options}", if *is_multiple { "any" } else { "one" })]
    BadVote { options: usize, is_multiple: bool },
    #[error("that is a direct message, which cannot be changed or commented on")]
    IsMessage,
    #[error("that is held back, and nobody else has it yet")]
    StillHeld,
    #[error("that is no cursor of this persona on this device, or it lies over a million events back")]
    UnknownCursor,
    #[error("only a public post can be shared, and that one is closed")]
    NotPublic,
    #[error("that post is yours, and goes to your circle as it is")]
    OwnPost,
    #[error("nobody shares that post with you any more, so it can be neither answered nor passed on")]
    NoLongerShared,
    #[error("you share {} posts, which is the most", limits::SHARES)]
    TooManyShares,
    #[error("a key cannot be empty")]
    EmptySendKey,
    #[error("nothing with the id \"{0}\" is held back")]
    NotHeld(Name),

    // Attached files
    #[error("those are {0} files, and at most {most} go together", most = limits::ATTACHMENTS)]
    TooManyFiles(usize),
    #[error("a description has {0} characters, over the limit of {most}", most = limits::ALT_CHARS)]
    #[strum(serialize = "too_long")]
    DescriptionTooLong(usize),
    #[error("the folder {0} has no files directly in it")]
    EmptyFolder(String),
    #[error("{name} cannot be the picture: {cause}")]
    NoPicture { name: Name, cause: String },
    #[error("the time {0} lies in the future, or before 1974, as one in seconds would")]
    BadPostTime(u64),
    #[error("{0} is not a plain file")]
    NotAFile(String),
    #[error("{name} is {kind}, from which twohop cannot take the location")]
    Uncleanable { name: String, kind: &'static str },
    #[error("{0} holds a photo or a tag that says where it was made, and twohop cannot take that out")]
    HoldsLocation(String),
    #[error("that has no attachment {}", .0.short())]
    NoAttachment(FileId),
    #[error("nobody who is online has that file")]
    FileUnavailable,
    #[error("nobody who is online has that file undamaged: a corrupted piece was refused")]
    FileArrivedDamaged,
    #[error("that file is not on this device yet")]
    FileNotHere,
    #[error("the copy of that file on this device is damaged, or was sent so")]
    FileDamaged,

    // My devices
    #[error("that is not a whole line for linking a device: {0}")]
    BadLink(LineError),
    #[error("the other device does not answer, or that line has been used")]
    LinkUnanswered,
    #[error("no device used the line within 15 minutes, and nothing was linked")]
    LinkUnused,
    #[error("the other device did not agree, and nothing was linked")]
    LinkDeclined,
    #[error("the connection broke, and nothing was linked")]
    LinkBroken,

    #[error("you have no device \"{0}\"")]
    UnknownDevice(Name),
    #[error("that is this device")]
    IsThisDevice,
    #[error("this device is retired, so it sends and gets nothing more")]
    Retired,
    #[error("a device that you named is not known to have your present keys and this twohop")]
    DeviceBehind,

    // My keys
    #[error("this persona is revoked, and can write nothing more")]
    Revoked,
    #[error("this device's keys no longer speak for this persona")]
    CutOff,
    #[error("another of your devices has rotated your keys")]
    KeysBehind,
    #[error("no recovery of this persona is pending here")]
    NoRecovery,
    #[error("that is not a recovery phrase: {0}, and nothing was changed")]
    BadPhrase(twohop_protocol::keys::PhraseError),
    #[error("that recovery phrase belongs to another persona, or has a wrong word, and nothing was changed")]
    WrongPhrase,
    #[error("this device does not have the recovery phrase, which is erased once you confirm that it is on paper")]
    PhraseErased,
    #[error("this would void your old posts, which have not come back yet")]
    RecoveryUnfinished,
    #[error("they know a change of keys that your recovery missed")]
    MyRecoveryIsStale,
    #[error("your keys have changed too much since this recovery to start it again")]
    RecoveryCannotRestart,

    // Tribes
    #[error("you have no tribe \"{0}\"")]
    UnknownTribe(Name),
    #[error("a post to a tribe must say which")]
    TribeNotNamed,
    #[error("all members of a tribe can read and answer its posts")]
    ChoicesInTribe,
    #[error("a tribe's gate follows its members")]
    GateOfTribe,
    #[error("you are not a member of that tribe, or not yet")]
    OutsideTribe,
    #[error("only the tribe's founder can do that")]
    NotFounder,
    #[error("the tribe is being handed over to {0}, who lets people in from now on")]
    BeingHandedOver(Name),
    #[error("only the tribe's founder and its organisers can do that")]
    #[strum(serialize = "not_founder")]
    NotLeader,
    #[error("that takes an organiser of the tribe, and you are none")]
    NotOrganiser,
    #[error("{0} is not a member of that tribe")]
    NotAMember(Name),
    #[error("{0} has sent you no request")]
    NoMessageRequest(Name),
    #[error("that is not a tribe's post")]
    NotInTribe,
    #[error("an open invite lets between 1 and {0} people in")]
    BadUses(u32),
    #[error("you are still in that tribe, or have asked to be")]
    StillInTribe,
    #[error("that was written before the tribe changed founders, and can no longer be edited")]
    EarlierTribe,
    #[error("a tribe cannot go on without its founder")]
    FounderCannotLeave,
    #[error("they are in that tribe already")]
    AlreadyMember,
    #[error("this tribe has had 1,024 members, which is the most")]
    TribeFull,
    #[error("that passes for another tribe of yours")]
    FalseTribe,
    #[error("this device lacks the tribe's newest roster or its key")]
    RosterBehind,
    #[error("people have joined the tribe since, and an edit would show this to them")]
    TribeHasGrown,
    #[error("{0} has no open request or seat for that in this tribe")]
    NoRequest(Name),

    // Signatures and documents
    #[error("the key {0} is unknown here")]
    UnknownSigner(String),
    #[error("the keyring has no usable key {0}")]
    NotInKeyring(String),
    #[error("no key was imported: {0}")]
    NoUsableKey(String),
    #[error("a name is for a single key, and that holds several")]
    NameForSeveralKeys,
    #[error("that is not its signer's ML-DSA key")]
    WrongDsaKey,
    #[error("its signer's ML-DSA key is not known here")]
    UnknownDsaKey,
    #[error("a document's name has up to 64 ASCII letters, digits, dots, dashes and underscores")]
    BadDocumentName,
    #[error("no document \"{0}\" of theirs has arrived")]
    UnknownDocument(Name),

    // Being online
    #[error("twohop is already running for this home")]
    AlreadyServing,
    #[error("the twohop that is running for this home does not answer")]
    Suspended,
    #[error("the running node is another version of twohop")]
    OtherVersionRunning,
    #[error("the node is shutting down")]
    Stopping,
    #[error("cannot listen on port {port}: {cause}")]
    #[strum(serialize = "cannot_listen")]
    Bind { port: u16, cause: String },
    #[error("cannot serve HTTP on {address}: {cause}")]
    #[strum(serialize = "cannot_serve_http")]
    Http { address: SocketAddr, cause: String },
    #[error("the loopback mode serves HTTP only on a loopback address")]
    HttpBeyondLoopback,
    #[error("there is nobody to sync with")]
    NoPeers,
}

impl Error {
    /// Names the cause in snake case, the same in every later version, and whichever process it arose in.
    pub fn code(&self) -> &str {
        match self {
            Self::Storage(error) => error.into(),
            Self::Format(error) => error.into(),
            Self::Remote(cause) => &cause.code,
            own => <&'static str>::from(own),
        }
    }

    /// Every code of this version.
    pub fn codes() -> impl Iterator<Item = &'static str> {
        let own = Self::VARIANTS.iter().filter(|name| !["storage", "format", "remote"].contains(name));
        own.chain(twohop_storage::Error::VARIANTS).chain(twohop_formats::Error::VARIANTS).copied()
    }
}

/// An error as plain data, which can be stored or passed to another process.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[error("{message}")]
pub struct Cause {
    /// See [`Error::code`].
    pub code: String,
    pub message: String,
}

impl Cause {
    pub fn new(code: &str, message: impl ToString) -> Self {
        Self { code: code.to_owned(), message: without_os_codes(&message.to_string()) }
    }
}

/// The system says "No such file or directory (os error 2)", and the number helps nobody.
fn without_os_codes(message: &str) -> String {
    let mut parts = message.split(" (os error ");
    let start = parts.next().into_iter();
    start.chain(parts.map(|part| part.split_once(')').map_or(part, |(_, rest)| rest))).collect()
}

impl From<Error> for Cause {
    fn from(error: Error) -> Self {
        Self::new(error.code(), &error)
    }
}

/// What a step would erase on a device that has not caught up.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Loss {
    #[error("make your identity contested, if another device has changed your keys too")]
    ForkedKeys,
    #[error("void all that your other devices wrote since it last synced")]
    AllWrittenElsewhere,
    /// With the counts in words, such as "2 posts, 1 message".
    #[error("void {0} that another device, or a thief, wrote as you")]
    Counted(String),
}
