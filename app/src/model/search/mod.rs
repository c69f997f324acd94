//! What a search asks for, and how its hits are shown.

mod pages;

use jiff::{civil::DateTime, tz::TimeZone};
use twohop_node::{
    Attached, Error as NodeError, Hit, Node, RecordId, SearchQuery, Text, input::one_line, words::Query,
};

pub use self::pages::Search;
use crate::{Error, Result};

/// What narrows a search, as it was typed.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Filters {
    pub author: Option<String>,
    pub tribe: Option<String>,
    /// A day, a day with a time, or the id of a hit.
    pub before: Option<String>,
}

impl Filters {
    /// Takes `author:Bo`, `tribe:"Book club"` and `before:2026-01-31` out of a search box, and returns the other words.
    fn split(typed: &str) -> (Self, String) {
        let (mut filters, mut words, mut is_quoted) = (Self::default(), Vec::new(), false);
        let separates = |c: char| {
            is_quoted ^= Query::is_quote(c);
            c.is_whitespace() && !is_quoted
        };
        for word in typed.split(separates) {
            let (name, value) = word.split_once([':', '：']).filter(|(_, value)| !value.is_empty()).unwrap_or_default();
            let value = Some(value.trim_matches(Query::is_quote).to_owned());
            match name.to_lowercase().as_str() {
                "author" => filters.author = value,
                "tribe" => filters.tribe = value,
                "before" => filters.before = value,
                _ => words.push(word),
            }
        }
        (filters, words.join(" "))
    }

    pub fn query(&self, node: &Node, words: &str) -> Result<SearchQuery> {
        let mut query = SearchQuery::new(words);
        query.author = self.author.as_deref().map(|who| node.resolve_start(who)).transpose()?.map(|who| who.id);
        query.tribe = self.tribe.as_deref().map(|name| node.resolve_tribe_start(name)).transpose()?;
        match self.before.as_deref().map(str::trim) {
            Some(id) if is_id(id) => {
                query.before = Some(match node.resolve_post(id) {
                    Err(NodeError::IsMessage) => node.resolve_item(id)?,
                    post => post?,
                });
            }
            Some(day) => query.before_ms = Some(start_of_day(day).ok_or_else(|| Error::BadDay(one_line(day)))?),
            None => {}
        }
        Ok(query)
    }
}

/// A year alone must not pass for the start of an id.
fn is_id(typed: &str) -> bool {
    typed.len() > "2026".len() && typed.chars().all(|c| c.is_ascii_hexdigit())
}

/// In the local time zone, as times are shown.
fn start_of_day(typed: &str) -> Option<u64> {
    let moment = typed.parse::<DateTime>().ok()?.to_zoned(TimeZone::system()).ok()?;
    Some(u64::try_from(moment.timestamp().as_millisecond()).unwrap_or(0))
}

/// What a search box asks for.
pub(crate) fn typed(node: &Node, typed: &str) -> Result<SearchQuery> {
    let (filters, words) = Filters::split(typed);
    filters.query(node, &words)
}

/// What to mark in the hits of a search box.
pub fn sought(typed: &str) -> Query {
    Query::parse(&Filters::split(typed).1)
}

pub fn id_of(hit: &Hit) -> Option<RecordId> {
    match hit {
        Hit::Post { post, .. } => Some(post.id),
        Hit::Message(message) => Some(message.id),
        _ => None,
    }
}

/// Whether the name or the description of `file` has any of the words.
pub fn is_marked(file: &Attached, sought: &Query) -> bool {
    file.alt.iter().map(Text::raw).chain([file.name.as_str()]).any(|text| !sought.marks(text).is_empty())
}

/// A copy to draw, with each long text cut down to about `chars` around what was sought.
pub fn shortened(hit: &Hit, sought: &Query, chars: usize) -> Hit {
    let shorten = |text: &mut Text, files: &mut [Attached]| {
        for text in files.iter_mut().flat_map(|file| &mut file.alt).chain([text]) {
            *text = Text::new(sought.excerpt(text.raw(), chars));
        }
    };
    let mut hit = hit.clone();
    match &mut hit {
        Hit::Post { post, comments } => {
            shorten(&mut post.text, &mut post.attachments);
            comments.iter_mut().for_each(|comment| shorten(&mut comment.text, &mut comment.attachments));
        }
        Hit::Message(message) => shorten(&mut message.text, &mut message.attachments),
        _ => {}
    }
    hit
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_box_tells_filters_from_words() {
        let (filters, words) =
            Filters::split("jam Author:Bo tribe:“Book club” \"a before:b\" before:2026-01-31 at:6 tribe:");
        let [author, tribe, before] = ["Bo", "Book club", "2026-01-31"].map(|it| Some(it.to_owned()));
        assert_eq!((filters, words.as_str()), (Filters { author, tribe, before }, "jam \"a before:b\" at:6 tribe:"));
    }

    #[test]
    fn a_day_is_never_guessed() {
        assert!(start_of_day("2026-01-31") < start_of_day("2026-01-31 00:01") && start_of_day("2026-01-31").is_some());
        for typed in ["01/02/2026", "2026", "2026-02", "2026-02-30", "yesterday", ""] {
            assert!(!is_id(typed) && start_of_day(typed).is_none(), "{typed}");
        }
    }
}
