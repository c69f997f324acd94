//! Rotating the gates of my posts, so that today's audience decides who may write to them.

use rand::rngs::StdRng;
use rayon::prelude::*;
use twohop_protocol::{
    RecordId,
    post::Post,
    record::{Kind, Record, Topic},
    thread::NextGeneration,
};
use twohop_storage::Seq;

use super::wrapping_keys::WrappingKeys;
use crate::{Result, base::stored_post::StoredPost, ingest::writer::Writer};

const ROTATED_AT_ONCE: usize = 512;

#[derive(Default)]
pub(crate) struct Rotated {
    pub done: usize,
    /// Gates that the keys on this device cannot open, or that today's audience overflows.
    pub failed: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cause {
    /// Two of my devices that hold the same records write the very same rotation, and so make no fork.
    Upkeep,
    Asked {
        widen: bool,
    },
}

impl Writer<'_> {
    /// Rotates my `posts`, each of which has a gate.
    pub(crate) fn rotate_gates(&mut self, posts: &[Seq], cause: Cause) -> Result<Rotated> {
        let wrapping = WrappingKeys::load(self.db, self.writable_vouch_key()?.id(), self.now_ms)?;
        // Among small gates, shared ones would save little and show which posts have the same audience.
        let shares = cause == Cause::Upkeep && wrapping.fill_a_large_gate();
        let keys = self.keys()?;
        let time_ms = if cause == Cause::Upkeep { self.newest_epoch_time_ms()? } else { self.now_ms };
        let rotate = |(held, keeps, random): (StoredPost, Vec<RecordId>, StdRng)| -> Option<Record> {
            let post = Post::parse(&held.row.record).ok()?;
            let circles = match keys.all.iter().find(|it| it.public().signer() == held.row.record.header().signer) {
                Some(wrote) => wrapping.circles(&keys.keyring, |friend| post.leaves_out(wrote, friend)),
                // Only the keys that wrote the post can tell whom it left out, so no new circle comes in.
                None => {
                    let once = held.circles_ever(&keys.keyring);
                    wrapping.circles(&keys.keyring, |friend| !once.contains(&friend))
                }
            };
            let widen = cause == Cause::Asked { widen: true };
            let next = NextGeneration { body: held.body.as_ref()?, circles: &circles, keeps, widen };
            if shares {
                return held.thread.rotate_with_shared_gates(next, &held.keys, &keys.current, time_ms).ok();
            }
            let mut rng =
                if cause == Cause::Upkeep { next.repeatable_rng(&held.thread, &keys.current) } else { random };
            held.thread.rotate(next, &held.keys, keys.current.signer(), time_ms, &mut rng).ok()
        };
        let mut rotated = Rotated::default();
        for posts in posts.chunks(ROTATED_AT_ONCE) {
            let mut gated = Vec::new();
            for &seq in posts {
                let Some(row) = self.db.post_at(seq)? else { continue };
                let held = StoredPost::load(self.node, self.db, &keys, row)?;
                let keeps = self.seen_comments(&held)?;
                gated.push((held, keeps, self.node.rng()));
            }
            let wanted = gated.len();
            let rotations: Vec<_> = gated.into_par_iter().with_min_len(8).filter_map(rotate).collect();
            rotated.done += rotations.len();
            rotated.failed += wanted - rotations.len();
            self.publish(rotations)?;
        }
        Ok(rotated)
    }

    /// A recent time on which my devices agree.
    fn newest_epoch_time_ms(&self) -> Result<u64> {
        Ok(self.db.newest_time_ms(Topic::Wall(self.me()), Kind::EPOCH)?.unwrap_or(self.now_ms))
    }

    /// The comment records that a rotation keeps.
    pub(crate) fn seen_comments(&self, held: &StoredPost) -> Result<Vec<RecordId>> {
        let (heads, records) = (held.thread.heads(), self.db.comment_records(held.row.seq)?);
        Ok(records.into_iter().filter(|it| !it.is_void && heads.contains(&it.generation)).map(|it| it.record).collect())
    }
}
