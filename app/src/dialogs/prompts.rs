//! What can be asked for in one field, and where each answer leads.

use std::path::PathBuf;

use twohop_node::{DeviceId, LineKind, PersonaId, Target, TribeId};

use super::{
    Dialog, Place, Step,
    lines::{in_box, pasted},
};
use crate::{
    Action, Passphrase,
    wording::{devices, keys},
};

#[derive(Debug, Clone, PartialEq)]
pub enum PromptKind {
    NewPersona,
    Card,
    Search,
    Name,
    Bio,
    Rename(PersonaId),
    /// The new fingerprint of someone who is being recovered.
    Recovered(PersonaId),
    Reaction(Target),
    Keeper,
    /// For a draft that has this many.
    File(usize),
    /// Mine, or that of a tribe.
    Portrait(Option<TribeId>),
    Alt(PathBuf),
    PollOption,
    Export,
    NewTribe {
        history: bool,
    },
    JoinTribe,
    TribeName(TribeId),
    TribeDescription(TribeId),
    JoinLink,
    DeviceName(DeviceId),
    BackupFile,
    RestoreFile,
    RecoveryCard,
    /// For the persona on this card.
    RecoveryPhrase(String),
    Unlock,
    /// Of the backup at this path.
    RestorePassphrase(String),
    /// For a backup at this path or else for the home, and what was typed the first time.
    NewPassphrase {
        backup: Option<String>,
        first: Option<Passphrase>,
    },
}

pub(crate) fn new_passphrase(backup: Option<String>, first: Option<Passphrase>, trouble: &str) -> Dialog {
    let title = if backup.is_some() { devices::NEW_BACKUP_PASSPHRASE } else { "New passphrase" };
    let about = match (&first, &backup) {
        (Some(_), _) => "The same again.",
        (None, Some(_)) => "Nothing can reset it, so write it down.",
        (None, None) => devices::NO_PASSPHRASE_RESET,
    };
    Dialog::prompt(title, format!("{trouble}{about}"), "", PromptKind::NewPassphrase { backup, first })
}

impl PromptKind {
    pub fn is_path(&self) -> bool {
        matches!(self, Self::File(_) | Self::Portrait(_) | Self::Export | Self::BackupFile | Self::RestoreFile)
    }

    pub fn is_secret(&self) -> bool {
        matches!(self, Self::Unlock | Self::RestorePassphrase(_) | Self::NewPassphrase { .. })
    }

    pub fn may_be_empty(&self) -> bool {
        matches!(self, Self::Bio | Self::Alt(_) | Self::TribeDescription(_))
    }

    /// None for an empty answer where there must be one.
    pub fn answer(self, typed: &str) -> Option<Step> {
        let text = if self.is_secret() { typed } else { typed.trim() }.to_owned();
        let secret = |text| Passphrase(zeroize::Zeroizing::new(text));
        let ask = |dialog: Dialog| Some(dialog.into());
        Some(Step::Do(match self {
            _ if text.is_empty() && !self.may_be_empty() => return None,
            Self::Search => return Some(Place::Search(text).into()),
            Self::Alt(file) => return Some(Step::Describe(file, text)),
            Self::PollOption => return Some(Step::AddOption(text)),
            Self::NewPersona => Action::CreatePersona(text),
            Self::Card => return Some(in_box(&[LineKind::Card, LineKind::Invite], Action::AddContact, text)),
            Self::Keeper if LineKind::KeeperInvite.is_in(&text) => return Some(pasted(LineKind::KeeperInvite, text)),
            Self::Keeper => return Some(in_box(&[LineKind::Card], Action::AddKeeper, text)),
            Self::File(already) => Action::FindFile(text, already),
            Self::Portrait(tribe) => Action::SetPortrait(tribe, Some(text)),
            Self::NewTribe { history } => Action::CreateTribe { name: text, history },
            Self::TribeName(id) => Action::RenameTribe(id, text),
            Self::TribeDescription(id) => Action::DescribeTribe(id, text),
            Self::JoinTribe => return Some(in_box(&[LineKind::TribeInvite], Action::JoinTribe, text)),
            // This home has no persona yet that could use another kind of line.
            Self::JoinLink if LineKind::of(&text).is_some() && !LineKind::DeviceLink.is_in(&text) => {
                return Some(Step::Refuse(keys::NAME_FIRST));
            }
            Self::JoinLink => Action::JoinLink(text),
            Self::Export => Action::Export(text),
            Self::Unlock => Action::Unlock(secret(text)),
            Self::RestorePassphrase(path) => Action::Restore(path, secret(text)),
            Self::RestoreFile => Action::PrepareRestore(text),
            Self::BackupFile => Action::PrepareBackup(text),
            // Said now, and not after the twelve words have been typed.
            Self::RecoveryCard if !LineKind::Card.is_in(&text) => {
                return Some(Step::Refuse("That is not a whole card. Copy all of it, and paste it again."));
            }
            Self::RecoveryCard => {
                return ask(Dialog::prompt(
                    "Your recovery phrase",
                    "Type the twelve words.",
                    "",
                    Self::RecoveryPhrase(text),
                ));
            }
            Self::RecoveryPhrase(card) => Action::Recover(card, secret(text)),
            Self::NewPassphrase { backup, first: None } => return ask(new_passphrase(backup, Some(secret(text)), "")),
            Self::NewPassphrase { backup, first: Some(first) } if *first.0 != text => {
                return ask(new_passphrase(backup, None, "The two differ. Start again. "));
            }
            Self::NewPassphrase { backup: Some(path), .. } => Action::Backup(path, secret(text)),
            Self::NewPassphrase { first, .. } => Action::SetPassphrase(first),
            Self::DeviceName(id) => Action::NameDevice(id, text),
            Self::Name => Action::SetName(text),
            Self::Bio => Action::SetBio(text),
            Self::Rename(id) => Action::RenameContact(id, text),
            Self::Recovered(id) => Action::AcceptRecovery(id, text),
            Self::Reaction(target) => Action::React(target, text),
        }))
    }
}
