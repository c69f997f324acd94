//! The queries that fill a client's views, each with the type of its result.

use crate::{
    chat::{Chat, ChatBounds},
    feed::Paged,
    search::Search,
};
use twohop_node::OpenInvite;
use twohop_node::{
    CommentId, Conversation, Correspondent, Error as NodeError, Held, Hit, Home, Identity, Message, Node, Notification,
    PeerStatus, PersonaId, Post, RecordId, StorageError, ThreadPage, Tribe, TribeId, Who,
};

use crate::model::parts::Loading;
use crate::{
    Overview, Result, Session,
    feed::{Anchor, Bounds, Filter, Stretch, Window},
    people::{People, PersonPage},
};

/// What a client finds when it looks for a persona.
pub enum Opening<'a> {
    /// The home has no persona yet.
    FirstRun,
    /// The home has a passphrase, which has not been given.
    Locked,
    /// The home has these personas, and none of them is its default.
    Undecided(Vec<Identity>),
    Ready(Box<Reader<'a>>),
}

/// Reads as one persona.
pub struct Reader<'a> {
    session: &'a Session,
    home: Home,
    node: Node,
}

impl Session {
    /// For `persona`, or else the default one.
    pub fn reader(&self, persona: Option<PersonaId>) -> Result<Reader<'_>> {
        let (home, node) = self.find(persona)?;
        Ok(Reader { session: self, home, node })
    }

    /// [`Self::reader`], for a client that can also start or unlock the home.
    pub fn open(&self, persona: Option<PersonaId>) -> Result<Opening<'_>> {
        match self.reader(persona) {
            Err(crate::Error::Node(NodeError::NoPersona)) => Ok(Opening::FirstRun),
            Err(crate::Error::Node(NodeError::Storage(StorageError::NeedsPassphrase))) => Ok(Opening::Locked),
            Err(crate::Error::Node(NodeError::NoDefaultPersona)) => Ok(Opening::Undecided(self.personas()?)),
            reader => reader.map(Box::new).map(Opening::Ready),
        }
    }
}

impl Reader<'_> {
    pub fn overview(&self) -> Result<Overview> {
        Ok(Overview::load(self.session, &self.home, &self.node, Loading::Now)?)
    }

    /// For one page. Call [`Overview::check`] once that is drawn.
    pub fn lazy_overview(&self) -> Result<Overview> {
        Ok(Overview::load(self.session, &self.home, &self.node, Loading::OnUse)?)
    }

    pub fn feed_window(&self, filter: &Filter, anchor: &Anchor) -> Result<Window> {
        Ok(Window::load(&self.node, filter, anchor)?)
    }

    pub fn feed_stretch(&self, filter: &Filter, bounds: Bounds) -> Result<Stretch> {
        Ok(Stretch::load(&self.node, filter, bounds)?)
    }

    pub fn search(&self, words: &str, most: usize) -> Result<Vec<Hit>> {
        Ok(self.node.search_for(&crate::search::typed(&self.node, words)?, most)?)
    }

    pub fn thread(&self, post: RecordId) -> Result<Conversation> {
        Ok(self.node.conversation(post)?)
    }

    pub fn thread_page(
        &self,
        post: RecordId,
        size: usize,
        wanted: Option<CommentId>,
        number: usize,
    ) -> Result<ThreadPage> {
        Ok(self.node.thread_page(post, size, wanted, number)?)
    }

    pub fn correspondents(&self) -> Result<Vec<Correspondent>> {
        Ok(self.node.correspondents()?)
    }

    pub fn search_page(&self, search: &mut Search, start: usize) -> Result<(Vec<Hit>, bool)> {
        search.page(&self.node, start)
    }

    pub fn chat_stretch(&self, with: PersonaId, bounds: &ChatBounds) -> Result<Chat> {
        Ok(Chat::load(&self.node, with, bounds)?)
    }

    /// None if it has gone.
    pub fn message(&self, id: RecordId) -> Option<Message> {
        self.node.message(id).ok()
    }

    pub fn last_message(&self, with: PersonaId) -> Result<Option<Message>> {
        Ok(self.node.messages(Some(with), 1)?.pop())
    }

    /// With one row for each chat.
    pub fn notifications_before(&self, number: i64, limit: usize) -> Result<Paged<Notification>> {
        Ok(Paged::load(limit, |limit| self.node.notifications_by_chat(number, limit))?)
    }

    pub fn unread_in_thread(&self, post: RecordId) -> Result<Vec<(i64, RecordId)>> {
        Ok(self.node.unread_in_thread(post)?)
    }

    pub fn open_invites(&self) -> Result<Vec<OpenInvite>> {
        Ok(self.node.open_invites()?)
    }

    pub fn held(&self) -> Result<Vec<Held>> {
        Ok(self.node.held()?)
    }

    pub fn people(&self) -> Result<People> {
        Ok(People::load(&self.node)?)
    }

    pub fn who(&self, id: PersonaId) -> Result<Who> {
        Ok(self.node.who(id)?)
    }

    pub fn person(&self, id: PersonaId, most_posts: usize) -> Result<PersonPage> {
        Ok(PersonPage::load(&self.node, id, most_posts)?)
    }

    /// [`Self::person`], without their posts.
    pub fn profile(&self, id: PersonaId) -> Result<PersonPage> {
        Ok(PersonPage::load(&self.node, id, 0)?)
    }

    pub fn tribes(&self) -> Result<Vec<Tribe>> {
        Ok(self.node.tribes()?)
    }

    /// An earlier id of it will do.
    pub fn tribe(&self, id: TribeId) -> Result<Tribe> {
        Ok(self.node.tribe(id)?)
    }

    /// Those that I can read, newest first.
    pub fn pinned(&self, tribe: &Tribe) -> Vec<Post> {
        tribe.pinned.iter().filter_map(|&id| self.node.show(id).ok()).collect()
    }

    pub fn message_adds_contact(&self, person: PersonaId) -> Result<bool> {
        Ok(self.node.message_adds_contact(person)?)
    }

    pub fn peers(&self) -> Result<Vec<PeerStatus>> {
        Ok(self.session.runtime().block_on(self.home.peers(&self.node))?)
    }
}
