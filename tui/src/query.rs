//! What the open view asks for, and how the answer gets back to it from the thread that loads.

use std::fmt;

use twohop_app::{
    Error, Opening, Overview, Reader, Result, Session,
    chat::ChatBounds,
    feed::{Anchor, Filter},
};
use twohop_node::{Cause, Error as NodeError, PersonaId, RecordId, TribeId};

use crate::{App, state::TribePage};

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
    fn new<T: Send + 'static>(result: T, take: fn(&mut App, T)) -> Self {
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

impl Query {
    fn answer(&self, reader: &Reader<'_>) -> Result<Answer> {
        Ok(match self {
            Self::Nothing => Answer::new((), |_, ()| {}),
            Self::Feed(filter, anchor) => Answer::new(reader.feed_window(filter, anchor)?, App::take_feed),
            Self::Search(words, most) => Answer::new(reader.search(words, *most)?, App::take_hits),
            Self::Thread(post) => Answer::new(reader.thread(*post)?, App::take_thread),
            Self::Correspondents => Answer::new(reader.correspondents()?, |app, rows| {
                app.views.correspondents.replace(rows, |row| row.who.id)
            }),
            Self::Chat(with, bounds) => Answer::new(reader.chat_stretch(*with, bounds)?, App::take_chat),
            Self::Notifications(most) => {
                Answer::new(reader.notifications_before(i64::MAX, *most)?.items, App::take_notifications)
            }
            Self::Held => Answer::new(reader.held()?, App::take_held),
            Self::People => Answer::new(reader.people()?, App::take_people),
            Self::Peers => Answer::new(reader.peers()?, |app, rows| app.views.peers.replace(rows, |row| row.id)),
            Self::Tribes => Answer::new(reader.tribes()?, |app, mut rows| {
                rows.retain(|tribe| !tribe.is_put_away);
                app.views.tribes.replace(rows, |row| row.id)
            }),
            Self::Person(id, most) => Answer::new(reader.person(*id, *most)?, App::take_person),
        })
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

impl Request {
    pub fn load(self, session: &Session) -> Loaded {
        let mut overview = None;
        let mut tribe = None;
        let answer = match session.open(self.persona) {
            Err(Error::Node(NodeError::UnknownPersona(_))) => {
                session.personas().map(|left| Answer::new(left, App::lose_persona)).map_err(Error::from)
            }
            opening => opening.and_then(|opening| match opening {
                Opening::FirstRun => Ok(Answer::new((), |app, ()| app.welcome())),
                Opening::Locked => Ok(Answer::new((), |app, ()| app.ask_for_passphrase())),
                Opening::Undecided(all) => Ok(Answer::new(all, App::ask_for_persona)),
                Opening::Ready(reader) => {
                    overview = self.with_overview.then(|| reader.overview()).transpose()?;
                    let today = self.tribe.and_then(|id| reader.tribe(id).ok());
                    tribe = today.map(|tribe| Box::new(TribePage { pinned: reader.pinned(&tribe), tribe }));
                    self.query.answer(&reader)
                }
            }),
        };
        Loaded { request: self, overview, tribe, answer: answer.map_err(Cause::from) }
    }
}
