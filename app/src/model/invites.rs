//! Cards and invites: the lines that people pass to each other.

use twohop_node::PersonaId;
use twohop_node::{NewInvite, Node, Result, TribeId};

use crate::wording;
pub use crate::wording::invites::ShareKind;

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

    pub(crate) fn card_of(node: &Node, friend: PersonaId) -> Result<Self> {
        Ok(Self { text: node.card_of(friend)?, kind: ShareKind::FriendsCard, fingerprint: None })
    }

    pub(crate) fn invite(node: &Node, new: NewInvite) -> Result<Self> {
        Self::new(node, ShareKind::Invite, new.invite)
    }

    /// What to send: an invite comes with words for a friend who has never seen one.
    pub fn to_send(&self) -> String {
        match self.kind {
            ShareKind::Invite => wording::invites::message(&self.text, None),
            ShareKind::OpenTribeInvite => wording::organisers::open_message("our tribe", &self.text),
            _ => self.text.clone(),
        }
    }

    pub(crate) fn open_tribe_invite(node: &Node, invite: String) -> Result<Self> {
        Self::new(node, ShareKind::OpenTribeInvite, invite)
    }

    pub(crate) fn tribe_invite(node: &Node, tribe: TribeId) -> Result<Self> {
        Self::new(node, ShareKind::TribeInvite, node.tribe_invite(tribe)?)
    }

    fn new(node: &Node, kind: ShareKind, text: String) -> Result<Self> {
        Ok(Self { text, kind, fingerprint: Some(node.fingerprint(node.id())?) })
    }
}
