//! The time, from the system or from a caller who wants to control it.

use std::{sync::Arc, time::SystemTime};

use twohop_protocol::limits;

/// Unix milliseconds. Clocks order feeds; they decide nothing about authority.
#[derive(Clone)]
pub struct Clock(Arc<dyn Fn() -> u64 + Send + Sync>);

impl Clock {
    /// A clock that asks `now_ms`.
    pub fn new(now_ms: impl Fn() -> u64 + Send + Sync + 'static) -> Self {
        Self(Arc::new(now_ms))
    }

    /// The system's clock.
    pub fn system() -> Self {
        Self::new(|| {
            SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis().try_into().unwrap_or(u64::MAX))
        })
    }

    /// At most the latest time that a record may claim.
    pub fn now_ms(&self) -> u64 {
        (self.0)().min(limits::LATEST_TIME_MS)
    }
}
