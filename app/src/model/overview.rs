//! What every view may need to know about the persona.

use std::collections::{HashMap, HashSet};

use twohop_node::{
    Branch, Connectivity, Contact, DefaultAudience, Device, Guard, Held, Identity, NetMode, PairedBrowser,
    PendingInvite, PersonaId, Portrait, Progress, Protection, RecordId, Result, Status, Tribe, TribeOffer, Uplink, Who,
};

use super::parts::{Part, Parts};

#[derive(Debug, Clone)]
pub struct Overview {
    pub me: Identity,
    pub personas: Vec<Identity>,
    pub default_persona: Option<PersonaId>,
    /// The other personas that have unread notifications or messages, with how many.
    pub news_elsewhere: HashMap<PersonaId, u64>,
    pub status: Status,
    pub contacts: Part<Vec<Contact>>,
    pub circle: Part<Vec<Branch>>,
    pub blocked: Vec<Who>,
    pub muted: Vec<Who>,
    pub unread_messages: usize,
    /// Those who are no contacts, and whose messages wait for me to answer or refuse them.
    pub message_requests: Vec<Who>,
    /// The number of the newest notification, if it is unread.
    pub newest_news: Option<i64>,
    pub keepers: Vec<Who>,
    pub devices: Vec<Device>,
    pub browsers: Vec<PairedBrowser>,
    pub default_audience: DefaultAudience,
    pub pending_invites: Vec<PendingInvite>,
    pub tribes: Part<Vec<Tribe>>,
    pub tribes_in_brief: Part<Vec<twohop_node::TribeInBrief>>,
    /// The members of my tribes who are no contacts, once for each tribe. A message makes them one.
    pub fellows: Part<Vec<Who>>,
    pub tribe_offers: Vec<TribeOffer>,
    pub guard: Guard,
    pub has_unconfirmed_phrase: bool,
    pub protection: Part<Protection>,
    /// Of keys, mine first, of where the home lies, and of who must update twohop.
    pub warnings: Vec<String>,
    pub keys_awaited: Part<Vec<Who>>,
    /// Oldest first.
    pub held: Vec<Held>,
    pub being_recovered: Vec<PersonaId>,
    pub net: NetMode,
    pub uplink: Uplink,
    pub connectivity: Connectivity,
    pub is_demo: bool,
    pub starts_at_login: bool,
    pub portraits: Part<HashMap<PersonaId, Portrait>>,
    /// Of the files that are being sent.
    pub sealing: Option<Progress>,
    pub display_quota: u64,
    pub(crate) parts: Parts,
}

impl Overview {
    /// Fails if a part did not load, so that nothing drawn without it is shown.
    pub fn check(&self) -> Result<()> {
        self.parts.check()
    }

    pub fn contact(&self, id: PersonaId) -> Option<&Contact> {
        self.contacts.iter().find(|contact| contact.who.id == id)
    }

    pub fn has_request_from(&self, id: PersonaId) -> bool {
        self.message_requests.iter().any(|who| who.id == id)
    }

    pub fn is_fellow(&self, id: PersonaId) -> bool {
        self.fellows.iter().any(|who| who.id == id)
    }

    /// My contacts, and then each of `fellows` once.
    pub fn addressees(&self) -> Vec<&Who> {
        let mut listed = HashSet::new();
        self.contacts.iter().map(|it| &it.who).chain(&self.fellows).filter(|who| listed.insert(who.id)).collect()
    }

    /// What is held of a post or a message: itself, or what answers or edits it.
    pub fn held_at(&self, id: RecordId) -> impl Iterator<Item = &Held> {
        self.held.iter().filter(move |held| held.id == id || held.post == Some(id))
    }

    /// Someone whom I vouch for now, and did not among `before`.
    pub fn new_friend(&self, before: &[Contact]) -> Option<&Who> {
        let is_new = |it: &&Contact| it.vouched && !before.iter().any(|old| old.vouched && old.who.id == it.who.id);
        self.contacts.iter().find(is_new).map(|contact| &contact.who)
    }
}
