//! Limiting how often secrets may be tried.

use std::{
    collections::HashMap,
    net::IpAddr,
    time::{Duration, Instant},
};

use axum::http::HeaderMap;
use parking_lot::Mutex;

const PERIOD: Duration = Duration::from_secs(60);
const MOST_FROM_ONE: usize = 10;
/// Some proxies pass on whatever address a caller claims.
const MOST_FROM_ALL: usize = 300;

type TriesBySender = HashMap<Option<IpAddr>, usize>;

/// When the period began, and the tries in it.
#[derive(Default)]
pub struct Guesses(Mutex<Option<(Instant, TriesBySender)>>);

/// The last one is the proxy's own word. An IPv6 caller has a whole network.
fn sender(headers: &HeaderMap) -> Option<IpAddr> {
    let last = headers.get_all("x-forwarded-for").iter().next_back()?.to_str().ok()?.rsplit(',').next()?;
    Some(match last.trim().parse::<IpAddr>().ok()?.to_canonical() {
        IpAddr::V6(address) => IpAddr::V6((address.to_bits() >> 64 << 64).into()),
        address => address,
    })
}

impl Guesses {
    /// Counts one try, unless there have been too many.
    pub fn allow(&self, headers: &HeaderMap) -> bool {
        self.allow_at(sender(headers), Instant::now())
    }

    fn allow_at(&self, sender: Option<IpAddr>, now: Instant) -> bool {
        let mut period = self.0.lock();
        period.take_if(|(since, _)| now >= *since + PERIOD);
        let (_, tries) = period.get_or_insert_with(|| (now, HashMap::new()));
        let is_allowed = tries.get(&sender).is_none_or(|&made| made < MOST_FROM_ONE)
            && tries.values().sum::<usize>() < MOST_FROM_ALL;
        if is_allowed {
            *tries.entry(sender).or_default() += 1;
        }
        is_allowed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn from(addresses: &str) -> Option<IpAddr> {
        sender(&HeaderMap::from_iter([("x-forwarded-for".parse().unwrap(), addresses.parse().unwrap())]))
    }

    #[test]
    fn one_network_gets_ten_tries_a_minute_and_all_together_three_hundred() {
        let (guesses, now) = (Guesses::default(), Instant::now());
        let allowed = |address: &dyn Fn(usize) -> String, at| {
            (0..1000).filter(|&n| guesses.allow_at(from(&address(n)), at)).count()
        };
        assert_eq!(allowed(&|n| format!("10.0.0.{}, 192.0.2.1", n % 256), now), 10);
        assert_eq!(allowed(&|n| format!("2001:db8::{n}"), now), 10);
        assert_eq!(allowed(&|n| format!("2001:db8:1:{n}::1"), now), 280);
        assert_eq!(allowed(&|_| "192.0.2.1".to_owned(), now + PERIOD), 10);
    }
}
