//! Cards and invites: the lines that people pass to each other.

use twohop_node::PersonaId;
use twohop_node::{Name, NewInvite, Node, Result, TribeId};

use crate::wording;
pub use crate::wording::invites::ShareKind;

/// A card or an invite of mine, with my fingerprint.
#[derive(Debug, Clone, PartialEq)]
pub struct ShareCode {
    pub text: String,
    pub kind: ShareKind,
    pub fingerprint: Option<String>,
    /// What else it takes for it to work.
    pub warning: Option<String>,
    /// That it lets people into.
    tribe: Name,
}

impl ShareCode {
    pub(crate) fn card(node: &Node) -> Result<Self> {
        Self::new(node, ShareKind::Card, node.card()?)
    }

    pub(crate) fn card_of(node: &Node, friend: PersonaId) -> Result<Self> {
        Ok(Self::bare(ShareKind::FriendsCard, node.card_of(friend)?))
    }

    pub(crate) fn invite(node: &Node, new: NewInvite) -> Result<Self> {
        Self::new(node, ShareKind::Invite, new.invite)
    }

    pub(crate) fn warning(self, warning: Option<String>) -> Self {
        Self { warning, ..self }
    }

    /// What to send: an invite comes with words for a friend who has never seen one.
    pub fn to_send(&self) -> String {
        match self.kind {
            ShareKind::Invite => wording::invites::message(&self.text, None),
            ShareKind::OpenTribeInvite => wording::organisers::open_message(&self.tribe, &self.text),
            _ => self.text.clone(),
        }
    }

    pub(crate) fn open_tribe_invite(node: &Node, tribe: TribeId, invite: String) -> Result<Self> {
        Ok(Self { tribe: node.tribe(tribe)?.name, ..Self::new(node, ShareKind::OpenTribeInvite, invite)? })
    }

    pub(crate) fn tribe_invite(node: &Node, tribe: TribeId) -> Result<Self> {
        Self::new(node, ShareKind::TribeInvite, node.tribe_invite(tribe)?)
    }

    fn new(node: &Node, kind: ShareKind, text: String) -> Result<Self> {
        Ok(Self { fingerprint: Some(node.fingerprint(node.id())?), ..Self::bare(kind, text) })
    }

    pub(crate) fn bare(kind: ShareKind, text: String) -> Self {
        Self { text, kind, fingerprint: None, warning: None, tribe: Name::default() }
    }
}
