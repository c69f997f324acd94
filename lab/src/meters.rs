//! What the benchmarks count: traffic, processor time and percentiles.

use std::{
    iter::Sum,
    ops::{Add, Sub},
};

/// Linux reports processor time in these, whatever its own tick is.
const TICKS_PER_SECOND: f64 = 100.0;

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

/// User and system time of this process so far. Known only on Linux.
pub fn cpu_seconds() -> Option<f64> {
    let stat = std::fs::read_to_string("/proc/self/stat").ok()?;
    // The program's name comes first, in brackets, and may hold spaces.
    let times = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
    Some(times.map(|ticks| ticks.parse::<f64>().ok()).sum::<Option<f64>>()? / TICKS_PER_SECOND)
}

pub fn percentile(mut samples: Vec<f64>, percent: usize) -> Option<f64> {
    samples.sort_by(f64::total_cmp);
    samples.get(samples.len() * percent / 100).copied()
}
