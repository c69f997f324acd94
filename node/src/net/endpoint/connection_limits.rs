//! How many connections come in at once, before anything is known of them but their address.

use std::{
    collections::HashMap,
    net::{IpAddr, Ipv6Addr},
    sync::Arc,
};

use parking_lot::Mutex;

/// Of the permits that are scarce, one host gets one in this many.
const SHARE: usize = 8;

/// By host. None stands for all whose address is not proven, or who come through a relay.
type Taken = Arc<Mutex<HashMap<Option<IpAddr>, usize>>>;

pub(crate) struct ConnectionLimits {
    most: usize,
    taken: Taken,
}

pub(crate) struct Permit(Taken, Option<IpAddr>);

/// One machine commonly has a whole /64.
fn host_of(ip: IpAddr) -> IpAddr {
    match ip.to_canonical() {
        IpAddr::V6(ip) => Ipv6Addr::from_bits(ip.to_bits() >> 64 << 64).into(),
        ip => ip,
    }
}

impl ConnectionLimits {
    pub fn new(most: usize) -> Self {
        Self { most, taken: Taken::default() }
    }

    pub fn are_scarce(&self) -> bool {
        self.taken.lock().values().sum::<usize>() >= self.most / 2
    }

    pub fn take(&self, proven: Option<IpAddr>) -> Option<Permit> {
        let (host, mut taken) = (proven.map(host_of), self.taken.lock());
        // A relay hides who is behind it, so a quarter is kept for those who come directly.
        let share = if host.is_some() { self.most / 2 / SHARE } else { self.most / 4 * 3 };
        let has_share = taken.get(&host) >= Some(&share);
        if has_share || taken.values().sum::<usize>() >= self.most {
            return None;
        }
        *taken.entry(host).or_default() += 1;
        Some(Permit(self.taken.clone(), host))
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        let mut taken = self.0.lock();
        taken.entry(self.1).and_modify(|permits| *permits -= 1);
        taken.retain(|_, permits| *permits > 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_host_cannot_take_every_connection() {
        let permits = ConnectionLimits::new(1024);
        let from = |ip: String| permits.take(Some(ip.parse().unwrap()));
        let flood: Vec<_> = (0..2000).filter_map(|number| from(format!("2001:db8::{number}"))).collect();
        assert_eq!(flood.len(), 64);
        assert!(from("192.0.2.1".into()).is_some());
        let rest: Vec<_> = (0..2000).filter_map(|_| permits.take(None)).collect();
        assert_eq!((rest.len(), permits.are_scarce()), (768, true));
        assert!(from("192.0.2.1".into()).is_some());
        drop((flood, rest));
        assert!(permits.taken.lock().is_empty());
    }
}
