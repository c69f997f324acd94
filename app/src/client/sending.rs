//! Sending a draft: once, and to the readers that its composer has shown.

use std::collections::HashSet;

use parking_lot::{Condvar, Mutex};
use twohop_node::{About, Error as NodeError, Home, NewComment, NewMessage, Node};

use super::{asking::ClientUser, earlier_ids::as_of_today};
use crate::{
    Error, Outcome, Result, Session,
    compose::{Composition, Destination},
    drafts,
    drafts::files as draft_files,
    flows::{Done, writing},
    readers,
};

pub(super) const SENT_BEFORE: &str = "That draft has been sent already.";

/// The ids of the drafts that are being sent. A second sender waits, and then finds its draft sent.
#[derive(Default)]
pub(super) struct Sending(Mutex<HashSet<String>>, Condvar);

struct Turn<'a>(&'a Sending, &'a str);

impl Sending {
    fn wait_for_turn<'a>(&'a self, id: &'a str) -> Turn<'a> {
        self.1.wait_while(&mut self.0.lock(), |ids| !ids.insert(id.to_owned()));
        Turn(self, id)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.0.lock().remove(self.1);
        self.0.1.notify_all();
    }
}

impl Session {
    pub(super) fn send(
        &self,
        user: &ClientUser<'_>,
        (home, node): (Home, Node),
        to: Destination,
        draft: &Composition,
    ) -> Result<Outcome> {
        let _turn = self.sending.wait_for_turn(&draft.keeping.id);
        // Under an earlier id, its readers would not be checked.
        let today = as_of_today(&node, to)?;
        let words = match drafts::was_sent(&node, draft)? {
            true => SENT_BEFORE.to_owned(),
            false => match write(user, &home, &node, today, draft) {
                Ok(words) => user.after_warnings(&words),
                Err(Error::Node(NodeError::Deleted(_))) => return Ok(Outcome::TargetDeleted),
                Err(question @ Error::Unanswered(_)) => return Err(question),
                Err(error) => return Ok(Outcome::NotSent(error.into())),
            },
        };
        // It has gone out, so a failure here must not make it look unsent.
        drafts::note_sent(&node, draft).and(drafts::discard(&home, &node, today, draft)).ok();
        Ok(Outcome::Sent(to, words))
    }
}

fn write(user: &ClientUser<'_>, home: &Home, node: &Node, to: Destination, draft: &Composition) -> Result<String> {
    // The node notes it in the transaction that writes, so not even a kill can make it go out twice.
    let key = (!draft.keeping.id.is_empty()).then(|| format!("draft {}", drafts::mark(draft)));
    let (draft, _copies) = draft_files::unsealed(home, node, draft.clone())?;
    let draft = readers::settle(node, to, &draft)?.map_err(Error::ReadersChanged)?;
    let (text, files) = (draft.text.trim_end(), draft.new_files());
    let post = |tribe| {
        let mut post = draft.draft(tribe);
        post.key.clone_from(&key);
        writing::post(user, node, &post).map(words_of)
    };
    match to {
        Destination::Post => post(None),
        Destination::Tribe(id) => post(Some(id)),
        Destination::Reply(target) => {
            writing::comment(user, node, target, NewComment { files, key, ..text.into() }).map(words_of)
        }
        Destination::Edit(target) => writing::edit(user, node, target, text).map(words_of),
        Destination::Message(to) => {
            let about = draft.about.map(|message| About { message, is_reaction: false });
            writing::message(user, node, &node.who(to)?, NewMessage { files, about, key, ..text.into() }).map(words_of)
        }
    }
}

fn words_of<T>(done: Done<T>) -> String {
    if done.is_repeat { SENT_BEFORE.to_owned() } else { done.said.brief }
}
