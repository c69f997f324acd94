//! Giving posts of mine their next gate, so that today's audience decides who may write to them.

use rand::rngs::StdRng;
use rayon::prelude::*;
use twohop_protocol::{
    RecordId,
    record::Record,
    thread::{NextGeneration, Seating},
};
use twohop_rules::readers::Occasion;
use twohop_storage::Seq;

use super::{Door, check::require, posts::gate_item};
use crate::{
    Result,
    audience::{circles::WrappingKeys, kept_comments::kept_comments, vouch_key::has_newcomers},
    base::stored_post::StoredPost,
    ingest::intake::Sending,
};

const ROTATED_AT_ONCE: usize = 512;

#[derive(Default)]
pub(crate) struct Rotated {
    pub done: usize,
    /// Gates that the keys on this device cannot open, or that today's audience overflows.
    pub failed: usize,
}

struct Plan {
    post: StoredPost,
    keeps: Vec<RecordId>,
    /// Whether it is to widen, if I have asked for it.
    asked: Option<bool>,
    rng: StdRng,
}

impl Door<'_> {
    /// Each of `posts` has a gate. This erases the comments that this device lacks.
    pub fn rotate_gates(&mut self, posts: &[Seq]) -> Result<Rotated> {
        let permit = require(self.tx(), gate_item(self.tx(), false)?)?;
        let wrapping = WrappingKeys::load(self.tx())?;
        let keys = &*permit.keys;
        let mine = permit.current();
        let now_ms = self.now_ms;
        let agreed_ms = self.newest_epoch_time_ms()?;
        let rotate = |Plan { post, keeps, asked, mut rng }| -> Option<Record> {
            let widen = asked == Some(true);
            let occasion = if widen { Occasion::Widening } else { Occasion::Rotation };
            let circles = wrapping.for_next_generation(keys, &post, occasion).ok()?;
            let next = NextGeneration {
                body: post.body.as_ref()?,
                circles: &circles,
                keeps,
                widen,
                seating: Seating::default(),
            };
            if asked.is_some() {
                return post.thread.rotate(next, &post.keys, mine.signer(), now_ms, &mut rng).ok();
            }
            // From here on, two of my devices that hold the same records write the very same one, and so make no fork.
            // Among small gates, shared ones would save little and show which posts have the same audience.
            if wrapping.fill_a_large_gate() {
                return post.thread.rotate_with_shared_gates(next, &post.keys, mine, agreed_ms).ok();
            }
            let mut rng = next.repeatable_rng(&post.thread, mine);
            post.thread.rotate(next, &post.keys, mine.signer(), agreed_ms, &mut rng).ok()
        };
        let mut rotated = Rotated::default();
        for posts in posts.chunks(ROTATED_AT_ONCE) {
            let plans = posts.iter().filter_map(|&post| self.plan(post).transpose()).collect::<Result<Vec<_>>>()?;
            let widened: Vec<_> = plans.iter().filter(|it| it.asked == Some(true)).map(|it| it.post.row.seq).collect();
            let wanted = plans.len();
            let rotations: Vec<_> = plans.into_par_iter().with_min_len(8).filter_map(rotate).collect();
            rotated.done += rotations.len();
            rotated.failed += wanted - rotations.len();
            self.publish(rotations, Sending::AfterPull)?;
            widened.into_iter().try_for_each(|post| self.repeat_edit(post))?;
        }
        Ok(rotated)
    }

    fn plan(&self, seq: Seq) -> Result<Option<Plan>> {
        let Some(post) = StoredPost::at(self.tx(), seq)? else { return Ok(None) };
        // A widening that would hand the post to someone let in since only rotates.
        let widens = |meant: Option<_>| meant.map_or(Ok(false), |meant| has_newcomers(self.db, meant).map(|has| !has));
        let asked = self.db.asked_rotation(seq)?.map(widens).transpose()?;
        self.db.settle_asked_rotation(seq)?;
        Ok(Some(Plan { keeps: kept_comments(self.tx(), &post)?, post, asked, rng: self.node.rng() }))
    }

    /// Not everyone whom a widening lets in can open an edit that was sealed behind a shared gate.
    fn repeat_edit(&mut self, post: Seq) -> Result<()> {
        let Some(post) = StoredPost::at(self.tx(), post)?.filter(|it| it.thread.has_shared_gate()) else {
            return Ok(());
        };
        match post.edits(self.db)? {
            (revision, Some(revised)) => self.intake.hold_edit(&post, revision.saturating_add(1), revised),
            _ => Ok(()),
        }
    }
}
