//! Notifications, and marking things as read.

use crate::people::pending_invites::{PendingInvite, failed_invite};
use serde::Serialize;
use twohop_protocol::{
    CommentId, PersonaId, RecordId, TribeId,
    record::Topic,
    text::{Name, Text},
};
use twohop_storage::{CommentNews, Db, KeyNews, NotificationRow, Subject, TribeNews};

use crate::{
    Error, Node, Result,
    base::{
        names::Who,
        stored_post::StoredPost,
        tribes::{label_of, office_of, shown_wish, topic, wish_of},
    },
    identity::key_warnings::describe_key_news,
    posts::thread::{Target, post_of},
};

/// What a notification says.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum News {
    /// A comment on my post, or a reply to my comment.
    Reply {
        post: RecordId,
        comment: CommentId,
        text: Text,
    },
    Message {
        message: RecordId,
        text: Text,
        is_reaction: bool,
    },
    Vouch,
    /// A contact now calls themself this. My name for them stays.
    Renamed {
        name: Name,
        words: String,
    },
    /// Their invite, which I have accepted, has failed.
    Invite {
        words: String,
    },
    Tribe {
        tribe: TribeId,
        change: TribeNews,
        words: String,
    },
    /// Something has happened to their keys, or to mine.
    Keys {
        change: KeyNews,
        words: String,
    },
    /// To a post or a comment of mine.
    Reaction {
        post: RecordId,
        comment: Option<CommentId>,
        emoji: Text,
    },
    /// A comment on a post that I follow.
    Thread {
        post: RecordId,
        comment: CommentId,
        text: Text,
    },
    /// A post names me, or a comment does that is no reply to me.
    Mention {
        post: RecordId,
        comment: Option<CommentId>,
        text: Text,
    },
    /// A new post in a tribe that I have not quietened.
    TribePost {
        post: RecordId,
        tribe: TribeId,
        tribe_name: Name,
        text: Text,
    },
    /// A post that I follow now says this.
    Edit {
        post: RecordId,
        text: Text,
    },
}

/// Something that happened to me, or that I should know of.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Notification {
    /// Rises with each notification.
    pub number: i64,
    pub from: Who,
    #[serde(flatten)]
    pub news: News,
    pub time_ms: u64,
    pub unread: bool,
}

/// What has been seen.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Seen {
    Posts(Vec<RecordId>),
    AllPosts,
    /// A post, and the replies to me in it.
    Conversation(RecordId),
    MessagesFrom(PersonaId),
    /// Every notification up to this number.
    Notifications(i64),
    /// The same, but for those of messages.
    Notices(i64),
    /// These alone, unless they are of messages.
    EachNotice(Vec<i64>),
    Messages(Vec<RecordId>),
}

impl Node {
    /// The newest `limit` notifications, newest first.
    pub fn notifications(&self, limit: usize) -> Result<Vec<Notification>> {
        self.read_unexpired(|db| {
            db.notifications(limit)?.iter().filter_map(|row| self.notification(db, row).transpose()).collect()
        })
    }

    /// The newest `limit` below the number `before`. Of one person's messages, only the last is among them.
    #[doc(hidden)]
    pub fn notifications_by_chat(&self, before: i64, limit: usize) -> Result<Vec<Notification>> {
        self.read_unexpired(|db| {
            let rows = db.notifications_by_chat(before, limit)?;
            rows.iter().filter_map(|row| self.notification(db, row).transpose()).collect()
        })
    }

    /// The number of each unread notification in a thread, with the post or comment that it is about.
    #[doc(hidden)]
    pub fn unread_in_thread(&self, post: RecordId) -> Result<Vec<(i64, RecordId)>> {
        self.read(|db| Ok(db.unread_in_thread(post)?))
    }

