//! What a watcher is told. Each event shows its subject as that is now.

use std::collections::HashMap;

use serde::Serialize;
use twohop_protocol::{
    CommentId, PersonaId, RecordId,
    policy::Standing,
    revision::Tombstone,
    text::{Name, Text},
};
use twohop_storage::{Db, Happening, KeyNews, TribeNews};

use super::notifications::News;
use crate::{
    Error, Node, Result,
    base::{names::Who, stored_post::StoredPost},
    messages::Message,
    posts::{
        feed::Post,
        thread::{Comment, Target, post_of},
    },
};

/// What a [`Watch`](crate::Watch) reports.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "event", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Event {
    /// A post has arrived in the home feed, or a key has opened one. It may be a shared one.
    Post(Post),
    Edit(Post),
    /// A new or edited comment.
    Comment {
        post: RecordId,
        #[serde(flatten)]
        comment: Comment,
    },
    /// To a post, to one of its comments, or to a message.
    Reaction {
        id: RecordId,
        author: PersonaId,
        author_name: Name,
        emoji: Text,
        post: Option<RecordId>,
        comment: Option<CommentId>,
        message: Option<RecordId>,
    },
    Delete {
        id: Target,
    },
    Message(Message),
    /// This person has vouched for me.
    Vouch(Who),
    Tribe {
        #[serde(flatten)]
        who: Who,
        change: TribeNews,
        words: String,
    },
    /// Something has happened to this person's keys.
    Keys {
        #[serde(flatten)]
        who: Who,
        change: KeyNews,
        words: String,
    },
}

/// What has gone, or no longer opens, is no event.
fn unless_gone<T>(found: Result<T>) -> Result<Option<T>> {
    match found {
        Err(error @ Error::Storage(_)) => Err(error),
        found => Ok(found.ok()),
    }
}

fn is_heard(db: &Db<'_>, person: PersonaId) -> Result<bool> {
    Ok(db.person(person)?.is_some_and(|it| !it.muted && it.standing != Standing::Blocked))
}

impl Node {
    pub(super) fn event_of(&self, db: &Db<'_>, happening: Happening) -> Result<Option<Event>> {
        Ok(match happening {
            Happening::Start(_) => None,
            Happening::Post(id) => self.post_in_feed(db, id)?.map(Event::Post),
            Happening::Edit(id, _) => self.post_in_feed(db, id)?.filter(|post| post.edited).map(Event::Edit),
            Happening::Remark(id, _) => self.event_of_remark(db, id)?,
            Happening::Message(id) => self.event_of_message(db, id)?,
            Happening::Deletion(Tombstone::Post(id)) => Some(Event::Delete { id: Target::Post(id) }),
            Happening::Deletion(Tombstone::Comment(id)) => Some(Event::Delete { id: Target::Comment(id) }),
            Happening::Notification(number) => {
                let found = db.notification(number)?.map(|row| self.notification(db, &row)).transpose()?.flatten();
                found.and_then(|it| match it.news {
                    News::Vouch => Some(Event::Vouch(it.from)),
                    News::Tribe { change, words, .. } => Some(Event::Tribe { who: it.from, change, words }),
                    News::Keys { change, words } => Some(Event::Keys { who: it.from, change, words }),
                    _ => None,
                })
            }
        })
    }

    fn post_in_feed(&self, db: &Db<'_>, id: RecordId) -> Result<Option<Post>> {
        let post = match (db.tribe_post(CommentId(id.0))?, db.post(id)?) {
            (Some(row), _) => self.tribe_post(db, &mut HashMap::new(), &row)?,
            (_, Some(row)) => {
                let keys = self.keys(db)?;
                self.view(db, &keys, &StoredPost::load(self, db, &keys, row)?)?
            }
            _ => None,
        };
        let Some(post) = post else { return Ok(None) };
        let is_near = post.tribe.is_some() || db.standing(post.author)? >= Standing::FriendOfFriend;
        Ok((is_heard(db, post.author)? && (is_near || !post.shared_by.is_empty())).then_some(post))
    }

    fn event_of_remark(&self, db: &Db<'_>, id: CommentId) -> Result<Option<Event>> {
        let Some((held, Some(opened))) = unless_gone(self.locate(db, Target::Comment(id)))? else { return Ok(None) };
        let is_host_blocked = !held.thread.topic.is_tribe() && db.standing(held.thread.author)? == Standing::Blocked;
        if is_host_blocked || db.person(opened.writer)?.is_some() && !is_heard(db, opened.writer)? {
            return Ok(None);
        }
        let (post, remark) = (post_of(&held, Some(&opened)), &opened.inside.remark);
        if !remark.origin.is_reaction {
            return Ok(self.comments(db, vec![opened])?.pop().map(|comment| Event::Comment { post, comment }));
        }
        Ok(Some(Event::Reaction {
            id: RecordId(id.0),
            author: opened.writer,
            author_name: Who::of_commenter(db, opened.writer, &opened.inside.name)?.name,
            emoji: remark.shown_text(),
            post: Some(post),
            comment: remark.origin.reply_to.filter(|it| it.0 != post.0),
            message: None,
        }))
    }

    fn event_of_message(&self, db: &Db<'_>, id: RecordId) -> Result<Option<Event>> {
        // One that was sealed again has an entry under its new id.
        let Some(it) = unless_gone(self.message_in(db, id))?.filter(|it| it.id == id) else { return Ok(None) };
        if !is_heard(db, it.from)? || db.is_refused(it.from)? {
            return Ok(None);
        }
        let Message { id, from: author, reply_to: message, .. } = it;
        Ok(Some(match it.is_reaction {
            true => {
                let (author_name, emoji) = (it.from_name, it.text);
                Event::Reaction { id, author, author_name, emoji, post: None, comment: None, message }
            }
            false => Event::Message(it),
        }))
    }
}
