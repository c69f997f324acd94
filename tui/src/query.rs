//! Loading what a view has asked for.

use twohop_app::{Error, Opening, Reader, Result, Session};
use twohop_node::{Cause, Error as NodeError};

use crate::{
    App,
    state::{
        TribePage,
        requests::{Answer, Loaded, Query, Request},
    },
};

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
