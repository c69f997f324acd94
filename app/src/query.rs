//! What a view can ask for, and how each query is answered.

use twohop_node::{
    Branch, Cause, Connectivity, Contact, Conversation, Correspondent, DefaultAudience, Device, Error, Hit, Home,
    Identity, Message, NetMode, Node, Notification, PeerStatus, PendingInvite, PersonaId, Protection, RecordId, Result,
    Status, StorageError, Tribe, TribeOffer, Uplink, Who,
};

use crate::{
    Session,
    feed::{Anchor, Bounds, Filter, Stretch, Window},
    people::{People, PersonPage},
};

const MOST_LISTED: usize = 500;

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
    Posts(Filter, Bounds),
    Search(String),
    Thread(RecordId),
    Correspondents,
    Chat(PersonaId),
    Notifications,
    People,
    Peers,
    Tribes,
    Person(PersonaId),
    /// The same without their posts.
    Profile(PersonaId),
}

#[derive(Debug)]
pub struct Loaded {
    pub request: Request,
    pub overview: Option<Overview>,
    pub answer: std::result::Result<Answer, Cause>,
}

/// What every view may need to know about the persona.
#[derive(Debug, Clone)]
pub struct Overview {
    pub me: Identity,
    pub personas: Vec<Identity>,
    pub status: Status,
    pub contacts: Vec<Contact>,
    pub circle: Vec<Branch>,
    pub blocked: Vec<Who>,
    pub muted: Vec<Who>,
    pub unread_messages: usize,
    /// The number of the newest notification, if it is unread.
    pub newest_news: Option<i64>,
    pub keepers: Vec<Who>,
    pub devices: Vec<Device>,
    pub default_audience: DefaultAudience,
    pub pending_invites: Vec<PendingInvite>,
    pub tribes: Vec<Tribe>,
    pub tribe_offers: Vec<TribeOffer>,
    pub has_passphrase: bool,
    pub protection: Protection,
    /// In the node's own words: of keys, mine first, and of where the home lies.
    pub warnings: Vec<String>,
    pub keys_awaited: Vec<Who>,
    pub net: NetMode,
    pub uplink: Uplink,
    pub connectivity: Connectivity,
    pub is_demo: bool,
}

impl Overview {
    pub fn contact(&self, id: PersonaId) -> Option<&Contact> {
        self.contacts.iter().find(|contact| contact.who.id == id)
    }

    /// Someone whom I vouch for now, and did not among `before`.
    pub fn new_friend(&self, before: &[Contact]) -> Option<&Who> {
        let is_new = |it: &&Contact| it.vouched && !before.iter().any(|old| old.vouched && old.who.id == it.who.id);
        self.contacts.iter().find(is_new).map(|contact| &contact.who)
    }
}

#[derive(Debug)]
pub enum Answer {
    Nothing,
    /// The home has no persona yet.
    FirstRun,
    /// The home has a passphrase, which has not been given.
    Locked,
    Feed(Window),
    Posts(Stretch),
    Search(Vec<Hit>),
    Thread(Box<Conversation>),
    Correspondents(Vec<Correspondent>),
    Chat(Vec<Message>),
    Notifications(Vec<Notification>),
    People(People),
    Peers(Vec<PeerStatus>),
    Tribes(Vec<Tribe>),
    Person(Box<PersonPage>),
}

impl Session {
    pub fn load(&self, request: Request) -> Loaded {
        let mut overview = None;
        let answer = match self.find(request.persona) {
            Err(Error::NoPersona) => Ok(Answer::FirstRun),
            Err(Error::Storage(StorageError::NeedsPassphrase)) => Ok(Answer::Locked),
            found => found.and_then(|(home, node)| {
                overview = request.with_overview.then(|| self.overview(&home, &node)).transpose()?;
                self.answer(&home, &node, &request.query)
            }),
        };
        Loaded { request, overview, answer: answer.map_err(Cause::from) }
    }

    fn overview(&self, home: &Home, node: &Node) -> Result<Overview> {
        let mut personas = Vec::new();
        for home in self.homes() {
            personas.extend(home.nodes()?.iter().map(Node::whoami).collect::<Result<Vec<_>>>()?);
        }
        Ok(Overview {
            me: node.whoami()?,
            personas,
            status: node.status()?,
            contacts: node.contacts()?,
            circle: node.circle()?,
            blocked: node.blocked()?,
            muted: node.muted()?,
            unread_messages: node.correspondents()?.iter().map(|it| it.unread).sum(),
            newest_news: node.notifications(1)?.first().filter(|it| it.unread).map(|it| it.number),
            keepers: node.keepers()?.keepers,
            devices: node.devices()?,
            default_audience: node.default_audience()?,
            pending_invites: node.pending_invites()?,
            tribes: node.tribes()?,
            tribe_offers: node.tribe_offers()?,
            protection: node.protection()?,
            has_passphrase: home.has_passphrase()?,
            warnings: node.key_warnings()?.into_iter().chain(home.location_warning()).collect(),
            keys_awaited: node.keys_awaited()?,
            uplink: self.runtime().block_on(home.uplink(node)),
            net: home.config().net,
            connectivity: self.connectivity(),
            is_demo: self.is_demo(),
        })
    }

    fn answer(&self, home: &Home, node: &Node, query: &Query) -> Result<Answer> {
        Ok(match query {
            Query::Nothing => Answer::Nothing,
            Query::Feed(filter, anchor) => Answer::Feed(Window::load(node, filter, anchor)?),
            Query::Posts(filter, bounds) => Answer::Posts(Stretch::load(node, filter, *bounds)?),
            Query::Search(words) => Answer::Search(node.search(words, MOST_LISTED)?),
            Query::Thread(post) => Answer::Thread(Box::new(node.conversation(*post)?)),
            Query::Correspondents => Answer::Correspondents(node.correspondents()?),
            Query::Chat(with) => Answer::Chat(node.messages(Some(*with), 4 * MOST_LISTED)?),
            Query::Notifications => Answer::Notifications(node.notifications(MOST_LISTED)?),
            Query::People => Answer::People(People::load(node)?),
            Query::Person(id) => Answer::Person(Box::new(PersonPage::load(node, *id, MOST_LISTED)?)),
            Query::Profile(id) => Answer::Person(Box::new(PersonPage::load(node, *id, 0)?)),
            Query::Tribes => Answer::Tribes(node.tribes()?),
            Query::Peers => Answer::Peers(self.runtime().block_on(home.peers(node))?),
        })
    }
}
