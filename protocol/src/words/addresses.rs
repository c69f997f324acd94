//! Finding web links and other addresses.
//!
//! `linkify` takes every character outside ASCII for a part of an address, so the text is first cut where none goes on.

use std::ops::Range;

use linkify::{LinkFinder, LinkKind};
use url::Url;

use super::letters::{is_joiner, is_unspaced, is_word};

/// Punctuation that stands inside the titles of pages.
const IN_TITLES: [char; 5] = ['–', '’', '·', '・', '་'];
/// Japanese words that follow a link, and hardly ever start a part of one.
const PARTICLES: [&str; 4] = ["を", "です", "から", "にて"];

/// How far the address that is being read has come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    NoLink,
    Host,
    Path,
    /// A path that is written in people's words, as a wiki's is.
    Title,
}

/// Whether the host goes on to another label, as `abc日本.jp` does after `abc`.
fn has_another_label(rest: &str) -> bool {
    const LABEL_CHARS: usize = 63;
    let mut after = rest.chars().take(LABEL_CHARS).skip_while(|&c| is_word(c));
    after.next() == Some('.') && after.next().is_some_and(|c| c.is_ascii_lowercase())
}

/// Whether an address that has come to the end of `before` cannot take `c`, with which `rest` starts.
fn ends_before(part: Part, before: &str, c: char, rest: &str) -> bool {
    if c.is_ascii() {
        return c.is_ascii_whitespace();
    }
    if !is_word(c) {
        let is_inside = is_joiner(c) || (part == Part::Title && IN_TITLES.contains(&c));
        return !(is_inside && rest[c.len_utf8()..].starts_with(is_word));
    }
    let Some(last) = before.chars().next_back().filter(|last| last.is_ascii() && is_unspaced(c)) else { return false };
    let may_change_script = part == Part::Title || (part == Part::Host && has_another_label(rest));
    PARTICLES.iter().any(|it| rest.starts_with(it)) || (last.is_ascii_alphanumeric() && !may_change_script)
}

/// The parts of `text` that no address reaches beyond.
fn stretches(text: &str) -> Vec<Range<usize>> {
    let (mut all, mut start, mut part) = (Vec::new(), 0, Part::NoLink);
    for (at, c) in text.char_indices() {
        let (before, rest) = (&text[start..at], &text[at..]);
        part = match part {
            Part::NoLink if before.ends_with("://") => Part::Host,
            Part::Host if before.ends_with(['/', '?']) => Part::Path,
            Part::Path if before.ends_with("/wiki/") || before.ends_with(|c: char| !c.is_ascii()) => Part::Title,
            part => part,
        };
        // In `look...https://`, the dots would pass for a part of the scheme.
        let starts_link = part == Part::NoLink && (rest.starts_with("https://") || rest.starts_with("http://"));
        if starts_link || ends_before(part, before, c, rest) {
            all.push(start..at);
            start = if is_word(c) { at } else { at + c.len_utf8() };
            part = Part::NoLink;
        }
    }
    all.push(start..text.len());
    all
}

fn find(text: &str, finder: &LinkFinder, is_wanted: impl Fn(&str) -> bool) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    for stretch in stretches(text).into_iter().filter(|it| is_wanted(&text[it.clone()])) {
        let start = stretch.start;
        found.extend(finder.links(&text[stretch]).map(|link| start + link.start()..start + link.end()));
    }
    found
}

fn web_address(written: &str) -> Option<Url> {
    let mut url = Url::parse(written).ok().filter(|url| matches!(url.scheme(), "http" | "https"))?;
    url.set_password(None).and(url.set_username("")).ok().map(|()| url)
}

pub(super) fn web_links(text: &str) -> Vec<(Range<usize>, Url)> {
    let found = find(text, LinkFinder::new().kinds(&[LinkKind::Url]), |stretch| stretch.contains("://"));
    found.into_iter().filter_map(|place| web_address(&text[place.clone()]).map(|url| (place, url))).collect()
}

/// The links of any scheme or none, and the mail addresses, in which a `#` or an `@` means nothing to twohop.
pub(super) struct Addresses {
    links: Vec<Range<usize>>,
    mail: Vec<Range<usize>>,
}

impl Addresses {
    pub fn of(text: &str) -> Self {
        let links = find(text, LinkFinder::new().kinds(&[LinkKind::Url]).url_must_have_scheme(false), |stretch| {
            stretch.contains(['/', '?']) && stretch.contains(['@', '#'])
        });
        let mail = find(text, LinkFinder::new().kinds(&[LinkKind::Email]), |stretch| stretch.contains('@'));
        Self { links, mail }
    }

    pub fn has_link_at(&self, at: usize) -> bool {
        covers(&self.links, at)
    }

    pub fn has_mail_at(&self, at: usize) -> bool {
        covers(&self.mail, at)
    }
}

fn covers(in_order: &[Range<usize>], at: usize) -> bool {
    in_order.get(in_order.partition_point(|it| it.end <= at)).is_some_and(|it| it.contains(&at))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(text: &str) -> Vec<&str> {
        web_links(text).into_iter().map(|(place, _)| &text[place]).collect()
    }

    #[test]
    fn a_link_shows_where_it_leads() {
        let text = "See (https://bank.example@evil.example/a), http://\u{430}pple.example. Not file:///etc/passwd or ftp://x.example";
        let found: Vec<_> = web_links(text).iter().map(|(_, url)| url.to_string()).collect();
        assert_eq!(found, ["https://evil.example/a", "http://xn--pple-43d.example/"]);
    }

    #[test]
    fn a_link_ends_where_its_sentence_goes_on() {
        for around in [
            "地図は{}。明日ね",
            "地図は{}を見て",
            "请看{}，谢谢",
            "请看{}谢谢",
            "（{}）と「」",
            "【{}】",
            "지도는 {}에서 보세요",
            "ดูที่{}นะ",
            "انظر {}، ثم",
            "هل رأيت {}؟",
            "ראו \u{200e}{}\u{200f}.",
            "\u{2066}{}\u{2069}",
            "देखें {}। फिर",
            "«{}» „“",
            "“{}”",
            "{}’s map",
            "{}… or",
            "{}—or not",
            "{}\u{a0}!",
            "{}\u{3000}next",
            "{}\u{2028}next",
            "👉{}👈",
            "{}❤\u{fe0f}",
            "look...{}",
            "<{}>, ({}).",
            "{}と{}・{}",
        ] {
            for link in ["https://example.org", "https://example.org/map?x=1", "http://192.0.2.1:8080"] {
                let text = around.replace("{}", link);
                assert_eq!(written(&text), vec![link; around.matches("{}").count()], "{text}");
            }
        }
        assert_eq!(written("https://example.org/を見て"), ["https://example.org/"]);
    }

    #[test]
    fn a_link_keeps_its_own_letters() {
        for link in [
            "https://ja.example.org/wiki/JR東日本",
            "https://ja.example.org/wiki/レオナルド・ダ・ヴィンチ",
            "https://example.org/地図/2024年?q=東京",
            "https://en.example.org/wiki/Bose–Einstein_(physics)",
            "https://fa.example.org/کتاب\u{200c}ها",
            "https://hi.example.org/हिन्दी",
            "https://example.org/café#menü",
            "https://www.abc日本.jp/",
            "https://example.org/from/https://example.net/",
        ] {
            assert_eq!(written(&format!("「{link}」、{link}。")), [link; 2]);
        }
    }
}
