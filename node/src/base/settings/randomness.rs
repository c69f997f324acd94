//! Where keys, salts and nonces come from: the system, or in a simulation a seed.

use std::sync::Arc;

use parking_lot::Mutex;
use rand::{SeedableRng, rngs::StdRng};

#[derive(Clone, Default)]
pub(crate) struct Randomness(Option<Arc<Mutex<StdRng>>>);

impl Randomness {
    pub fn seeded(seed: u64) -> Self {
        Self(Some(Arc::new(Mutex::new(StdRng::seed_from_u64(seed)))))
    }

    /// A generator of its own for each use, so that work on many threads draws the same in any order.
    pub fn rng(&self) -> StdRng {
        self.0
            .as_ref()
            .map_or_else(|| StdRng::from_rng(&mut rand::rng()), |seeded| StdRng::from_rng(&mut *seeded.lock()))
    }
}
