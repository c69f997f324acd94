//! How things are named in addresses and element ids. No name holds anyone's words.

use twohop_app::compose::Destination;
use twohop_node::{Seen, Target};

use crate::{
    form::parse,
    reply::{NOT_FOUND, Result},
};

pub fn of_target(target: Target) -> String {
    match target {
        Target::Post(id) => format!("post-{id}"),
        Target::Comment(id) => format!("comment-{id}"),
    }
}

pub fn target(name: &str) -> Result<Target> {
    match name.split_once('-') {
        Some(("post", id)) => parse(id).map(Target::Post),
        Some(("comment", id)) => parse(id).map(Target::Comment),
        _ => Err(NOT_FOUND.into()),
    }
}

pub fn of_destination(destination: Destination) -> String {
    match destination {
        Destination::Post => "new-post".to_owned(),
        Destination::Reply(to) => format!("reply-{}", of_target(to)),
        Destination::Edit(of) => format!("edit-{}", of_target(of)),
        Destination::Message(to) => format!("message-{to}"),
        Destination::Tribe(id) => format!("tribe-{id}"),
    }
}

pub fn destination(name: &str) -> Result<Destination> {
    match name.split_once('-') {
        Some(("new", "post")) => Ok(Destination::Post),
        Some(("reply", to)) => target(to).map(Destination::Reply),
        Some(("edit", of)) => target(of).map(Destination::Edit),
        Some(("message", to)) => parse(to).map(Destination::Message),
        Some(("tribe", id)) => parse(id).map(Destination::Tribe),
        _ => Err(NOT_FOUND.into()),
    }
}

/// From the `data-read` of the elements that have been on screen. Each kind takes one write.
pub fn seen<'a>(names: impl Iterator<Item = &'a str>) -> Result<Vec<Seen>> {
    let (mut posts, mut messages, mut notices) = (Vec::new(), Vec::new(), Vec::new());
    for name in names.flat_map(str::split_whitespace) {
        match name.split('-').collect::<Vec<_>>()[..] {
            ["post", id] => posts.push(parse(id)?),
            ["message", id] => messages.push(parse(id)?),
            ["notice", number] => notices.push(parse(number)?),
            _ => return Err(NOT_FOUND.into()),
        }
    }
    let mut all = Vec::from_iter((!notices.is_empty()).then_some(Seen::EachNotice(notices)));
    all.extend((!posts.is_empty()).then_some(Seen::Posts(posts)));
    all.extend((!messages.is_empty()).then_some(Seen::Messages(messages)));
    Ok(all)
}
