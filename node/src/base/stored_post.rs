//! A stored post with all its generations, and whatever this persona's keys open of them.

use std::collections::HashSet;

use rayon::prelude::*;
use twohop_protocol::{
    CommentId, KeyId, PersonaId, RecordId, SignerKey,
    comment::{Comment, Inside, Remark, may_read_comments},
    post::{Post, PostBody},
    record::{Kind, Record, Topic},
    revision::{Edit, Revised},
    thread::{Rotation, Thread, ThreadKeys},
    tribe::{Roster, SealedRoster},
    unlock::Keyring,
};
use twohop_rules::succession::is_past_objection;
use twohop_storage::{CommentRow, Db, HeldRow, PostRow, Seq, Words};

use super::{keys::Keys, tribes::lineage::succeeded_ms, tx::Tx};
use crate::{Error, Node, Result};

/// A founder writes one. More are junk, and not worth a search.
const ROSTERS_TRIED: usize = 4;

pub(crate) struct StoredPost {
    pub row: PostRow,
    pub thread: Thread,
    pub keys: ThreadKeys,
    /// As first written. None while the post is locked.
    pub body: Option<PostBody>,
}

/// The newest revision of a verified comment.
pub(crate) struct OpenComment {
    pub id: CommentId,
    pub writer: PersonaId,
    pub inside: Inside,
}

/// The error for an id, or a prefix of one, that names nothing held.
pub(crate) fn not_found(db: &Db<'_>, id: &str) -> Error {
    match db.deleted_with_prefix(id) {
        Ok(Some(is_post)) => Error::Deleted(if is_post { "post" } else { "comment" }),
        Ok(None) if db.was_post_dropped(id).unwrap_or(false) => Error::Pruned,
        Ok(None) => Error::UnknownPost(id.into()),
        Err(error) => error.into(),
    }
}

pub(crate) fn require_post(db: &Db<'_>, id: RecordId) -> Result<PostRow> {
    db.post(db.current_id(id)?)?.ok_or_else(|| not_found(db, &id.to_string()))
}

/// A founder's rotation erases nothing from a week after their tribe was succeeded. Returns whether `rotation` is such a one.
pub(crate) fn spare_if_late(rotation: &mut Rotation, record: &Record, succeeded_ms: Option<u64>) -> bool {
    let is_late = is_past_objection(succeeded_ms, record.header().time_ms);
    if is_late {
        rotation.keep_all();
    }
    is_late
}

/// A post's generations as they count here.
pub(crate) fn thread_of(db: &Db<'_>, post: &Post<'_>, rotations: &[Record]) -> Result<Thread> {
    let mut thread = Thread::new(post, &[])?;
    let succeeded_ms = succeeded_ms(db, thread.topic)?;
    for record in rotations {
        let mut rotation = Rotation::parse(record)?;
        spare_if_late(&mut rotation, record, succeeded_ms);
        thread.add(record.id(), rotation);
    }
    Ok(thread)
}

impl StoredPost {
    pub fn load(node: &Node, db: &Db<'_>, keys: &Keys, row: PostRow) -> Result<Self> {
        let post = Post::parse(&row.record)?;
        let thread = thread_of(db, &post, &db.post_parts(row.seq, Kind::ROTATION)?)?;
        let keys = thread.unlock(&keys.keyring, &node.0.unlock_cache);
        Ok(Self { body: keys.body(&post), row, thread, keys })
    }

    pub fn at(tx: Tx<'_>, seq: Seq) -> Result<Option<Self>> {
        tx.db.post_at(seq)?.map(|row| Self::load(tx.node, tx.db, &*tx.keys()?, row)).transpose()
    }

    pub fn with_id(tx: Tx<'_>, id: RecordId) -> Result<Option<Self>> {
        tx.db.post(id)?.map(|row| Self::load(tx.node, tx.db, &*tx.keys()?, row)).transpose()
    }

