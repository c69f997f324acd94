//! Cards and invites: the lines that people pass to each other.

use twohop_node::{NewInvite, Node, Result, TribeId, is_invite};

pub use crate::wording::invites::ShareKind;
use crate::{
    Action, Outcome,
    dialogs::Dialog,
    outcome::{added, ask},
    wording,
};

/// A card or an invite of mine, with my fingerprint.
#[derive(Debug, Clone, PartialEq)]
pub struct ShareCode {
    pub text: String,
    pub kind: ShareKind,
    pub fingerprint: Option<String>,
}

impl ShareCode {
    pub(crate) fn card(node: &Node) -> Result<Self> {
        Self::new(node, ShareKind::Card, node.card()?)
    }

    pub(crate) fn invite(node: &Node, is_fresh: bool) -> Result<Self> {
        Self::new(node, ShareKind::Invite, new_invite(node, is_fresh)?.invite)
    }

    /// What to send: an invite comes with words for a friend who has never seen one.
    pub fn to_send(&self) -> String {
        if self.kind == ShareKind::Invite { wording::invites::message(&self.text) } else { self.text.clone() }
    }

    pub(crate) fn tribe_invite(node: &Node, tribe: TribeId) -> Result<Self> {
        Self::new(node, ShareKind::TribeInvite, node.tribe_invite(tribe)?)
    }

    fn new(node: &Node, kind: ShareKind, text: String) -> Result<Self> {
        Ok(Self { text, kind, fingerprint: Some(node.fingerprint(node.id())?) })
    }
}

/// A fresh one opens only what is written from now on.
pub fn new_invite(node: &Node, is_fresh: bool) -> Result<NewInvite> {
    is_fresh.then(|| node.rotate()).transpose()?;
    node.invite()
}

/// Adds the owner of a card. An invite or a disputed card comes back for the user to confirm.
pub(crate) fn add_pasted(node: &Node, pasted: String) -> Result<Outcome> {
    if is_invite(&pasted) {
        let (by, fingerprint) = node.inviter(&pasted)?;
        return Ok(ask(Dialog::Confirm(
            wording::invites::confirm_accept(&by, &fingerprint),
            Action::AcceptInvite(pasted),
        )));
    }
    match node.card_warning(&pasted)? {
        Some(warning) => {
            Ok(ask(Dialog::Confirm(wording::people::confirm_disputed_card(warning), Action::AddDisputedCard(pasted))))
        }
        None => node.add_contact(&pasted, None).map(added),
    }
}
