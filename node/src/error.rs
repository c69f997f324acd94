//! Errors for people: each is one line with the cause and the next step.

use std::path::PathBuf;

use twohop_protocol::{card::LineError, limits, text::Name};

/// The result of anything in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why something failed. Its text is for people, and may be reworded in any version.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Storage(#[from] twohop_storage::Error),
    #[error("{0}; nothing was written")]
    Protocol(#[from] twohop_protocol::Error),

    #[error(transparent)]
    Format(#[from] twohop_formats::Error),

    #[error("there is no usual data directory on this system; choose one with --home DIR")]
    NoDefaultHome,
    #[error("this home has no persona yet; create one with `twohop init NAME`")]
    NoPersona,
    #[error("this home has no persona \"{0}\"; see `twohop persona list`")]
    UnknownPersona(Name),
    #[error("this home already has a persona \"{0}\"; choose another name")]
    PersonaExists(Name),
    #[error("{} is missing, and the personas here cannot be opened without it; put it back from a copy", .0.display())]
    VaultMissing(PathBuf),
    #[error(
        "the home has a new vault key, under the new passphrase if you gave one, but the old key still opens part of it: {0}; mend that, and run this again"
    )]
    RekeyUnfinished(String),
    #[error("{}, line {line}: {cause}; correct that line or remove it", path.display())]
    Config { path: PathBuf, line: usize, cause: String },

    #[error("a name needs 1 to {} printable characters on one line; choose another", limits::NAME_CHARS)]
    BadName,
    #[error("the {0} is empty; write something first")]
    Empty(&'static str),
    #[error("the {what} has {size} bytes, over the limit of {limit}; shorten it")]
    TooLong { what: &'static str, size: usize, limit: usize },
    #[error("{source_name} {cause}")]
    Input { source_name: String, cause: String },
    #[error("line {line}: {cause}; nothing was posted")]
    Batch { line: usize, cause: String },

    #[error("that is not a whole card: {0}; ask for the output of `twohop card` again")]
    BadCard(LineError),
    #[error("that is your own card; give it to a friend, and add theirs here")]
    OwnCard,
    #[error(
        "nobody called \"{0}\" is known here; see `twohop contact list`, or add their card with `twohop contact add`"
    )]
    UnknownPerson(Name),
    #[error("\"{asked}\" matches more than one: {}; give more of the id", matches.join(", "))]
    Ambiguous { asked: Name, matches: Vec<String> },
    #[error("{0} is blocked; run `twohop unblock` first")]
    Blocked(Name),
    #[error("that is you; name someone else")]
    Myself,
    #[error("{0} is not a contact; add their card with `twohop contact add`")]
    NotAContact(Name),
    #[error("you do not vouch for {0}; see `twohop vouches`")]
    NotVouched(Name),
    #[error(
        "another of your devices has a newer vouch key; run `twohop sync` to get it, or `twohop rotate` if that device is gone"
    )]
    VouchKeyBehind,
    #[error(
        "this device has not caught up, so that {0}; run `twohop sync` while a friend or another device is online, or add --without-sync to go ahead"
    )]
    NotCaughtUp(String),
    #[error("a post can go through at most {} friends; leave some out with --not-via, or post to friends", limits::SLOTS - 1)]
    TooManyFriends,
    #[error("{0}")]
    Conflicting(&'static str),

    #[error("the post or comment \"{0}\" is unknown here; check the id, or run `twohop sync`")]
    UnknownPost(Name),
    #[error(
        "that post is locked: none of your keys opens it; it was written for other people, or before you were vouched for; ask its author"
    )]
    Locked,
    #[error("that is a direct message, which cannot be changed or commented on; read it with `twohop messages`")]
    IsMessage,
    #[error("the newest keys of {0} have not all arrived, and nothing is sent to them without; run `twohop sync`")]
    KemKeyAwaited(Name),
    #[error(
        "{0} has a device with an old twohop, which cannot erase a message; ask them to upgrade, or send it without an expiry"
    )]
    CannotExpire(Name),
    #[error("that {0} was deleted; see `twohop feed` for what is left")]
    Deleted(&'static str),
    #[error(
        "comments on that post are closed: its author turned them off; write a post or a message of your own instead"
    )]
    CommentsOff,
    #[error(
        "comments on that post are closed to you: you are outside its gate; ask its author to vouch for you and widen it"
    )]
    OutsideGate,
    #[error("you have used your {0} comments, edits and reactions on that post; delete one to make room")]
    CommentQuota(usize),
    #[error(
        "that thread or tribe holds {} comments under one key, which is the most; ask its owner to rotate its gate or change its members",
        limits::KEPT_COMMENTS
    )]
    ThreadFull,
    #[error("a reaction is one emoji or symbol, such as 👍; use `twohop comment` for words")]
    BadReaction,
    #[error("that is someone else's: you can {0}")]
    NotMine(&'static str),
    #[error("that post has no gate, since it is public and its comments are open or off; there is nothing to rotate")]
    NoGate,
    #[error(
        "that gate cannot be rotated with the keys on this device; run `twohop sync`, best with the device that wrote the post"
    )]
    GateOutOfReach,

    #[error(
        "that post was pruned from this device to save space; its author and their other friends may still have it"
    )]
    Pruned,

    #[error("that is a friend's invite; use it with `twohop accept`")]
    InviteForCard,
    #[error("that is a card; add it with `twohop contact add`")]
    CardForInvite,
    #[error("that is a tribe's invite; use it with `twohop tribe join`")]
    MisplacedTribeInvite,
    #[error("that is not a whole invite: {0}; ask for it to be sent again")]
    BadInvite(LineError),
    #[error("that is your own invite; send it to a friend, who uses it with `twohop accept`")]
    OwnInvite,
    #[error("that invite has been used; ask for a new one, and tell its sender if it was not you who used it")]
    InviteUsed,
    #[error("that invite has expired, since one is good for 7 days; ask for a new one")]
    InviteExpired,
    #[error("its sender has withdrawn that invite, or no longer knows it; ask for a new one")]
    InviteUnknown,
    #[error("could not reach {name}, who must be online, and the invite is still good: {cause}")]
    InviterOffline { name: Name, cause: String },

    #[error("that is not a whole line for linking a device: {0}; copy the output of `twohop device link` again")]
    BadLink(LineError),
    #[error(
        "the other device does not answer, or that line has been used; run `twohop device link` there, and leave it waiting"
    )]
    LinkUnanswered,
    #[error("{0}, and nothing was linked; start again with `twohop device link`")]
    LinkBroken(&'static str),
    #[error("you have no device \"{0}\"; see `twohop device list`")]
    UnknownDevice(Name),

    #[error("you have {} keepers, which is the most; drop one with `twohop keeper remove`", limits::KEEPERS)]
    TooManyKeepers,
    #[error("\"{0}\" is neither a keeper of yours nor a member of this one; see `twohop keeper list`")]
    UnknownKeeper(Name),

    #[error("at most {} files go together; send the rest separately", limits::ATTACHMENTS)]
    TooManyFiles,
    #[error("that has no attachment{0}; see `twohop show` or `twohop messages`")]
    NoAttachment(String),
    #[error(
        "nobody who is online has that file{0}; what arrived is kept, so try again when its author or a friend of theirs is"
    )]
    FileUnavailable(String),
    #[error("that file is not on this device yet; fetch it with `twohop attachment save`")]
    FileNotHere,
    #[error("the copy of that file on this device is damaged, or was sent so; try again to fetch it afresh")]
    FileDamaged,

    #[error("this persona is revoked, and can write nothing more; `twohop export DIR` still gets everything out")]
    Revoked,
    #[error(
        "this device's keys no longer speak for this persona; restore a newer backup into a new home, or if you did not change them, run `twohop key rotate --stolen`"
    )]
    CutOff,
    #[error(
        "another of your devices has rotated your keys; run `twohop sync` to get them, or link this one again if it was left out"
    )]
    KeysBehind,
    #[error("no recovery of this persona is pending here; run `twohop sync`, and see `twohop key log`")]
    NoRecovery,
    #[error("that is not a recovery phrase: {0}; check it against your paper, and nothing was changed")]
    BadPhrase(twohop_protocol::keys::PhraseError),
    #[error(
        "that recovery phrase belongs to another persona, or has a wrong word; check it and the card, and nothing was changed"
    )]
    WrongPhrase,
    #[error(
        "the identity of {0} is contested, so they are sent nothing closed; get a fresh card from them, and add it with `twohop contact add`"
    )]
    ContactContested(Name),
    #[error(
        "someone has used the recovery phrase of {0}, so that could let a lost device in; sync with them and try again after 7 days, or add their own card if it was not them"
    )]
    ContactRecovering(Name),
    #[error(
        "they know a change of keys that your recovery missed. If it was yours, you recovered from an old card: run `twohop key recover` with their output of `twohop card YOUR_NAME`, which keeps what you wrote. If not, give them your own card"
    )]
    MyRecoveryIsStale,
    #[error("{0} has revoked their persona; ask them for the card of a new one")]
    ContactRevoked(Name),
    #[error("{} has a persona already, and nothing was changed; restore into an empty home with --home DIR", .0.display())]
    HomeInUse(PathBuf),

    #[error("you have no tribe \"{0}\"; see `twohop tribe list`")]
    UnknownTribe(Name),
    #[error("you have a tribe \"{0}\" already; choose another name, for `tribe join` with --name")]
    TribeExists(Name),
    #[error("you are not a member of that tribe, or not yet; run `twohop sync`, and see `twohop tribe list`")]
    OutsideTribe,
    #[error(
        "that tribe's key may be in other hands, and only its founder's node can change it; run `twohop sync`, or found a new tribe if they have lost their keys"
    )]
    TribeNeedsKey,
    #[error(
        "the keys that wrote that post were stolen or lost, and whoever has them could read your comment; run `twohop sync` and try again, or send a message"
    )]
    PostNeedsKey,
    #[error("people have joined the tribe since, and an edit would show this to them; post it anew, or delete it")]
    TribeHasGrown,
    #[error("{0} has no open request or seat for that in this tribe; run `twohop sync`, and see `twohop tribe list`")]
    NoRequest(Name),
    #[error("the key {0} is unknown here; add its owner's card, or the key with `twohop key import`")]
    UnknownSigner(String),
    #[error("the keyring has no usable key {0}; get a newer keyring, or do not trust the seal")]
    NotInKeyring(String),
    #[error("no key was imported: {0}")]
    NoUsableKey(String),
    #[error("no document \"{0}\" of theirs has arrived; run `twohop sync`, or list them with `twohop document WHO`")]
    UnknownDocument(Name),
    #[error("cannot serve HTTP on {address}: {cause}; choose another address with --http")]
    Http { address: std::net::SocketAddr, cause: String },

    #[error("twohop is already running for this home; stop it first, or use `twohop sync` beside it")]
    AlreadyServing,
    #[error(
        "the twohop that is running for this home does not answer; if Ctrl-Z suspended it, resume it with `fg`, and otherwise end it"
    )]
    Suspended,
    #[error("cannot listen on port {port}: {cause}; choose another with `twohop serve --port N`")]
    Bind { port: u16, cause: String },
    #[error("there is nobody to sync with; add a contact with `twohop contact add CARD`")]
    NoPeers,
    /// What the running node answered.
    #[error("{0}")]
    Remote(String),
    #[error("the node is shutting down; try again")]
    Stopping,
}
