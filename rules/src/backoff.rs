//! Waits that keep a friend from having my keys or my wall rewritten again and again.

use crate::{DAY_MS, MINUTE_MS};

const FIRST_WAIT_MS: u64 = 10 * MINUTE_MS;
const LONGEST_WAIT_MS: u64 = 7 * DAY_MS;
/// How long a replacement of keys counts against a friend.
const REMEMBERED_MS: u64 = 30 * DAY_MS;

/// After `earlier` waits.
pub fn wait_ms(earlier: usize) -> u64 {
    (FIRST_WAIT_MS * 6u64.pow(earlier.min(4) as u32)).min(LONGEST_WAIT_MS)
}

/// Until when a friend waits for my next key, given when I first granted to each set of keys that they have lost.
///
/// A key of mine that they hold goes to their next thief, and must then be replaced at once. So it is the grant that
/// waits: until then they have nothing to lose. The first loss costs no wait.
pub fn grant_waits_until(first_grants_ms: &[u64], now_ms: u64) -> Option<u64> {
    let repeats = first_grants_ms.iter().skip(1).filter(|&time_ms| time_ms + REMEMBERED_MS > now_ms);
    let end_ms = repeats.enumerate().map(|(earlier, time_ms)| time_ms + wait_ms(earlier)).last()?;
    // A wait that ends further off comes from a wrong clock.
    (end_ms > now_ms && end_ms <= now_ms + LONGEST_WAIT_MS).then_some(end_ms)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_further_loss_of_keys_waits_longer() {
        let now = 100 * DAY_MS;
        let cases: [(&[u64], Option<u64>); 6] = [
            (&[now], None),
            (&[0, now], Some(now + 10 * MINUTE_MS)),
            (&[0, now - DAY_MS, now], Some(now + 60 * MINUTE_MS)),
            (&[0, now - 31 * DAY_MS, now], Some(now + 10 * MINUTE_MS)),
            (&[0, now - 10 * MINUTE_MS], None),
            (&[0, now + 365 * DAY_MS], None),
        ];
        for (grants, expected) in cases {
            assert_eq!(grant_waits_until(grants, now), expected, "{grants:?}");
        }
    }
}
