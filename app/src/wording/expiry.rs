//! Posts and messages that expire.

use std::time::Duration;

use twohop_node::Who;

use super::count;

pub const LIMITS: &str = "Each node erases it then, by its own clock. A reader may have kept a copy.";
pub const NEVER: &str = "never";
/// The lives that a client offers, in seconds. None is for ever.
pub const USUAL: [Option<u64>; 6] = [None, Some(5 * 60), Some(60 * 60), Some(DAY), Some(7 * DAY), Some(28 * DAY)];
const DAY: u64 = 24 * 60 * 60;
const UNITS: [(u64, &str); 5] = [(7 * DAY, "week"), (DAY, "day"), (60 * 60, "hour"), (60, "minute"), (1, "second")];

fn in_unit(seconds: u64, unit: Option<&(u64, &str)>) -> String {
    let (size, name) = unit.copied().unwrap_or((1, "second"));
    count((seconds + size / 2) / size, name, &format!("{name}s"))
}

/// Exactly, such as "90 minutes".
pub fn life(seconds: u64) -> String {
    in_unit(seconds, UNITS.iter().find(|(size, _)| seconds.is_multiple_of(*size)))
}

pub fn choice(seconds: Option<u64>) -> String {
    seconds.map_or_else(|| NEVER.to_owned(), |seconds| format!("after {}", life(seconds)))
}

/// Roughly.
pub fn left(expires_at_ms: Option<u64>, now_ms: u64) -> Option<String> {
    let seconds = Duration::from_millis(expires_at_ms?.saturating_sub(now_ms)).as_secs();
    Some(format!("expires in {}", in_unit(seconds, UNITS[1..].iter().find(|(size, _)| seconds >= *size))))
}

pub fn at(expires_at_ms: Option<u64>) -> Option<String> {
    expires_at_ms.map(|ms| format!("expires {}", super::time(ms)))
}

pub fn of_messages(to: &Who, seconds: Option<u64>) -> String {
    match seconds {
        Some(seconds) => format!("Your new messages to {to} expire after {}.", life(seconds)),
        None => format!("Your new messages to {to} do not expire."),
    }
}
