//! Reading a tribe's posts, which are comments in its one thread.

use std::collections::{HashMap, hash_map::Entry};

use twohop_protocol::{
    RecordId,
    audience::{Audience, CommentPolicy},
    comment::{Remark, may_comment},
    record::Topic,
    text::Name,
    tribe::Wish,
};
use twohop_storage::{Db, Seq, Shown, TribePostRow};

use super::{
    feed::Post,
    polls::tally_poll,
    thread::{Comment, Conversation, Unsent, in_reading_order, is_shown_unsent},
};
use crate::{
    Node, Result,
    base::{standing::is_seated, stored_post::StoredPost},
};

/// A tribe's gates, loaded once for a page of its posts.
pub(crate) struct OpenTribe {
    held: StoredPost,
    name: Name,
    can_comment: bool,
    unsent: Vec<Remark>,
}

/// It has my name for the tribe. None if `topic` is a wall.
pub(crate) fn wish_for(db: &Db<'_>, topic: Topic) -> Result<Option<Wish>> {
    Ok(db.own_wishes()?.into_iter().find(|wish| Topic::Tribe(wish.founder, wish.tribe) == topic))
}

impl Node {
    pub(crate) fn tribe_conversation(
        &self,
        db: &Db<'_>,
        tribes: &mut HashMap<Seq, OpenTribe>,
        row: &TribePostRow,
    ) -> Result<Option<Conversation>> {
        let OpenTribe { held, name, can_comment, unsent } = match tribes.entry(row.root) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(closed) => {
                let Some(root) = db.post_at(row.root)? else { return Ok(None) };
                let held = StoredPost::load(self, db, &*self.keys(db)?, root)?;
                let wish = wish_for(db, held.thread.topic)?;
                let can_comment = may_comment(&held.thread, &held.keys) && is_seated(db, held.thread.topic)?;
                let (name, unsent) = (wish.map(|wish| wish.name).unwrap_or_default(), held.held_remarks(db)?);
                closed.insert(OpenTribe { held, name, can_comment, unsent })
            }
        };
        let opened = held.open_comments(&db.comments_under(row.id, Shown::All)?);
        let extras = opened.iter().find(|it| it.id == row.id).and_then(|it| it.inside.remark.extras.as_deref());
        let expires_at_ms = extras.and_then(|extras| extras.expires_at_ms);
        let poll = tally_poll(db, extras, (Some(row.id), &opened), self.id())?;
        let is_followed = db.is_followed(row.root, RecordId(row.id.0))?;
        let (top, replies): (Vec<_>, Vec<_>) = self.comments(db, opened)?.into_iter().partition(|it| it.id == row.id);
        let thread = in_reading_order(
            replies.into_iter().map(|it| Comment { reply_to: it.reply_to.filter(|&to| to != row.id), ..it }).collect(),
        );
        let unsent = unsent.iter().filter(|remark| is_shown_unsent(remark)).filter_map(|remark| {
            let id = remark.id(held.thread.post);
            (remark.origin.under.unwrap_or(id) == row.id).then(|| Unsent { id, text: remark.shown_text() })
        });
        let unsent = unsent.collect();
        Ok(top.into_iter().next().map(|top| Conversation {
            post: Post {
                id: RecordId(top.id.0),
                expires_at_ms,
                author: top.author,
                author_name: top.author_name,
                audience: Audience::Tribe,
                tribe: Some(name.clone()),
                text: top.text,
                created_at_ms: top.created_at_ms,
                edited: top.edited,
                via: Vec::new(),
                via_names: Vec::new(),
                comment_policy: CommentPolicy::Anyone,
                public_replies: false,
                can_comment: *can_comment,
                comments: thread.len(),
                reactions: top.reactions,
                attachments: top.attachments,
                unread: row.unread,
                held_by: None,
                is_portrait: false,
                poll,
                is_followed,
                is_unsent: false,
            },
            thread,
            has_unsent_edit: false,
            has_sealed_comments: false,
            unsent,
        }))
    }
}
