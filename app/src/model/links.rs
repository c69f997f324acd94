//! The links and `#tags` in someone's words.

use linkify::{LinkFinder, LinkKind};
pub use url::Url;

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

fn web_address(written: &str) -> Option<Url> {
    let mut url = Url::parse(written).ok().filter(|url| matches!(url.scheme(), "http" | "https"))?;
    url.set_password(None).and(url.set_username("")).ok().map(|()| url)
}

fn push_with_tags<'a>(pieces: &mut Vec<Piece<'a>>, text: &'a str) {
    let mut done = 0;
    for (at, _) in text.match_indices('#') {
        let starts_word = text[..at].chars().next_back().is_none_or(|c| c.is_whitespace() || c == '(');
        if at >= done && starts_word && text[at + 1..].starts_with(char::is_alphabetic) {
            let word = text[at..].split_whitespace().next().unwrap_or_default();
            let tag = word.trim_end_matches(|c: char| c.is_ascii_punctuation());
            pieces.extend([Piece::Plain(&text[done..at]), Piece::Tag(tag)]);
            done = at + tag.len();
        }
    }
    pieces.push(Piece::Plain(&text[done..]));
}

pub fn pieces(text: &str) -> Vec<Piece<'_>> {
    let (mut finder, mut pieces) = (LinkFinder::new(), Vec::new());
    for span in finder.kinds(&[LinkKind::Url]).spans(text) {
        match span.kind().and_then(|_| web_address(span.as_str())) {
            Some(url) => pieces.push(Piece::Link(url)),
            None => push_with_tags(&mut pieces, span.as_str()),
        }
    }
    pieces
}

pub fn links(text: &str) -> Vec<Url> {
    let link = |piece| if let Piece::Link(url) = piece { Some(url) } else { None };
    pieces(text).into_iter().filter_map(link).take(MOST).collect()
}

pub fn tags(text: &str) -> Vec<&str> {
    let tag = |piece| if let Piece::Tag(tag) = piece { Some(tag) } else { None };
    pieces(text).into_iter().filter_map(tag).take(MOST).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_shows_where_it_leads() {
        let text = "See (https://bank.example@evil.example/a), http://\u{430}pple.example. Not file:///etc/passwd or ftp://x.example";
        let found: Vec<_> = links(text).iter().map(Url::to_string).collect();
        assert_eq!(found, ["https://evil.example/a", "http://xn--pple-43d.example/"]);
    }

    #[test]
    fn a_tag_starts_a_word_and_with_a_letter() {
        assert_eq!(tags("#garden, (#花) no.#1 #2 Ann#0a1b # https://a.example/#top"), ["#garden", "#花"]);
    }
}
