//! Whether a gate on a wall is stale: open to a thief, or to someone who has been shut out.

use std::collections::{BTreeSet, HashSet};

use twohop_protocol::{KeyId, PersonaId, RecordId, audience::Audience, unlock::Keyring};
use twohop_rules::{
    gates::{Facts, MissingCircle},
    vouch_key::Newest,
};

use super::{circles::WrappingKeys, vouch_key::vouch_key_facts};
use crate::{
    Result,
    base::{stored_post::StoredPost, tx::Tx},
};

/// Which of a generation's gates are meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Whole,
    Comments,
}

pub(crate) struct StaleKeys {
    pub mine: BTreeSet<KeyId>,
    theirs: BTreeSet<KeyId>,
    /// They are stale only in my own gates.
    pub of_shut_out: BTreeSet<KeyId>,
    /// Another device has a newer key, and so may have shut someone out.
    pub is_my_key_awaited: bool,
}

/// The widest audience that has a gate in `part`. A post that does not open here is taken for the widest.
fn gated_audience(post: &StoredPost, part: Part) -> Option<Audience> {
    match &post.body {
        None => Some(Audience::Fof),
        Some(body) if part == Part::Whole && body.audience != Audience::Public => Some(body.audience),
        Some(body) => body.comments.commenters(body.audience),
    }
}

impl StaleKeys {
    pub fn load(tx: Tx<'_>) -> Result<Self> {
        let facts = vouch_key_facts(tx)?;
        Ok(Self {
            mine: tx.db.own_keys_below(facts.stale_below())?,
            theirs: tx.db.stale_received_keys(false)?,
            of_shut_out: tx.db.keys_of_shut_out()?,
            is_my_key_awaited: facts.newest == Newest::Missing,
        })
    }

    /// The narrowest audience whose gates are all suspect, if this generation is under a stale key that I hold.
    pub fn found_in(
        &self,
        tx: Tx<'_>,
        post: &StoredPost,
        generation: RecordId,
        part: Part,
    ) -> Result<Option<Audience>> {
        let keyring = &tx.keys()?.keyring;
        let keys = match part {
            Part::Whole => post.keys_in(generation, keyring),
            Part::Comments => post.keys_for_comments(generation, keyring),
        };
        let author = post.thread.author;
        let is_stale = |key: &KeyId| {
            self.mine.contains(key)
                || self.theirs.contains(key)
                || (author == tx.me() && self.of_shut_out.contains(key))
        };
        let owners: Vec<_> = keys.iter().filter(|(key, _)| is_stale(key)).map(|(_, owner)| *owner).collect();
        Ok(if owners.contains(&author) || post.has_dead_signer(tx.db, generation)? {
            Some(Audience::Friends)
        } else {
            owners.first().map(|_| Audience::Fof)
        })
    }

    /// By the keys that I hold, or by what its author's wall says.
    pub fn is_stale(&self, tx: Tx<'_>, post: &StoredPost, generation: RecordId, part: Part) -> Result<bool> {
        let said = tx.db.stale(post.thread.author)?;
        let is_declared = gated_audience(post, part).is_some_and(|it| said.covers(it, post.thread.era(generation)));
        Ok(is_declared || self.found_in(tx, post, generation, part)?.is_some())
    }

    pub fn has_stale_head(&self, tx: Tx<'_>, post: &StoredPost, part: Part) -> Result<bool> {
        for head in post.thread.heads() {
            if self.is_stale(tx, post, head, part)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Whether a newest generation of my post is under no key of mine that is here.
pub(crate) fn lacks_my_key(post: &StoredPost, keyring: &Keyring) -> bool {
    let lacks_it = |&head: &_| post.keys_in(head, keyring).iter().all(|(_, owner)| *owner != post.thread.author);
    post.thread.heads().iter().any(lacks_it)
}

pub(crate) fn has_knock(tx: Tx<'_>, post: &StoredPost) -> Result<bool> {
    post.thread.heads().into_iter().try_fold(false, |found, head| Ok(found || tx.db.has_knock(post.row.seq, head)?))
}

/// For a post of mine that has a gate. Whether it is in use is left to the caller, who knows the other posts.
pub(crate) fn gate_facts(tx: Tx<'_>, post: &StoredPost, stale: &StaleKeys, today: &WrappingKeys) -> Result<Facts> {
    let keyring = &tx.keys()?.keyring;
    let seq = post.row.seq;
    let heads = post.thread.heads();
    let in_heads: Vec<_> = heads.iter().flat_map(|&head| post.keys_in(head, keyring)).collect();
    let has_knock = has_knock(tx, post)?;
    // Whoever knocks may know of an un-vouch that has not reached me. A key that is out of use is cause enough.
    let is_in_use = |key| key == today.own || today.friends.iter().any(|it| it.id == key && it.is_mutual());
    let is_doubted = has_knock && in_heads.iter().any(|&(key, _)| !is_in_use(key));
    let is_under_current_key = |&(id, _): &_| post.keys_in(id, keyring).iter().any(|(key, _)| *key == today.own);
    Ok(Facts {
        is_stale: is_doubted || stale.has_stale_head(tx, post, Part::Whole)?,
        lacks_my_key: lacks_my_key(post, keyring),
        is_forked: heads.len() > 1,
        missing_circle: missing_circle(post, keyring, today, in_heads.iter().map(|(_, owner)| *owner).collect()),
        is_asked: tx.db.asked_rotation(seq)?.is_some(),
        is_awaited: has_knock || !tx.db.held_at(post.thread.post.0)?.is_empty(),
        is_in_use: false,
        wrote_greatest_head: tx.db.was_written_here(seq, heads[0])?,
        rotations_under_current_key: post.thread.generations().skip(1).filter(is_under_current_key).count(),
        last_rotated_ms: tx.db.last_rotated_ms(seq)?,
    })
}

fn missing_circle(
    post: &StoredPost,
    keyring: &Keyring,
    today: &WrappingKeys,
    inside: HashSet<PersonaId>,
) -> MissingCircle {
    if post.thread.heads() == [post.thread.post] {
        return MissingCircle::None;
    }
    let ever_inside = post.circles_ever(keyring);
    let missing = today.friends.iter().filter(|key| ever_inside.contains(&key.owner) && !inside.contains(&key.owner));
    match missing.map(|key| key.is_mutual()).max() {
        None => MissingCircle::None,
        Some(false) => MissingCircle::KeyAwaited,
        Some(true) => MissingCircle::KeyAtHand,
    }
}
