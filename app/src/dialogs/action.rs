//! What the user can do.

use std::fmt;

use twohop_node::{
    Attached, Device, DeviceId, Gates, NetMode, OpenTerms, PersonaId, RecordId, Seen, Target, TribeId, TribeOffer,
    VouchMode, Who,
};
use zeroize::Zeroizing;

use crate::{
    attachments::FileUse,
    compose::{Composition, Destination},
    dialogs::Dialog,
    flows::{people::TheirCircles, vouching::AudienceChange},
    wording::Confirmation,
};

/// Paths are as the user typed them.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    /// The action again, after a yes to each of these.
    Agreed(Vec<Confirmation>, Box<Action>),

    // Posts and messages
    LoadDraft(Destination),
    SaveDraft(Destination, Composition),
    DiscardDraft(Destination, Composition),
    /// With the draft's text up to the cursor.
    Suggest(Destination, Box<Composition>, String),
    Send(Destination, Composition),
    React(Target, String),
    Unreact(Target, String),
    /// Chooses that option of a poll, counted from 0, or takes the choice back.
    Vote(RecordId, usize, bool),
    Follow(RecordId, bool),
    Bookmark(RecordId, bool),
    Share(RecordId),
    Unshare(RecordId),
    Delete(Target),
    DeleteMessage(RecordId),
    ReactToMessage(RecordId, String),
    RefuseMessages(Who),
    SendHeld(RecordId),
    DiscardHeld(RecordId),
    /// In seconds.
    SetMessageLife(Who, Option<u64>),
    RotateGate {
        post: RecordId,
        widen: bool,
    },
    MarkRead(Seen),
    FindUnread,
    /// The post at which the feed opens next time. None for the newest.
    KeepPlace(Option<RecordId>),
    /// For a draft that has this many files.
    FindFile(String, usize),
    /// The same for pasted text, which may be no paths at all.
    FindDropped(String, usize),
    CompletePath(String),
    UseFile(RecordId, Attached, FileUse),
    SaveAllFiles(RecordId),

    OpenLink(twohop_node::words::Url),

    // People
    ShowCard,
    /// For a friend who has lost their device.
    ShowCardOf(Who),
    /// Finds out what an invite would open.
    PrepareInvite,
    ShowInvite {
        is_fresh: bool,
    },
    ShowOpenInvites,
    WithdrawInvite(String),
    ForgetInvite(Who),
    AddContact(String),
    AddKnownContact(PersonaId),
    /// Finds out what accepting would open.
    PrepareAccept(String),
    AcceptInvite {
        invite: String,
        is_fresh: bool,
    },
    /// While its sender is being called.
    CancelAccept(String),
    ShowFingerprints(PersonaId),
    /// With the fingerprint that they have read out.
    AcceptRecovery(PersonaId, String),
    RenameContact(PersonaId, String),
    RemoveContact(Who),
    Vouch(Who, VouchMode),
    Unvouch(Who, Gates),
    RotateVouchKey,
    Block(Who, TheirCircles),
    ShowHidden(Who),
    Unblock(Who),
    Mute(Who),
    Unmute(Who),
    ChangeAudience(AudienceChange),

    // Tribes
    CreateTribe {
        name: String,
        history: bool,
    },
    JoinTribe(String),
    AddToTribe(TribeId, Who),
    AcceptTribeOffer(TribeOffer),
    ShowTribeInvite(TribeId),
    Approve(TribeId, Who),
    RemoveFromTribe(TribeId, Who),
    Quieten(TribeId, bool),
    MarkTribeRead(TribeId),
    LeaveTribe(TribeId),
    DeclineTribeOffer(TribeOffer),
    ShowOpenTribeInvite(TribeId, OpenTerms),
    /// Without an id, all of them.
    WithdrawTribeInvite(TribeId, Option<String>),
    RenameTribe(TribeId, String),
    DescribeTribe(TribeId, String),
    SetOrganiser(TribeId, Who, bool),
    HandOver(TribeId, Who),
    TakeOver(TribeId),
    PutTribeAway(TribeId, bool),
    Pin(RecordId, bool),

    // Identity
    CreatePersona(String),
    RemovePersona(PersonaId),
    MakeDefault(PersonaId),
    /// From a card and the recovery phrase.
    Recover(String, Passphrase),
    ShowPhrase,
    /// With what to ask next.
    ConfirmPhrase(Option<Box<Dialog>>),
    SetName(String),
    SetBio(String),
    /// Mine, or that of a tribe. Without a path, it is removed.
    SetPortrait(Option<TribeId>, Option<String>),
    RotateKeys,
    RotateKeysFor(Vec<DeviceId>),
    ReplaceStolenKeys,
    VetoRecovery,

    // Devices
    OfferLink,
    AwaitLink,
    JoinLink(String),
    ConfirmLink,
    CancelLink,
    NameDevice(DeviceId, String),
    RetireDevice(Device),
    PairBrowser,
    /// By its id.
    RemoveBrowser(String),

    // The home
    Unlock(Passphrase),
    SetPassphrase(Option<Passphrase>),
    /// Checks the path, before a passphrase is asked for.
    PrepareBackup(String),
    PrepareRestore(String),
    Backup(String, Passphrase),
    Restore(String, Passphrase),
    Export(String),
    Prune {
        older_than_days: u64,
    },
    /// A size with its unit.
    SaveDisplayQuota(String),
    StartAtLogin(bool),
    SaveTheme(String),
    SaveAlert(crate::alerts::Alert),

    // The network
    Sync,
    SetNet(NetMode),
    MovePort,
    AddKeeper(String),
    AcceptKeeperInvite(String),
    RemoveKeeper(Who),
}

