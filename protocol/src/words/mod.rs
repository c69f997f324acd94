//! Where links, `#tags` and `@names` start and end in people's words, in every script.
//!
//! The node and every front end ask here, so that what is shown as a tag is what a search finds.

mod addresses;
mod cutting;
mod letters;
pub(crate) mod pasted;
mod query;
mod signs;

use std::ops::Range;

pub use url::Url;

pub use self::{
    cutting::start_of,
    query::Query,
    signs::{Naming, Sign, Typing, namings, typing},
};

/// Of the links or tags that a menu offers.
const MOST: usize = 20;

/// A part of someone's words.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Piece<'a> {
    Plain(&'a str),
    /// In the form that a browser goes to: a look-alike host shows as `xn--…`, and no name stands before it.
    Link(Url),
    /// With its `#`.
    Tag(&'a str),
}

/// The links and tags of `text`, in order.
fn placed(text: &str) -> Vec<(Range<usize>, Piece<'_>)> {
    let links = addresses::web_links(text).into_iter().map(|(place, url)| (place, Piece::Link(url)));
    let tags = signs::tags(text).into_iter().map(|place| (place.clone(), Piece::Tag(&text[place])));
    let mut all: Vec<_> = links.chain(tags).collect();
    all.sort_by_key(|(place, _)| place.start);
    all
}

/// All of `text`, in order.
pub fn pieces(text: &str) -> Vec<Piece<'_>> {
    let (mut pieces, mut done) = (Vec::new(), 0);
    for (place, piece) in placed(text) {
        pieces.extend([Piece::Plain(&text[done..place.start]), piece]);
        done = place.end;
    }
    pieces.push(Piece::Plain(&text[done..]));
    pieces
}

pub fn links(text: &str) -> Vec<Url> {
    addresses::web_links(text).into_iter().map(|(_, url)| url).take(MOST).collect()
}

/// Each with its `#`.
pub fn tags(text: &str) -> Vec<&str> {
    signs::tags(text).into_iter().map(|place| &text[place]).take(MOST).collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, seq::IndexedRandom};

    use super::*;

    #[test]
    fn no_mixture_of_signs_and_scripts_breaks_a_scanner() {
        let parts: Vec<_> =
            "#|＃|@|＠|https://|a.example|/|.|-|_|jam|花|を|ปู|\u{301}|\u{200c}|\u{202e}| |\n|。|😀|\"|&|=|%|<|;|1"
                .split('|')
                .collect();
        let rng = &mut crate::testkit::rng();
        for _ in 0..20_000 {
            let text: String = (0..rng.random_range(0..14)).map(|_| *parts.choose(rng).unwrap()).collect();
            assert!(placed(&text).windows(2).all(|two| two[0].0.end <= two[1].0.start), "{text}");
            let at = rng.random_range(0..=text.len() + 1);
            assert!(typing(&text, at).is_none_or(|it| text[it.place.clone()] == *it.begun), "{text}");
            assert!(namings(&text).len() <= text.matches(['@', '＠']).count());
            assert!(start_of(&text, at, 2).0.len() <= 3 * text.len() + " …".len());
            let query = Query::parse(&text);
            assert!(query.marks(&text).iter().all(|mark| text.get(mark.clone()).is_some()), "{text}");
            query.excerpt(&text, at);
            assert!(pasted::readings(&text).all(|letters| letters.is_ascii()));
        }
    }
}