    pub fn of_tribe(tx: Tx<'_>, tribe: Topic) -> Result<Option<Self>> {
        tx.db.tribe_root(tribe)?.map(|root| Self::load(tx.node, tx.db, &*tx.keys()?, root)).transpose()
    }

    /// The post `id`, or the error that says whether it is unknown, deleted or locked.
    pub fn readable(node: &Node, db: &Db<'_>, id: RecordId) -> Result<Self> {
        Some(Self::load(node, db, &*node.keys(db)?, require_post(db, id)?)?)
            .filter(|held| held.body.is_some() || held.thread.topic.is_tribe())
            .ok_or(Error::Locked)
    }

    /// A tribe's roster: those of its newest generations that I can open, merged. None until they have all arrived.
    pub fn roster(&self, db: &Db<'_>) -> Result<Option<Roster>> {
        Ok(self.rosters(db)?.into_iter().reduce(Roster::merge))
    }

    /// For someone whom no newest generation lets in: the last roster that opens, merged with any of another branch.
    pub fn last_open_roster(&self, db: &Db<'_>) -> Result<Option<Roster>> {
        let opens = |generation| may_read_comments(&self.thread, &self.keys, generation);
        Ok(self.rosters_of(db, self.thread.heads_among(opens))?.into_iter().reduce(Roster::merge))
    }

    /// The key that signed a generation.
    pub fn signer_of(db: &Db<'_>, generation: RecordId) -> Result<Option<SignerKey>> {
        Ok(db.record_with_id(generation)?.map(|record| record.header().signer))
    }

    /// Whether a generation was signed by a key that may be in other hands.
    pub fn has_dead_signer(&self, db: &Db<'_>, generation: RecordId) -> Result<bool> {
        if !db.has_dead_keys(self.thread.author)? {
            return Ok(false);
        }
        Self::signer_of(db, generation)?.map_or(Ok(false), |signer| Ok(db.is_dead_key(self.thread.author, signer)?))
    }

    /// Those of the newest generations that I can open, unmerged.
    pub fn rosters(&self, db: &Db<'_>) -> Result<Vec<Roster>> {
        let mut heads = self.thread.heads();
        heads.retain(|&head| may_read_comments(&self.thread, &self.keys, head));
        self.rosters_of(db, heads)
    }

    pub fn rosters_of(&self, db: &Db<'_>, heads: Vec<RecordId>) -> Result<Vec<Roster>> {
        let mut rosters = Vec::new();
        if heads.len() > twohop_protocol::limits::TRIBE_HEADS {
            return Ok(rosters);
        }
        for head in heads {
            let open = |record: &Record| SealedRoster::parse(record).ok()?.open(record, &self.keys).ok();
            let Some(roster) = db.rosters(self.row.seq, head, ROSTERS_TRIED)?.iter().find_map(open) else {
                return Ok(Vec::new());
            };
            rosters.push(roster);
        }
        Ok(rosters)
    }

    /// The keys of `keyring` that a gate of `generation` is under, each with its owner.
    pub fn keys_in(&self, generation: RecordId, keyring: &Keyring) -> Vec<(KeyId, PersonaId)> {
        let gates = self.thread.gates(generation).into_iter().flat_map(|gates| gates.each());
        gates.flat_map(|gate| keyring.keys_opening(gate, &gate.context(self.thread.author))).collect()
    }

    /// [`Self::keys_in`], for the gate that opens the comments.
    pub fn keys_for_comments(&self, generation: RecordId, keyring: &Keyring) -> Vec<(KeyId, PersonaId)> {
        let gate = self.thread.gates(generation).and_then(|gates| gates.for_comments());
        gate.map(|gate| keyring.keys_opening(gate, &gate.context(self.thread.author))).unwrap_or_default()
    }

    /// Those who have had a key in any generation.
    pub fn circles_ever(&self, keyring: &Keyring) -> HashSet<PersonaId> {
        self.thread.generations().flat_map(|(id, _)| self.keys_in(id, keyring)).map(|(_, owner)| owner).collect()
    }

