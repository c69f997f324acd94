//! How many strangers come in, and how often. Friends never queue here.

use std::{collections::HashMap, num::NonZeroUsize, time::Duration};

use lru::LruCache;
use parking_lot::Mutex;
use tokio::time::Instant;
use twohop_protocol::DeviceId;

pub(crate) const VISIT_LENGTH: Duration = Duration::from_secs(120);
pub(crate) const REQUESTS_PER_VISIT: usize = 64;
const MOST_AT_ONCE: usize = 32;
const MOST_PER_DEVICE: usize = 4;
const RATE_PER_DEVICE: Rate = Rate { burst: 100, every: Duration::from_secs(1) };
const RATE_IN_ALL: Rate = Rate { burst: 1000, every: Duration::from_millis(100) };
const REMEMBERED_DEVICES: NonZeroUsize = NonZeroUsize::new(4096).unwrap();

struct Rate {
    burst: u32,
    every: Duration,
}

impl Rate {
    /// `paid_until` moves on with each visit. Returns where it goes, unless that is more than a burst ahead.
    fn charge(&self, paid_until: Option<Instant>, now: Instant) -> Option<Instant> {
        Some(paid_until.map_or(now, |until| until.max(now)) + self.every)
            .filter(|&next| next <= now + self.every * self.burst)
    }
}

struct Visits {
    open: HashMap<DeviceId, usize>,
    paid_by_device: LruCache<DeviceId, Instant>,
    paid_in_all: Option<Instant>,
}

pub(crate) struct StrangerLimits(Mutex<Visits>);

pub(crate) struct StrangerPermit<'a>(&'a StrangerLimits, DeviceId);

impl Default for StrangerLimits {
    fn default() -> Self {
        Self(Mutex::new(Visits {
            open: HashMap::new(),
            paid_by_device: LruCache::sparse(REMEMBERED_DEVICES),
            paid_in_all: None,
        }))
    }
}

impl StrangerLimits {
    pub fn admit(&self, device: DeviceId, now: Instant) -> Option<StrangerPermit<'_>> {
        let mut visits = self.0.lock();
        if visits.open.values().sum::<usize>() >= MOST_AT_ONCE || visits.open.get(&device) >= Some(&MOST_PER_DEVICE) {
            return None;
        }
        let by_device = RATE_PER_DEVICE.charge(visits.paid_by_device.get(&device).copied(), now)?;
        visits.paid_in_all = Some(RATE_IN_ALL.charge(visits.paid_in_all, now)?);
        visits.paid_by_device.put(device, by_device);
        *visits.open.entry(device).or_default() += 1;
        Some(StrangerPermit(self, device))
    }
}

impl Drop for StrangerPermit<'_> {
    fn drop(&mut self) {
        let open = &mut self.0.0.lock().open;
        open.entry(self.1).and_modify(|permits| *permits -= 1);
        open.retain(|_, permits| *permits > 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_stranger_uses_up_only_their_own_share_and_many_only_the_whole() {
        let (stranger_limits, now) = (StrangerLimits::default(), Instant::now());
        let visits = |device: u8, now| {
            (0..2000).filter(|_| stranger_limits.admit(DeviceId([device; 32]), now).is_some()).count()
        };
        assert_eq!((0..12).map(|device| visits(device, now)).collect::<Vec<_>>(), [&[100; 10][..], &[0; 2]].concat());
        assert_eq!(visits(0, now + Duration::from_secs(5)), 5);

        let later = now + Duration::from_secs(1000);
        let permits: Vec<_> =
            (0..100).filter_map(|number| stranger_limits.admit(DeviceId([number / 10; 32]), later)).collect();
        assert_eq!(permits.len(), MOST_AT_ONCE);
    }
}
