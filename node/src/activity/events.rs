//! What has happened since a watcher last looked.

use serde::Serialize;
use twohop_protocol::{
    RecordId,
    comment::{self, Retraction},
    policy::Standing,
    record::{Kind, Record},
    revision::{Edit, Tombstone},
};
use twohop_storage::{Db, KeyNews, Seq, TribeNews};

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

const RECORDS_AT_ONCE: usize = 256;

/// What a [`Watch`] reports.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "event", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Event {
    /// A post has arrived in the home feed, or a key has opened one.
    Post(Post),
    Edit(Post),
    /// A new or edited comment.
    Comment {
        post: RecordId,
        #[serde(flatten)]
        comment: Comment,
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

/// A place in a persona's history.
#[derive(Debug, Clone)]
pub struct Watch {
    node: Node,
    record: Seq,
    late_post: i64,
    notification: i64,
}

impl Node {
    /// Starts watching from now.
    pub fn watch(&self) -> Result<Watch> {
        self.read(|db| {
            Ok(Watch {
                node: self.clone(),
                record: db.last_seq()?,
                late_post: db.late_posts(0)?.last().map_or(0, |(number, _)| *number),
                notification: db.notifications(0, 1)?.first().map_or(0, |row| row.number),
            })
        })
    }

    fn post_in_feed(&self, db: &Db<'_>, post: Option<twohop_storage::PostRow>) -> Result<Option<Post>> {
        let Some(row) = post.filter(|row| row.readable) else { return Ok(None) };
        let author = db.person(row.record.owner())?;
        if author.is_none_or(|author| author.muted || author.standing < Standing::FriendOfFriend) {
            return Ok(None);
        }
        let keys = self.keys(db)?;
        self.view(db, &keys, &StoredPost::load(self, db, &keys, row)?)
    }

    fn event_of(&self, db: &Db<'_>, seq: Seq, record: &Record) -> Result<Option<Event>> {
        let deletion_of =
            |id| db.was_comment_shown(id).map(|shown| shown.then_some(Event::Delete { id: Target::Comment(id) }));
        Ok(match record.header().kind {
            _ if !record.header().topic.is_tribe() && db.standing(record.owner())? == Standing::Blocked => None,
            Kind::POST => self.post_in_feed(db, db.post_at(seq)?)?.map(Event::Post),
            Kind::EDIT => {
                self.post_in_feed(db, db.post(Edit::parse(record)?.post)?)?.filter(|post| post.edited).map(Event::Edit)
            }
            Kind::COMMENT => {
                let id = comment::Comment::parse(record)?.id();
                let (held, opened) = match self.locate(db, Target::Comment(id)) {
                    Err(error @ Error::Storage(_)) => return Err(error),
                    Ok((held, Some(opened))) if db.person(opened.writer)?.is_some_and(|writer| !writer.muted) => {
                        (held, opened)
                    }
                    _ => return Ok(None),
                };
                if db.standing(opened.writer)? == Standing::Blocked {
                    return Ok(None);
                }
                let post = post_of(&held, Some(&opened));
                match db.tribe_post(id)? {
                    Some(row) => self
                        .tribe_conversation(db, &mut Default::default(), &row)?
                        .map(|it| if it.post.edited { Event::Edit(it.post) } else { Event::Post(it.post) }),
                    None if held.thread.topic.is_tribe() && opened.inside.remark.origin.under.is_none() => None,
                    None => self.comments(db, vec![opened])?.pop().map(|comment| Event::Comment { post, comment }),
                }
            }
            Kind::TOMBSTONE => match Tombstone::parse(record)? {
                Tombstone::Post(id) => Some(Event::Delete { id: Target::Post(id) }),
                Tombstone::Comment(id) => deletion_of(id)?,
            },
            Kind::RETRACTION => deletion_of(Retraction::parse(record)?.1)?,
            Kind::DIRECT if db.person(record.owner())?.is_some_and(|sender| !sender.muted) => {
                self.open_message(db, record, record.owner() != self.id())?.map(Event::Message)
            }
            _ => None,
        })
    }
}

impl Watch {
    /// The next few events, or none once it has caught up. Call it again after each of the home's [`Changes`](crate::Changes).
    pub fn next_events(&mut self) -> Result<Vec<Event>> {
        let node = self.node.clone();
        node.read(|db| {
            let mut events = Vec::new();
            for (number, post) in db.late_posts(self.late_post)? {
                // One that lies further on is reported when its turn comes.
                if post <= self.record {
                    events.extend(node.post_in_feed(db, db.post_at(post)?)?.map(Event::Post));
                }
                self.late_post = number;
            }
            for notification in node.notifications_after(db, self.notification, usize::MAX)?.into_iter().rev() {
                self.notification = notification.number;
                match notification.news {
                    News::Vouch => events.push(Event::Vouch(notification.from)),
                    News::Tribe { change, words, .. } => {
                        events.push(Event::Tribe { who: notification.from, change, words })
                    }
                    News::Keys { change, words } => events.push(Event::Keys { who: notification.from, change, words }),
                    _ => {}
                }
            }
            while events.len() < RECORDS_AT_ONCE
                && let Some((seq, record)) = db.records_after(self.record, 1)?.pop()
            {
                events.extend(node.event_of(db, seq, &record)?);
                self.record = seq;
            }
            Ok(events)
        })
    }
}