    /// My remarks on this post that are held back.
    pub fn held_remarks(&self, db: &Db<'_>) -> Result<Vec<Remark>> {
        let remark = |held: HeldRow| if let Words::Remark { remark, .. } = held.words { Some(remark) } else { None };
        Ok(db.held_at(self.thread.post.0)?.into_iter().filter_map(remark).collect())
    }

    /// With its revision.
    pub fn held_edit(&self, db: &Db<'_>) -> Result<Option<(u32, Revised)>> {
        let edit = |held: HeldRow| {
            if let Words::Edit { revision, revised, .. } = held.words { Some((revision, revised)) } else { None }
        };
        Ok(db.held_at(self.thread.post.0)?.into_iter().filter_map(edit).max_by_key(|(revision, _)| *revision))
    }

    /// The highest revision that exists, and what the highest that opens says.
    pub fn edits(&self, db: &Db<'_>) -> Result<(u32, Option<Revised>)> {
        let records = db.post_parts(self.row.seq, Kind::EDIT)?;
        let mut edits = records.iter().map(|record| Ok((Edit::parse(record)?, record))).collect::<Result<Vec<_>>>()?;
        edits.sort_by_key(|(edit, record)| std::cmp::Reverse(edit.rank(record)));
        let highest = edits.first().map_or(0, |(edit, _)| edit.revision);
        if let Some((revision, revised)) = self.held_edit(db)?.filter(|(revision, _)| *revision > highest) {
            return Ok((revision, Some(revised)));
        }
        Ok((highest, edits.iter().find_map(|(edit, record)| edit.open(record, &self.thread, &self.keys).ok())))
    }

    /// What it says today. None while it is locked.
    pub fn revised(&self, db: &Db<'_>) -> Result<Option<Revised>> {
        let Some(body) = &self.body else { return Ok(None) };
        Ok(Some(self.edits(db)?.1.unwrap_or_else(|| body.text.clone().into())))
    }

    /// Decrypts `rows`, and keeps one for each comment, oldest first. No signature is checked again.
    pub fn open_comments(&self, rows: &[CommentRow]) -> Vec<OpenComment> {
        let open = |row: &CommentRow| {
            let comment = Comment::parse(&row.record).ok()?;
            let (writer, inside) = (row.writer?, comment.open(&row.record, &self.thread, &self.keys).ok()?);
            Some(OpenComment { id: comment.id(), writer, inside })
        };
        let mut comments: Vec<_> = rows.par_iter().with_min_len(256).filter_map(open).collect();
        // The text breaks a tie between two devices' edits, whichever records carry them.
        comments.sort_by(|a, b| {
            let (first, second) = (&a.inside.remark, &b.inside.remark);
            let by_age = (first.origin.created_at_ms, a.id).cmp(&(second.origin.created_at_ms, b.id));
            by_age.then_with(|| (second.revision, second.text.raw()).cmp(&(first.revision, first.text.raw())))
        });
        comments.dedup_by(|other, kept| {
            // An edit from before 0.3.0 may lack the extras, and any reader can send a copy without them.
            if other.id == kept.id && kept.inside.remark.extras.is_none() {
                kept.inside.remark.extras = other.inside.remark.extras.take();
            }
            other.id == kept.id
        });
        comments
    }
}

/// [`StoredPost::open_comments`] for rows that may lie in any of `threads`.
pub(crate) fn open_in_any(threads: &[StoredPost], rows: &[CommentRow]) -> Vec<OpenComment> {
    let mut opened = Vec::from_iter(threads.iter().flat_map(|held| held.open_comments(rows)));
    opened.sort_by_key(|it| (it.inside.remark.origin.created_at_ms, it.id));
    opened
}

/// A post has one held edit at most, under this id.
pub(crate) fn held_edit_id(post: RecordId) -> RecordId {
    RecordId(blake3::derive_key("twohop 3 held edit", &post.0))
}
