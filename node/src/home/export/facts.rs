//! What the page and the Markdown both say of a post or a message. It holds others' words, which each must escape.

use jiff::{Timestamp, tz::TimeZone};
use twohop_protocol::audience::Audience;

use crate::{
    base::names::Who,
    messages::{Delivery, Message},
    posts::{feed::Post, polls::PollOption, thread::Reaction},
};

pub(super) const NOT_SENT: &str = "not sent";
pub(super) const SEALED_COMMENTS: &str = "It has other comments, which you cannot read.";

pub(super) fn time(ms: u64, zone: &TimeZone) -> String {
    let moment = i64::try_from(ms).ok().and_then(|ms| Timestamp::from_millisecond(ms).ok());
    moment.map_or_else(String::new, |it| it.to_zoned(zone.clone()).strftime("%Y-%m-%d %H:%M %Z").to_string())
}

fn list(names: impl IntoIterator<Item = impl ToString>) -> String {
    Vec::from_iter(names.into_iter().map(|name| name.to_string())).join(", ")
}

pub(super) fn audience(post: &Post) -> String {
    match post.audience {
        Audience::Tribe => format!("to tribe {}", post.in_tribe.label),
        Audience::Fof => "to friends of friends".to_owned(),
        Audience::Friends => "to friends".to_owned(),
        Audience::Public => "to the public".to_owned(),
    }
}

/// Beside its author, time and audience.
pub(super) fn of_post(post: &Post, zone: &TimeZone) -> Vec<String> {
    let flags = [
        (post.is_portrait, "a new profile picture"),
        (post.in_tribe.is_pinned, "pinned"),
        (post.is_bookmarked, "bookmarked"),
        (post.edited, "edited"),
        (post.is_unsent, NOT_SENT),
    ];
    let via = (!post.via_names.is_empty()).then(|| format!("via {}", list(&post.via_names)));
    let shared = (!post.shared_by.is_empty()).then(|| format!("shared by {}", list(&post.shared_by)));
    let flags = flags.into_iter().filter(|(holds, _)| *holds).map(|(_, words)| words.to_owned());
    via.into_iter().chain(shared).chain(flags).chain(expiry(post.expires_at_ms, zone)).collect()
}

pub(super) fn of_message(message: &Message, zone: &TimeZone) -> Vec<String> {
    let state = message.state.map(|state| match state {
        Delivery::Held => NOT_SENT,
        Delivery::Waiting => "waiting",
        Delivery::PassedOn => "passed on",
        Delivery::WithoutFiles => "delivered without its files",
        Delivery::Delivered => "delivered",
    });
    state.map(str::to_owned).into_iter().chain(expiry(message.expires_at_ms, zone)).collect()
}

fn expiry(at_ms: Option<u64>, zone: &TimeZone) -> Option<String> {
    at_ms.map(|at_ms| format!("expires {}", time(at_ms, zone)))
}

fn people(named: &[Who], all: usize) -> String {
    match all.saturating_sub(named.len()) {
        0 => list(named),
        more => format!("{} and {more} more", list(named)),
    }
}

pub(super) fn reaction(Reaction { emoji, count, by, .. }: &Reaction) -> String {
    format!("{emoji} {}", people(by, *count))
}

pub(super) fn votes(PollOption { votes, by, .. }: &PollOption) -> String {
    if *votes == 0 { "0".to_owned() } else { format!("{votes} ({})", people(by, *votes)) }
}