    pub(super) fn notification(&self, db: &Db<'_>, row: &NotificationRow) -> Result<Option<Notification>> {
        let mut from = Who::look_up(db, row.person)?;
        let news = match row.subject {
            Subject::Vouch => News::Vouch,
            Subject::InviteFailed => {
                let Some(PendingInvite { who, error: Some(cause), .. }) = failed_invite(db, row.person)? else {
                    return Ok(None);
                };
                from = who;
                News::Invite { words: format!("The invite of {from} has failed: {cause}. Ask them for a new one.") }
            }
            Subject::Renamed => {
                let name = db.person(row.person)?.map(|person| person.profile.name).unwrap_or_default();
                News::Renamed { words: format!("{from} now goes by {name}."), name }
            }
            Subject::Tribe(tribe, change) => {
                // It may be about a rival's tribe, which I was never asked into.
                let mut rivals = db.tribe_heads()?.into_iter().map(|it| it.tribe);
                let rival = rivals.find(|it| matches!(it, Topic::Tribe(_, id) if *id == tribe));
                let wish = wish_of(db, tribe).ok().or(rival.map(|it| shown_wish(db, it)).transpose()?.flatten());
                let name = wish.as_ref().map(|wish| label_of(db, wish)).transpose()?.unwrap_or_default();
                let tribe = wish.as_ref().map_or(tribe, |wish| wish.tribe);
                let is_founder = wish.as_ref().is_some_and(|wish| wish.founder == self.id());
                let is_organiser =
                    wish.map(|wish| office_of(db, topic(&wish), self.id())).transpose()?.flatten().is_some();
                let words = match (change, from.id == self.id()) {
                    (TribeNews::Asked, _) => format!("{from} asks to join the tribe {name}."),
                    (TribeNews::Joined, true) => format!("You are a member of the tribe {name}."),
                    (TribeNews::Joined, false) => format!("{from} has joined the tribe {name}."),
                    (TribeNews::Declined, _) => format!("{from} has said no to the tribe {name}."),
                    (TribeNews::Renamed, _) => format!("{from} has renamed a tribe to {name}."),
                    (TribeNews::Organiser, _) if is_founder => format!("You run the tribe {name} now."),
                    (TribeNews::Organiser, _) if is_organiser => format!("You are an organiser of the tribe {name}."),
                    (TribeNews::Organiser, _) => format!("You are no longer an organiser of the tribe {name}."),
                    (TribeNews::Founder, true) => format!("You run the tribe {name} now."),
                    (TribeNews::Founder, false) => format!("{from} runs the tribe {name} now."),
                    (_, true) => format!("You are no longer in the tribe {name}."),
                    (_, false) => format!("{from} is no longer in the tribe {name}."),
                };
                News::Tribe { tribe, change, words }
            }
            Subject::Keys(change) => {
                News::Keys { change, words: describe_key_news(change, &from, from.id == self.id()) }
            }
            Subject::Message(id) => {
                let record = db.record_with_id(id)?;
                let Some(message) =
                    record.map(|record| self.open_message(db, &record, row.unread)).transpose()?.flatten()
                else {
                    return Ok(None);
                };
                News::Message { message: id, text: message.text, is_reaction: message.is_reaction }
            }
            Subject::Post(seq, post) | Subject::Edit(seq, post) => {
                let (Some(stored), keys) = (db.post_at(seq)?, self.keys(db)?) else { return Ok(None) };
                let Some(shown) = self.view(db, &keys, &StoredPost::load(self, db, &keys, stored)?)? else {
                    return Ok(None);
                };
                match row.subject {
                    Subject::Edit(..) => News::Edit { post, text: shown.text },
                    _ => News::Mention { post, comment: None, text: shown.text },
                }
            }
            Subject::Comment { comment, why, .. } => match self.locate(db, Target::Comment(comment)) {
                Ok((held, Some(reply))) => {
                    from = Who::of_commenter(db, reply.writer, &reply.inside.name)?;
                    let (post, text) = (post_of(&held, Some(&reply)), reply.inside.remark.shown_text());
                    match why {
                        CommentNews::Reply => News::Reply { post, comment, text },
                        CommentNews::Reaction => {
                            let comment = reply.inside.remark.origin.reply_to.filter(|it| it.0 != post.0);
                            News::Reaction { post, comment, emoji: text }
                        }
                        CommentNews::TribePost => {
                            let Some(wish) = shown_wish(db, held.thread.topic)? else { return Ok(None) };
                            News::TribePost { post, tribe: wish.tribe, tribe_name: label_of(db, &wish)?, text }
                        }
                        CommentNews::Edit => News::Edit { post, text },
                        CommentNews::Thread => News::Thread { post, comment, text },
                        CommentNews::Mention => {
                            News::Mention { post, comment: Some(comment).filter(|it| it.0 != post.0), text }
                        }
                    }
                }
                Err(error @ Error::Storage(_)) => return Err(error),
                _ => return Ok(None),
            },
        };
        Ok(Some(Notification { number: row.number, from, news, time_ms: row.time_ms, unread: row.unread }))
    }

    /// [`Self::mark_read`] for what has just been shown. On a full disk it stays unread, and reading goes on.
    #[doc(hidden)]
    pub fn mark_shown(&self, seen: &Seen) -> Result<()> {
        match self.mark_read(seen) {
            Err(Error::Storage(twohop_storage::Error::DiskFull)) => Ok(()),
            marked => marked,
        }
    }

    /// Marks posts, replies, messages or notifications as read. My other devices hear of it when they sync with this one.
    pub fn mark_read(&self, seen: &Seen) -> Result<()> {
        self.update(|tx| {
            let db = tx.db;
            match seen {
                Seen::Posts(posts) => posts.iter().try_for_each(|&post| db.mark_post_read(post))?,
                Seen::AllPosts => db.mark_all_posts_read()?,
                Seen::Conversation(post) => {
                    db.mark_post_read(*post)?;
                    db.mark_replies_read(*post)?;
                }
                Seen::MessagesFrom(peer) => db.mark_messages_read(*peer)?,
                Seen::Messages(messages) => messages.iter().try_for_each(|&id| db.mark_message_read(id))?,
                Seen::EachNotice(numbers) => numbers.iter().try_for_each(|&it| db.mark_notice_read(it))?,
                Seen::Notices(up_to) => db.mark_notices_read(*up_to)?,
                Seen::Notifications(up_to) => db.mark_notifications_read(*up_to)?,
            }
            Ok(())
        })
    }
}
