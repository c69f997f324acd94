//! Finding which of my posts are owed a new gate, saying on my wall that the rest are stale, and rotating.

use twohop_protocol::{KeyId, audience::Audience, record::Topic, wall::Stale};
use twohop_rules::gates::{Due, Facts, IN_USE_MS, THREADS_IN_USE, declare_stale};
use twohop_storage::{Basis, GateCheck, Seq};

use super::vouch_key::is_awaited;
use crate::{
    Result,
    audience::{
        circles::WrappingKeys,
        gates::{Part, StaleKeys, gate_facts, has_knock},
        stale_devices::{Knowledge, has_wall_carriers},
        vouch_key::vouch_key_facts,
    },
    base::{stored_post::StoredPost, tx::Tx},
    publish::{Door, rotations::Rotated},
};

fn digest<'k>(keys: impl IntoIterator<Item = &'k KeyId>) -> [u8; 32] {
    blake3::hash(Vec::from_iter(keys.into_iter().map(|key| key.0)).as_flattened()).into()
}

fn threads_in_use(tx: Tx<'_>) -> Result<Vec<Seq>> {
    Ok(tx.db.my_posts_in_use(tx.now_ms.saturating_sub(IN_USE_MS), THREADS_IN_USE)?)
}

/// Writes the rotations that are owed, where `knowledge` allows for the comments that they erase.
pub(super) fn restore(door: &mut Door<'_>, knowledge: Knowledge<'_>) -> Result<Rotated> {
    let tx = door.tx();
    let mut rotated = Rotated::default();
    loop {
        review(door)?;
        let mut owed = tx.db.owed_gates(tx.now_ms)?;
        if owed.is_empty() || is_awaited(tx)? {
            return Ok(rotated);
        }
        if !knowledge.may_erase(tx, Topic::Wall(tx.me()), || has_wall_carriers(tx))? {
            // Nobody can have answered a post that has not left this device, and no other device has chosen anything.
            let is_only_device = tx.is_only_device()?;
            owed.retain(|&post| is_only_device && tx.db.is_unsent(post).unwrap_or(false));
            if owed.is_empty() {
                return Ok(rotated);
            }
        }
        // Storing a rotation queues its post again, so this stays only on those that fail.
        owed.iter().try_for_each(|&post| tx.db.set_gate_check(post, Some(GateCheck::AwaitsKey)))?;
        let Rotated { done, failed } = door.rotate_gates(&owed)?;
        rotated.done += done;
        rotated.failed += failed;
    }
}

/// Looks at each post that has changed, or that a change of keys bears on. It writes no rotation.
pub(super) fn review(door: &mut Door<'_>) -> Result<()> {
    let tx = door.tx();
    let stale = StaleKeys::load(tx)?;
    let mut said = Stale { keys_below: vouch_key_facts(tx)?.stale_below(), ..tx.db.stale(tx.me())? };
    let are_mine_new = tx.db.set_basis(Basis::MyStaleKeys, digest(&stale.mine))?;
    let are_theirs_new =
        tx.db.set_basis(Basis::FriendsStaleKeys, digest(tx.db.stale_received_keys(true)?.union(&stale.of_shut_out)))?;
    if are_mine_new || are_theirs_new {
        said = scan_wall(tx, &stale, said, if are_mine_new { Audience::Friends } else { Audience::Fof })?;
    }
    for seq in tx.db.unreviewed_gates()? {
        said = StoredPost::at(tx, seq)?.map_or(Ok(said), |post| declared(tx, &stale, said, &post))?;
    }
    if tx.keys()?.is_writable() {
        door.announce_stale(said)?;
    }
    let today = WrappingKeys::load(tx)?;
    let usable = today.friends.iter().filter(|key| key.is_mutual()).map(|key| &key.id).chain([&today.own]);
    let basis = blake3::hash(&[&digest(usable)[..], &today.era.to_le_bytes()].concat()).into();
    let mut in_use = None;
    if tx.db.set_basis(Basis::UsableKeys, basis)? || are_mine_new || are_theirs_new {
        tx.db.queue_open_gate_checks()?;
        super::portrait::ask_to_widen(tx, &today)?;
        in_use.insert(threads_in_use(tx)?).iter().try_for_each(|&post| tx.db.queue_gate_check(post))?;
    }
    for seq in tx.db.unreviewed_gates()? {
        let Some(post) = StoredPost::at(tx, seq)?.filter(|post| post.thread.has_gate()) else {
            tx.db.set_gate_check(seq, None)?;
            continue;
        };
        let facts = gate_facts(tx, &post, &stale, &today)?;
        if facts.is_stale && in_use.is_none() {
            in_use = Some(threads_in_use(tx)?);
        }
        let is_in_use = in_use.as_ref().is_some_and(|posts| posts.contains(&seq));
        let check = match (Facts { is_in_use, ..facts }).rotation(tx.now_ms) {
            Due::From(time_ms, _) => Some(GateCheck::OwedFrom(time_ms)),
            Due::AwaitsKey => Some(GateCheck::AwaitsKey),
            // The notice that explains the knock may be still to come.
            Due::No => has_knock(tx, &post)?.then_some(GateCheck::AwaitsKey),
        };
        tx.db.set_gate_check(seq, check)?;
    }
    Ok(())
}

/// `said`, raised to cover each head of mine that is under a stale key. No gate narrower than `narrowest` can be.
fn scan_wall(tx: Tx<'_>, stale: &StaleKeys, mut said: Stale, narrowest: Audience) -> Result<Stale> {
    let era = said.era();
    for seq in tx.db.posts_by(tx.me())?.into_iter().rev() {
        if said.covers(narrowest, era) {
            break;
        }
        said = StoredPost::at(tx, seq)?.map_or(Ok(said), |post| declared(tx, stale, said, &post))?;
    }
    Ok(said)
}

fn declared(tx: Tx<'_>, stale: &StaleKeys, mut said: Stale, post: &StoredPost) -> Result<Stale> {
    for head in post.thread.heads().into_iter().filter(|_| post.thread.has_gate()) {
        if let Some(audience) = stale.found_in(tx, post, head, Part::Whole)? {
            said = declare_stale(said, audience, post.thread.era(head));
        }
    }
    Ok(said)
}
