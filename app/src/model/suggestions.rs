//! Completing the `@name` or `#tag` that is being typed.

use std::{cmp::Reverse, collections::HashSet};

use twohop_node::{
    FeedQuery, Node, PersonaId, Result, Who, fold,
    words::{self, Sign, Typing},
};

use crate::compose::{self, Composition, Destination};

const MOST: usize = 5;
/// The node is asked about this many people at a time, and about `MOST_ASKED` in all.
const BATCH: usize = 16;
const MOST_ASKED: usize = 512;
/// Tags are sealed with their posts, so only the newest posts are opened for them.
const POSTS_SCANNED: usize = 300;
const MOST_TAGS: usize = 512;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Suggestion {
    /// What is written after the sign.
    pub word: String,
    /// What tells it from the others. It may be empty.
    pub detail: String,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Suggestions {
    /// What stands between the sign and the cursor, and gives way to a suggestion.
    pub begun: String,
    pub all: Vec<Suggestion>,
}

/// What may be completed at the end of `before`, which is the text up to the cursor. A message has nothing.
pub fn begun(to: Destination, before: &str) -> Option<Typing<'_>> {
    let is_open = |it: &Typing<'_>| !it.begun.ends_with(char::is_whitespace);
    words::typing(before, before.len()).filter(is_open).filter(|_| !matches!(to, Destination::Message(_)))
}

pub(crate) fn find(node: &Node, to: Destination, draft: &Composition, before: &str) -> Result<Suggestions> {
    let Some(Typing { sign, begun, .. }) = self::begun(to, before) else { return Ok(Suggestions::default()) };
    let mut all = match sign {
        Sign::Name => names(node, to, draft, &fold(begun))?,
        Sign::Tag => tags(node, &fold(begun))?,
    };
    all.truncate(MOST);
    if matches!(&all[..], [only] if only.word == begun) {
        all.clear();
    }
    Ok(Suggestions { begun: begun.to_owned(), all })
}

/// The most used first, each as it was last written.
fn tags(node: &Node, start: &str) -> Result<Vec<Suggestion>> {
    let mut newest = FeedQuery::default();
    newest.limit = POSTS_SCANNED;
    let mut found = Vec::<(String, String, usize)>::new();
    for post in node.feed(&newest)? {
        for tag in words::tags(&post.text.to_string()) {
            let word = String::from_iter(tag.chars().skip(1));
            let (folded, has_room) = (fold(&word), found.len() < MOST_TAGS);
            match found.iter_mut().find(|(known, ..)| *known == folded) {
                Some((.., uses)) => *uses += 1,
                None if folded.starts_with(start) && has_room => found.push((folded, word, 1)),
                None => {}
            }
        }
    }
    found.sort_by_key(|(.., uses)| Reverse(*uses));
    Ok(found.into_iter().map(|(_, word, _)| Suggestion { word, detail: String::new() }).collect())
}

/// Those who are in the conversation, and whether it is in a tribe.
fn present(node: &Node, to: Destination) -> Result<(Vec<Who>, bool)> {
    let (mut people, tribe) = match to {
        Destination::Tribe(id) => (Vec::new(), Some(id)),
        Destination::Reply(target) => {
            let conversation = node.conversation(node.resolve_post(&target.to_string())?)?;
            let (post, comments) = (conversation.post, conversation.thread.into_iter().rev());
            let writers = comments.map(|it| Who::new(it.author, it.author_name));
            ([Who::new(post.author, post.author_name)].into_iter().chain(writers).collect(), post.in_tribe.tribe_id)
        }
        _ => (Vec::new(), None),
    };
    if let Some(id) = tribe {
        people.extend(node.tribe(id)?.members.into_iter().map(|member| member.who));
    }
    Ok((people, tribe.is_some()))
}

/// Only people who are known to be able to read it, each by a name that means them and nobody else.
fn names(node: &Node, to: Destination, draft: &Composition, start: &str) -> Result<Vec<Suggestion>> {
    // An edit has the readers of what it changes.
    let to = if let Destination::Edit(target) = to { Destination::Reply(target) } else { to };
    let ((mut people, is_in_tribe), circle) = (present(node, to)?, node.circle()?);
    people.extend(circle.iter().map(|it| &it.friend).chain(circle.iter().flat_map(|it| &it.beyond)).cloned());
    let mut passed = HashSet::<_>::from_iter(node.blocked()?.iter().map(|who| who.id).chain([node.id()]));
    let fit = |who: &Who| {
        let name = fold(who.name.as_str());
        name.starts_with(start).then_some(0).or(name.contains(&format!(" {start}")).then_some(1))
    };
    people.retain(|who| fit(who).is_some() && passed.insert(who.id));
    people.sort_by_cached_key(fit);

    let mut found = Vec::new();
    for batch in people.chunks(BATCH).take(MOST_ASKED / BATCH) {
        let by_short_name = readers_named(node, to, draft, batch.iter().map(|who| without_id(who).0))?;
        let by_whole_name = readers_named(node, to, draft, batch.iter().map(|who| who.name.as_str()))?;
        for who in batch {
            let (short, id) = without_id(who);
            if by_short_name.contains(&who.id) {
                found.push(Suggestion { word: short.to_owned(), detail: id.to_owned() });
            } else if by_whole_name.contains(&who.id) {
                found.push(Suggestion { word: who.to_string(), detail: String::new() });
            }
        }
        if found.len() >= MOST {
            break;
        }
    }
    // Last, so that a hasty Tab does not call everyone.
    if is_in_tribe && "all".starts_with(start) {
        found.truncate(MOST - 1);
        found.push(Suggestion { word: "all".to_owned(), detail: "every member".to_owned() });
    }
    Ok(found)
}

/// A name that only its owner claims ends in `#` and the start of their id.
fn without_id(who: &Who) -> (&str, &str) {
    let name = who.name.as_str();
    name.split_at(name.find('#').unwrap_or(name.len()))
}

/// Those whom these names would notify, and who can read `draft`.
fn readers_named<'a>(
    node: &Node,
    to: Destination,
    draft: &Composition,
    names: impl Iterator<Item = &'a str>,
) -> Result<Vec<PersonaId>> {
    let text = names.map(|name| format!("@{name}\n")).collect();
    let mentions = compose::mentions(node, to, &Composition { text, ..draft.clone() })?;
    Ok(mentions.into_iter().filter(|it| it.can_read && it.could_also_be.is_empty()).map(|it| it.who.id).collect())
}
