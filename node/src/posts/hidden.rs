//! What a block hides that I can still delete.

use serde::Serialize;
use twohop_protocol::{PersonaId, extras::Role, policy::Standing, text::Text};

use super::thread::Target;
use crate::{Error, Node, Result};

const MOST_LISTED: usize = 500;

/// A comment or a tribe's post that others can still see.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Hidden {
    pub id: Target,
    pub is_mine: bool,
    pub text: Text,
}

impl Node {
    /// What `person` wrote on my posts and in my tribes, and then what I wrote on theirs. Empty unless I block them.
    pub fn hidden(&self, person: PersonaId) -> Result<Vec<Hidden>> {
        self.read_unexpired(|db| {
            let mut hidden = Vec::new();
            if db.standing(person)? != Standing::Blocked {
                return Ok(hidden);
            }
            for (host, writer) in [(self.id(), person), (person, self.id())] {
                for id in db.comments_at(host, writer, MOST_LISTED)?.into_iter().map(Target::Comment) {
                    match self.locate(db, id) {
                        Err(error @ Error::Storage(_)) => return Err(error),
                        Ok((_, Some(comment))) if matches!(comment.inside.remark.role(), Role::Vote(_)) => {}
                        Ok((post, Some(comment))) if host == self.id() || !post.thread.topic.is_tribe() => hidden
                            .push(Hidden { id, is_mine: host == person, text: comment.inside.remark.shown_text() }),
                        _ => {}
                    }
                }
            }
            Ok(hidden)
        })
    }
}
