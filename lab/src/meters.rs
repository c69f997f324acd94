//! What the benchmarks count: traffic and percentiles.

use std::{
    iter::Sum,
    ops::{Add, Sub},
};

/// What came in over connections, duplicates included.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Received {
    /// UDP payload, so with QUIC's headers and acknowledgements.
    pub bytes: u64,
    /// Whole records.
    pub bodies: u64,
}

impl Add for Received {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { bytes: self.bytes + other.bytes, bodies: self.bodies + other.bodies }
    }
}

impl Sub for Received {
    type Output = Self;

    fn sub(self, earlier: Self) -> Self {
        Self { bytes: self.bytes - earlier.bytes, bodies: self.bodies - earlier.bodies }
    }
}

impl Sum for Received {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

pub fn percentile(mut samples: Vec<f64>, percent: usize) -> Option<f64> {
    samples.sort_by(f64::total_cmp);
    samples.get(samples.len() * percent / 100).copied()
}
