//! Randomness that two devices of one persona draw alike, and nobody else can.

use rand::{SeedableRng, rngs::StdRng};

use crate::{
    RecordId, codec,
    gate::Context,
    keys::PersonaKeys,
    post::NewPost,
    thread::{NextGeneration, Thread},
};

impl NextGeneration<'_> {
    /// It depends on the seed and on all that goes into the rotation, so two sets of keys never share a gate's secret.
    /// Nothing relies on two versions of twohop drawing alike: if they differ, they make a fork and mend it.
    pub fn repeatable_rng(&self, thread: &Thread, keys: &PersonaKeys) -> StdRng {
        let mut keeps = self.keeps.clone();
        keeps.sort_unstable();
        let names = [&self.circles.friends, &self.circles.fof]
            .map(|circle| circle.iter().map(|key| key.name(&Context(thread.post.0))).collect::<Vec<_>>());
        let view = codec::encode(&(thread.post, thread.heads(), keeps, names, self.widen));
        StdRng::from_seed(*keys.seed().derive("twohop 1 rotation randomness", &view).expose())
    }
}

impl NewPost<'_> {
    /// For sealing the post `old` again. It depends on the seed and on all that goes into the new record.
    pub fn repeatable_rng(&self, old: RecordId, time_ms: u64, keys: &PersonaKeys) -> StdRng {
        let names = [&self.circles.friends, &self.circles.fof]
            .map(|circle| circle.iter().map(|key| key.name(&Context(old.0))).collect::<Vec<_>>());
        let words = (&self.body, &self.body.extras, self.public_replies, self.left_out);
        let view = zeroize::Zeroizing::new(codec::encode(&(old, time_ms, words, names, self.circles.era)));
        StdRng::from_seed(*keys.seed().derive("twohop 3 resealing randomness", &view).expose())
    }
}
