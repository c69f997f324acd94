//! Reading a tribe's posts, which are comments in its one thread.

use std::collections::{HashMap, hash_map::Entry};

use serde::Serialize;
use twohop_protocol::{
    CommentId, RecordId, TribeId,
    audience::{Audience, CommentPolicy},
    comment::{Remark, may_comment},
    record::Topic,
    text::Name,
};
use twohop_storage::{Db, Seq, Shown, TribePostRow};

use super::{
    feed::Post,
    polls::tally_poll,
    thread::{Comment, Conversation, Unsent, in_reading_order, is_shown_unsent, pages::Paging},
};
use crate::{
    Node, Result,
    base::{
        standing::is_seated,
        stored_post::{StoredPost, open_in_any},
        tribes::{label_of, name_of, pinned, seated_topic, shown_wish, with_kindred},
        tx::Tx,
    },
    tribes::organisers::do_i_lead,
};

/// How a post stands in its tribe. Outside one, it is the default.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct InTribe {
    pub tribe_id: Option<TribeId>,
    pub is_pinned: bool,
    /// As [`Tribe::label`](crate::Tribe::label).
    #[serde(skip)]
    pub label: Name,
    /// I may pin it, and delete it and its comments.
    #[serde(skip)]
    pub is_led_by_me: bool,
}

/// The name of the tribe that `topic` goes on as, and what holds for all its posts.
pub(super) fn place_in(db: &Db<'_>, topic: Topic) -> Result<(Name, InTribe)> {
    let Some(wish) = shown_wish(db, topic)? else { return Ok(Default::default()) };
    let (label, is_led_by_me) = (label_of(db, &wish)?, do_i_lead(db, topic)?);
    Ok((name_of(db, &wish)?, InTribe { tribe_id: Some(wish.tribe), is_pinned: false, label, is_led_by_me }))
}

/// A tribe's gates, loaded once for a page of its posts.
pub(crate) struct OpenTribe {
    /// Its own come first, and then those of the tribes that it is one with, where replies may lie.
    threads: Vec<StoredPost>,
    name: Name,
    in_tribe: InTribe,
    pinned: Vec<CommentId>,
    can_comment: bool,
    /// Its founder turned out to have no right to it, so its posts do not reach the members of today.
    is_void: bool,
    /// Each with its id.
    unsent: Vec<(CommentId, Remark)>,
}

impl OpenTribe {
    fn load(tx: Tx<'_>, root: Seq) -> Result<Option<Self>> {
        let (db, Some(own)) = (tx.db, StoredPost::at(tx, root)?) else { return Ok(None) };
        let (topic, threads, mut unsent) = (own.thread.topic, with_kindred(tx, own)?, Vec::new());
        for held in &threads {
            unsent.extend(held.held_remarks(db)?.into_iter().map(|remark| (remark.id(held.thread.post), remark)));
        }
        let (seated, (name, in_tribe)) = (seated_topic(db, topic)?, place_in(db, topic)?);
        let is_open = threads.iter().any(|it| it.thread.topic == seated && may_comment(&it.thread, &it.keys));
        let (can_comment, pinned) = (is_open && is_seated(db, topic)?, pinned(db, seated)?);
        let is_void = db.tribe_heads()?.iter().any(|it| it.tribe == topic && it.is_void);
        Ok(Some(Self { threads, name, in_tribe, pinned, can_comment, is_void, unsent }))
    }
}

impl Node {
    /// Without its comments.
    pub(crate) fn tribe_post(
        &self,
        db: &Db<'_>,
        tribes: &mut HashMap<Seq, OpenTribe>,
        row: &TribePostRow,
    ) -> Result<Option<Post>> {
        Ok(self.tribe_conversation(db, tribes, row, Some(&mut Paging::default()))?.map(|it| it.post))
    }

    pub(crate) fn tribe_conversation(
        &self,
        db: &Db<'_>,
        tribes: &mut HashMap<Seq, OpenTribe>,
        row: &TribePostRow,
        mut paging: Option<&mut Paging>,
    ) -> Result<Option<Conversation>> {
        let OpenTribe { threads, name, in_tribe, pinned, can_comment, is_void, unsent } = match tribes.entry(row.root) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(closed) => {
                let Some(open) = OpenTribe::load(Tx::new(self, db), row.root)? else { return Ok(None) };
                closed.insert(open)
            }
        };
        let open = |rows: &[_]| open_in_any(threads, rows);
        let opened = open(&match &mut paging {
            Some(paging) => paging.choose((self, db), (db.comment_entries_under(row.id)?, Some(row.id)), open)?,
            None => db.comments_under(row.id, Shown::All)?,
        });
        let extras = opened.iter().find(|it| it.id == row.id).and_then(|it| it.inside.remark.extras.as_deref());
        let expires_at_ms = extras.and_then(|extras| extras.expires_at_ms);
        let poll = tally_poll(db, extras, (Some(row.id), &opened), self.id())?;
        let is_followed = db.is_followed(row.root, RecordId(row.id.0))?;
        let is_bookmarked = db.is_bookmarked(RecordId(row.id.0))?;
        let (top, replies): (Vec<_>, Vec<_>) = self.comments(db, opened)?.into_iter().partition(|it| it.id == row.id);
        let thread = in_reading_order(
            replies.into_iter().map(|it| Comment { reply_to: it.reply_to.filter(|&to| to != row.id), ..it }).collect(),
        );
        let unsent = unsent.iter().filter(|(id, it)| is_shown_unsent(it) && it.origin.under.unwrap_or(*id) == row.id);
        let unsent = unsent.map(|(id, remark)| Unsent { id: *id, text: remark.shown_text() }).collect();
        Ok(top.into_iter().next().map(|top| Conversation {
            post: Post {
                id: RecordId(top.id.0),
                expires_at_ms,
                author: top.author,
                author_name: top.author_name,
                audience: Audience::Tribe,
                tribe: Some(name.clone()),
                in_tribe: InTribe { is_pinned: pinned.contains(&row.id), ..in_tribe.clone() },
                text: top.text,
                created_at_ms: top.created_at_ms,
                edited: top.edited,
                via: Vec::new(),
                via_names: Vec::new(),
                comment_policy: CommentPolicy::Anyone,
                public_replies: false,
                can_comment: *can_comment,
                is_adrift: false,
                comments: paging.map_or(thread.len(), |it| it.outline.len()),
                reactions: top.reactions,
                attachments: top.attachments,
                unread: row.unread,
                held_by: None,
                is_portrait: false,
                poll,
                is_followed,
                is_bookmarked,
                shared_by: Vec::new(),
                is_unsent: *is_void && top.author == self.id(),
            },
            thread,
            has_unsent_edit: false,
            has_sealed_comments: false,
            unsent,
        }))
    }
}
