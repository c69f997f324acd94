//! The links and `#tags` in someone's words.

use linkify::{LinkFinder, LinkKind};
pub use url::Url;

const MOST: usize = 20;

/// Web addresses only, in the form that a browser goes to: a look-alike host shows as `xn--…`, and no name stands before it.
pub fn links(text: &str) -> Vec<Url> {
    let mut finder = LinkFinder::new();
    let found = finder.kinds(&[LinkKind::Url]).links(text).filter_map(|link| Url::parse(link.as_str()).ok());
    let without_name = |mut url: Url| url.set_password(None).and(url.set_username("")).ok().map(|()| url);
    found.filter(|url| matches!(url.scheme(), "http" | "https")).filter_map(without_name).take(MOST).collect()
}

/// Each with its `#`.
pub fn tags(text: &str) -> Vec<&str> {
    let words = text
        .split_whitespace()
        .map(|word| word.trim_start_matches('(').trim_end_matches(|c: char| c.is_ascii_punctuation()));
    let is_tag = |word: &&str| word.strip_prefix('#').is_some_and(|name| name.starts_with(char::is_alphabetic));
    words.filter(is_tag).take(MOST).collect()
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
