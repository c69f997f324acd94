//! What a paired browser may do: all that one persona does among people, and nothing to the computer or the keys.

use twohop_node::PairedBrowser;

use crate::{Action, Error, PrivateDir, Result, Session, compose::Composition, drafts::files as draft_files, paths};

impl Session {
    /// False if this is a paired browser's session, and the draft has a file that is not an upload of its persona.
    pub(super) fn may_have(&self, draft: &Composition) -> bool {
        self.browser()
            .is_none_or(|it| draft.files.iter().all(|file| draft_files::is_kept_for(&self.home(), it.persona, file)))
    }

    pub(super) fn require_allowed(&self, action: &Action) -> Result<()> {
        self.browser().is_none_or(|it| self.allows(it, action)).then_some(()).ok_or(Error::NotForPairedBrowser)
    }

    /// It lists what is allowed, so that a new action is out until someone lets it in.
    fn allows(&self, browser: &PairedBrowser, action: &Action) -> bool {
        match action {
            Action::Agreed(_, action) => self.allows(browser, action),
            Action::SaveDraft(_, draft) | Action::DiscardDraft(_, draft) | Action::Send(_, draft) => {
                self.may_have(draft)
            }
            Action::Suggest(_, draft, _) => self.may_have(draft),
            Action::SetPortrait(_, typed) => {
                typed.iter().all(|it| PrivateDir::is_in_one(self.home().dir(), &paths::from_typed(it)))
            }
            Action::RemoveBrowser(id) => *id == browser.id,
            other => matches!(
                other,
                Action::LoadDraft(..)
                    | Action::React(..)
                    | Action::Unreact(..)
                    | Action::Vote(..)
                    | Action::Follow(..)
                    | Action::Bookmark(..)
                    | Action::Share(..)
                    | Action::Unshare(..)
                    | Action::Delete(..)
                    | Action::DeleteMessage(..)
                    | Action::ReactToMessage(..)
                    | Action::RefuseMessages(..)
                    | Action::SendHeld(..)
                    | Action::DiscardHeld(..)
                    | Action::SetMessageLife(..)
                    | Action::RotateGate { .. }
                    | Action::MarkRead(..)
                    | Action::FindUnread
                    | Action::KeepPlace(..)
                    | Action::ShowCard
                    | Action::ShowCardOf(..)
                    | Action::PrepareInvite
                    | Action::ShowInvite { .. }
                    | Action::ShowOpenInvites
                    | Action::WithdrawInvite(..)
                    | Action::ForgetInvite(..)
                    | Action::AddContact(..)
                    | Action::AddKnownContact(..)
                    | Action::PrepareAccept(..)
                    | Action::AcceptInvite { .. }
                    | Action::CancelAccept(..)
                    | Action::ShowFingerprints(..)
                    | Action::RenameContact(..)
                    | Action::RemoveContact(..)
                    | Action::Vouch(..)
                    | Action::Unvouch(..)
                    | Action::Block(..)
                    | Action::ShowHidden(..)
                    | Action::Unblock(..)
                    | Action::Mute(..)
                    | Action::Unmute(..)
                    | Action::ChangeAudience(..)
                    | Action::CreateTribe { .. }
                    | Action::JoinTribe(..)
                    | Action::AddToTribe(..)
                    | Action::AcceptTribeOffer(..)
                    | Action::ShowTribeInvite(..)
                    | Action::Approve(..)
                    | Action::RemoveFromTribe(..)
                    | Action::Quieten(..)
                    | Action::MarkTribeRead(..)
                    | Action::LeaveTribe(..)
                    | Action::DeclineTribeOffer(..)
                    | Action::ShowOpenTribeInvite(..)
                    | Action::WithdrawTribeInvite(..)
                    | Action::RenameTribe(..)
                    | Action::DescribeTribe(..)
                    | Action::SetOrganiser(..)
                    | Action::HandOver(..)
                    | Action::TakeOver(..)
                    | Action::PutTribeAway(..)
                    | Action::Pin(..)
                    | Action::SetName(..)
                    | Action::SetBio(..)
                    | Action::Sync
            ),
        }
    }
}
