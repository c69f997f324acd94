//! Rotating the gates of my posts, so that today's audience decides who may write to them.

use rayon::prelude::*;
use twohop_protocol::{RecordId, post::Post, record::Record, thread::NextGeneration};
use twohop_storage::Seq;

use crate::{Error, Node, Result, Target, held_post::HeldPost, ingest::Writer, posting::WrappingKeys};

const ROTATED_AT_ONCE: usize = 512;

#[derive(Default)]
pub(crate) struct Rotated {
    pub done: usize,
    /// Gates that the keys on this device cannot open, or that today's audience overflows.
    pub failed: usize,
}

impl Node {
    /// Starts the post's next generation. It only narrows the audience, unless `widen`
    /// also hands the post and its comments to everyone in today's audience.
    pub fn rotate_gate(&self, post: RecordId, widen: bool) -> Result<()> {
        self.write(|writer| {
            let (held, _) = self.locate(writer.db, Target::Post(post))?;
            if held.thread.topic.is_tribe() {
                return Err(Error::Conflicting("a tribe's gate follows its members; change them with `twohop tribe`"));
            }
            if held.thread.author != self.id() {
                return Err(Error::NotMine("rotate only the gates of your own posts"));
            }
            match writer.rotate_gates(&[held.row.seq], widen)? {
                Rotated { failed: 1.., .. } => Err(Error::GateOutOfReach),
                Rotated { done: 0, .. } => Err(Error::NoGate),
                _ => Ok(()),
            }
        })
    }
}

impl Writer<'_> {
    /// Rotates those of my `posts` that have a gate.
    pub(crate) fn rotate_gates(&mut self, posts: &[Seq], widen: bool) -> Result<Rotated> {
        let wrapping = WrappingKeys::load(self.db, self.writable_vouch_key()?.id())?;
        let (keys, now_ms) = (self.keys()?, self.now_ms);
        let rotate = |(held, keeps): (HeldPost, Vec<RecordId>)| -> Option<Record> {
            let post = Post::parse(&held.row.record).ok()?;
            // Only the keys that wrote the post can tell whom it left out.
            let wrote = keys.all.iter().find(|keys| keys.public().signer() == held.row.record.header().signer)?;
            let circles = wrapping.circles(&keys.keyring, |friend| post.leaves_out(wrote, friend));
            let next = NextGeneration { body: held.body.as_ref()?, circles: &circles, keeps, widen };
            held.thread.rotate(next, &held.keys, keys.current.signer(), now_ms, &mut rand::rng()).ok()
        };
        let mut rotated = Rotated::default();
        for posts in posts.chunks(ROTATED_AT_ONCE) {
            let mut gated = Vec::new();
            for &seq in posts {
                let Some(row) = self.db.post_at(seq)? else { continue };
                let held = HeldPost::load(self.node, self.db, &keys, row)?;
                let keeps = self.seen_comments(&held)?;
                gated.extend(held.thread.has_gate().then_some((held, keeps)));
            }
            let wanted = gated.len();
            let rotations: Vec<_> = gated.into_par_iter().with_min_len(8).filter_map(rotate).collect();
            rotated.done += rotations.len();
            rotated.failed += wanted - rotations.len();
            self.publish(rotations)?;
        }
        Ok(rotated)
    }

    /// The comment records that a rotation keeps.
    pub(crate) fn seen_comments(&self, held: &HeldPost) -> Result<Vec<RecordId>> {
        let (heads, records) = (held.thread.heads(), self.db.comment_records(held.row.seq)?);
        Ok(records.into_iter().filter(|it| !it.is_void && heads.contains(&it.generation)).map(|it| it.record).collect())
    }

    /// Closes both newest generations of each post that two of my devices rotated at once.
    pub(crate) fn mend_forked_posts(&mut self) -> Result<()> {
        let mut forked = Vec::new();
        for seq in self.db.take_forked_posts()? {
            let Some(row) = self.db.post_at(seq)? else { continue };
            forked.extend(
                (HeldPost::load(self.node, self.db, &*self.keys()?, row)?.thread.heads().len() > 1).then_some(seq),
            );
        }
        self.rotate_gates(&forked, false).map(drop)
    }
}