impl Action {
    /// Whether it may wait long for a peer or the disk, and so should not hold up the actions after it.
    ///
    /// Quitting does not wait for these, so nothing that shuts someone out may be among them.
    pub fn is_slow(&self) -> bool {
        match self {
            Self::Agreed(_, action) => {
                matches!(**action, Self::AcceptInvite { .. } | Self::AcceptKeeperInvite(_) | Self::Prune { .. })
            }
            action => matches!(
                action,
                Self::Sync | Self::UseFile(..) | Self::SaveAllFiles(_) | Self::AwaitLink | Self::ConfirmLink
            ),
        }
    }

    /// What stops it once it has begun.
    pub fn abort(&self) -> Option<Self> {
        match self {
            Self::Agreed(_, action) => action.abort(),
            Self::AcceptInvite { invite, .. } => Some(Self::CancelAccept(invite.clone())),
            _ => None,
        }
    }

    /// The path of the backup that it writes or reads.
    pub fn backup(&self) -> Option<&str> {
        match self {
            Self::Agreed(_, action) => action.backup(),
            Self::Backup(path, _) | Self::Restore(path, _) => Some(path),
            _ => None,
        }
    }

    /// Whether its menu stays open, so that several can be chosen.
    pub fn is_one_of_several(&self) -> bool {
        matches!(self, Self::AddToTribe(..))
    }

    /// What to say while it waits for someone else.
    pub fn meanwhile(&self) -> Option<String> {
        match self {
            Self::UseFile(_, file, FileUse::Preview) => {
                file.display.filter(|it| !it.held).map(|_| "Fetching…".to_owned())
            }
            Self::UseFile(_, file, _) if !file.held => Some(format!("Fetching {}…", file.name)),
            Self::SaveAllFiles(_) => Some("Fetching and saving…".to_owned()),
            Self::Agreed(_, action) => match **action {
                Self::AcceptInvite { .. } | Self::AcceptKeeperInvite(_) => Some("Calling…".to_owned()),
                Self::ReplaceStolenKeys => Some("Asking contacts…".to_owned()),
                Self::RotateGate { .. }
                | Self::Approve(..)
                | Self::RemoveFromTribe(..)
                | Self::RotateKeys
                | Self::RetireDevice(_)
                | Self::RotateKeysFor(_) => Some("Syncing…".to_owned()),
                _ => None,
            },
            Self::JoinLink(_) => Some("Calling…".to_owned()),
            Self::ConfirmLink => Some("Waiting for the other device…".to_owned()),
            Self::Sync => Some("Syncing…".to_owned()),
            _ => None,
        }
    }
}

#[derive(Clone, PartialEq)]
pub struct Passphrase(pub Zeroizing<String>);

impl fmt::Debug for Passphrase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Passphrase(..)")
    }
}
