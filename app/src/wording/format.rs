//! Counts, lists, sizes and times, as people write them.

use std::fmt::Display;

use jiff::{Timestamp, tz::TimeZone};
use twohop_node::Text;

pub fn count<N: Display + PartialEq + From<u8>>(number: N, one: &str, many: &str) -> String {
    format!("{number} {}", if number == N::from(1) { one } else { many })
}

pub fn count_people(number: usize) -> String {
    count(number, "person", "people")
}

pub fn size(bytes: u64) -> String {
    bytesize::ByteSize(bytes).to_string()
}

pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// The start of a text, on one line.
pub fn excerpt(text: &Text) -> String {
    const MOST_CHARS: usize = 100;
    let line = text.raw().split_whitespace().collect::<Vec<_>>().join(" ");
    line.char_indices().nth(MOST_CHARS).map_or_else(|| line.clone(), |(end, _)| format!("{}…", &line[..end]))
}

/// Unix milliseconds, in the local time zone.
pub fn time(ms: u64) -> String {
    match i64::try_from(ms).ok().and_then(|ms| Timestamp::from_millisecond(ms).ok()) {
        Some(moment) => moment.to_zoned(TimeZone::system()).strftime("%Y-%m-%d %H:%M").to_string(),
        None => "an unknown time".into(),
    }
}

/// How long ago, such as "3h".
pub fn age(then_ms: u64, now_ms: u64) -> String {
    const UNITS: [(u64, &str); 5] = [(525_600, "y"), (10_080, "w"), (1440, "d"), (60, "h"), (1, "m")];
    let minutes = now_ms.saturating_sub(then_ms) / 60_000;
    UNITS
        .iter()
        .find(|(size, _)| minutes >= *size)
        .map_or_else(|| "now".to_owned(), |(size, unit)| format!("{}{unit}", minutes / size))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_time_that_a_peer_claims_can_be_shown() {
        assert_eq!(time(u64::MAX), "an unknown time");
        assert_eq!([age(u64::MAX, 0), age(0, 3 * 3_600_000)], ["now", "3h"]);
    }
}
