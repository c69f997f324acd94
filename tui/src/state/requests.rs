//! What the open view asks for, and how the answer gets back to it from the thread that loads.

use std::fmt;

use twohop_app::{
    Overview,
    chat::ChatBounds,
    feed::{Anchor, Filter},
};
use twohop_node::{Cause, PersonaId, RecordId, TribeId};

use super::{App, TribePage};

#[derive(Debug, Clone, PartialEq)]
pub enum Query {
    Nothing,
    Feed(Filter, Anchor),
    /// With the most rows to load, as for notifications and a person's posts.
    Search(String, usize),
    Thread(RecordId),
    Correspondents,
    Chat(PersonaId, ChatBounds),
    Notifications(usize),
    Held,
    People,
    Peers,
    Tribes,
    Person(PersonaId, usize),
}

/// A query's result, together with the method that takes in a result of that type.
pub struct Answer(Box<dyn FnOnce(&mut App) + Send>);

impl Answer {
    pub(crate) fn new<T: Send + 'static>(result: T, take: fn(&mut App, T)) -> Self {
        Self(Box::new(move |app| take(app, result)))
    }

    pub fn give_to(self, app: &mut App) {
        self.0(app);
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Answer(..)")
    }
}

/// The overview, and what the open view shows.
#[derive(Debug, Clone, PartialEq)]
pub struct Request {
    /// None asks for the default one.
    pub persona: Option<PersonaId>,
    /// False while only scrolling.
    pub with_overview: bool,
    pub query: Query,
    /// The one that is being written to or read. It may have another id by now.
    pub tribe: Option<TribeId>,
}

#[derive(Debug)]
pub struct Loaded {
    pub request: Request,
    pub overview: Option<Overview>,
    pub tribe: Option<Box<TribePage>>,
    pub answer: std::result::Result<Answer, Cause>,
}
