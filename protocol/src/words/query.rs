//! What a search asks for, and where a text has it.

use std::{fmt, ops::Range};

use unicode_segmentation::UnicodeSegmentation;

use super::{
    cutting::Cuts,
    letters::is_edge,
    signs::{self, HASHES},
};
use crate::text::{Text, fold};

/// Keyboards put their own language's quotes in place of the straight ones.
const QUOTES: [char; 11] = ['"', '＂', '“', '”', '„', '«', '»', '「', '」', '『', '』'];
/// A text with more is shown in parts, however short it is.
const WHOLE_LINES: usize = 4;

/// Folded.
#[derive(Clone, PartialEq, Eq)]
enum Term {
    /// Anywhere, also inside a longer word.
    Word(String),
    /// Whole words, in this order, with single spaces.
    Phrase(String),
    Tag(String),
}

/// Words, `"phrases"` and `#tags` that must all appear, whatever their case and accents.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Query(Vec<Term>);

/// What someone looks for must not reach a log through `{:?}`.
impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Query({} terms)", self.0.len())
    }
}

fn with_single_spaces(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

impl Term {
    fn unquoted(word: &str) -> Vec<Self> {
        let tags = signs::tags(word);
        if word.starts_with(HASHES) && !tags.is_empty() {
            return tags.into_iter().map(|place| Self::Tag(fold(&word[place]))).collect();
        }
        fold(word).split_whitespace().map(|it| Self::Word(it.to_owned())).collect()
    }

    fn is_in(&self, text: &str, folded: &str) -> bool {
        match self {
            Self::Word(word) => folded.contains(word),
            Self::Phrase(phrase) => {
                phrase.split(' ').all(|word| folded.contains(word))
                    && phrases(&with_single_spaces(folded), phrase).next().is_some()
            }
            Self::Tag(tag) => folded.contains(tag) && tags(text, tag).next().is_some(),
        }
    }

    fn places(&self, text: &str, folded: &Folded) -> Vec<Range<usize>> {
        match self {
            Self::Word(word) => {
                folded.text.match_indices(word).map(|(at, _)| folded.source(at..at + word.len())).collect()
            }
            Self::Phrase(phrase) => phrases(&folded.text, phrase).map(|place| folded.source(place)).collect(),
            Self::Tag(tag) => tags(text, tag).collect(),
        }
    }
}

fn phrases(folded: &str, phrase: &str) -> impl Iterator<Item = Range<usize>> {
    let is_edge_at = |at| is_edge(&folded[..at], &folded[at..]);
    // Matches may overlap, as "a a" does in "ba a a".
    let starts = folded.char_indices().map(|(at, _)| at).filter(move |&at| folded[at..].starts_with(phrase));
    starts.map(|at| at..at + phrase.len()).filter(move |it| is_edge_at(it.start) && is_edge_at(it.end))
}

fn tags(text: &str, tag: &str) -> impl Iterator<Item = Range<usize>> {
    signs::tags(text).into_iter().filter(move |place| fold(&text[place.clone()]) == tag)
}

/// A folded text with single spaces, which knows where each of its bytes came from.
struct Folded {
    text: String,
    sources: Vec<Range<usize>>,
}

impl Folded {
    fn of(source: &str) -> Self {
        let (mut text, mut sources) = (String::new(), Vec::new());
        for (at, letter) in source.grapheme_indices(true) {
            for c in fold(letter).chars().map(|c| if c.is_whitespace() { ' ' } else { c }) {
                text.extend((c != ' ' || !text.ends_with(' ')).then_some(c));
            }
            sources.resize(text.len(), at..at + letter.len());
        }
        Self { text, sources }
    }

    fn source(&self, place: Range<usize>) -> Range<usize> {
        self.sources[place.start].start..self.sources[place.end - 1].end
    }
}

/// In order, and with those that touch made one.
fn merged(mut places: Vec<Range<usize>>) -> Vec<Range<usize>> {
    places.sort_by_key(|place| place.start);
    places.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    places
}

impl Query {
    /// A quote that is not closed runs to the end.
    pub fn parse(typed: &str) -> Self {
        let mut terms = Vec::new();
        for (number, part) in typed.split(QUOTES).enumerate() {
            let is_quoted = number % 2 == 1;
            let is_one_tag = signs::tags(part).first() == Some(&(0..part.len()));
            if is_quoted && !is_one_tag {
                terms.extend(Some(with_single_spaces(&fold(part))).filter(|it| !it.is_empty()).map(Term::Phrase));
            } else {
                terms.extend(part.split_whitespace().flat_map(Term::unquoted));
            }
        }
        Self(terms)
    }

    /// Whether `c` opens or closes a phrase.
    pub fn is_quote(c: char) -> bool {
        QUOTES.contains(&c)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether each term is in one of `texts`, which belong together.
    pub fn is_in<'a>(&self, texts: impl IntoIterator<Item = &'a str>) -> bool {
        let texts: Vec<_> = texts.into_iter().map(|text| (text, fold(text))).collect();
        self.0.iter().all(|term| texts.iter().any(|(text, folded)| term.is_in(text, folded)))
    }

    /// Where `text` has any of the terms, in order.
    pub fn marks(&self, text: &str) -> Vec<Range<usize>> {
        if self.is_empty() {
            return Vec::new();
        }
        let folded = Folded::of(text);
        merged(self.0.iter().flat_map(|term| term.places(text, &folded)).collect())
    }

    /// `text`, made safe. Of a long one, only what stands around the first place of each term: about `chars` in all.
    pub fn excerpt(&self, text: &str, chars: usize) -> String {
        let safe = Text::new(text).to_string();
        if safe.chars().count() <= chars && safe.lines().count() <= WHOLE_LINES {
            return safe;
        }
        let text = with_single_spaces(&safe);
        let (folded, cuts) = (Folded::of(&text), Cuts::of(&text));
        let mut firsts =
            Vec::from_iter(self.0.iter().filter_map(|term| term.places(&text, &folded).into_iter().next()));
        if firsts.is_empty() {
            firsts.push(0..0);
        }
        let share = chars / firsts.len();
        let surround = |place: Range<usize>| {
            let lead = text[..place.start].char_indices().rev().take(share / 3);
            let (lead_chars, start) = lead.fold((0, place.start), |(count, _), (at, _)| (count + 1, at));
            let end =
                text[place.end..].char_indices().nth(share - lead_chars).map_or(text.len(), |it| place.end + it.0);
            cuts.start_before(start)..cuts.before(end, place.end)
        };
        let (mut excerpt, mut done) = (Vec::new(), 0);
        for part in merged(firsts.into_iter().map(surround).collect()) {
            excerpt.extend((part.start > done).then_some("…"));
            done = part.end;
            excerpt.push(text[part].trim());
        }
        excerpt.extend((done < text.len()).then_some("…"));
        excerpt.join(" ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_query_finds_and_marks_what_it_says() {
        for (typed, text, marked) in [
            ("cafe ZUR", "Zürich's CAFÉ", "Zür|CAFÉ"),
            ("strasse", "die Straße", "Straße"),
            ("\"red car\"", "a RED\n  car, a red bus", "RED\n  car"),
            ("\"red car\"", "a car, red", ""),
            ("\"red car\"", "bored cartoon", ""),
            ("„red car“ old", "an old red car", "old|red car"),
            ("\"red car", "red car", "red car"),
            ("\"a a\"", "ba a a", "a a"),
            ("「東京」", "明日東京へ", "東京"),
            ("バス", "ﾊﾞｽで", "ﾊﾞｽ"),
            ("#art", "#artichoke and #Art!", "#Art"),
            ("#art", "#artichoke, art, https://a.example/#art", ""),
            ("\"#art\"", "#art_house", ""),
            ("#花", "今日は＃花。#花見", "＃花"),
            ("art", "#artichoke", "art"),
            ("#1", "we are #1", "#1"),
        ] {
            let query = Query::parse(typed);
            assert_eq!(query.is_in([text]), !marked.is_empty(), "{typed} in {text}");
            assert_eq!(Vec::from_iter(query.marks(text).into_iter().map(|it| &text[it])).join("|"), marked);
        }
        assert!(Query::parse(" \"\" \u{200b}").is_empty());
    }

    #[test]
    fn words_may_be_spread_over_texts_but_a_phrase_may_not() {
        assert!(Query::parse("red car").is_in(["red", "car"]));
        assert!(!Query::parse("\"red car\"").is_in(["red", "car"]));
    }

    #[test]
    fn an_excerpt_shows_each_term_wherever_it_stands() {
        let filler = "and so on ".repeat(200);
        for (typed, text, expected) in [
            ("b", "a\nb".to_owned(), "a\nb"),
            ("f", "a\nb\nc\nd\ne\nf".into(), "a b c d e f"),
            ("plum", format!("{filler}a plum"), "… and so on a plum"),
            ("plum fig", format!("fig {filler}plum {filler}"), "fig and so on and … so on plum and so on …"),
            ("梅", format!("{0}梅{0}", "あ".repeat(900)), &format!("… {}梅{} …", "あ".repeat(10), "あ".repeat(20))),
            ("plum", filler.clone(), "and so on and so on and so on …"),
        ] {
            assert_eq!(Query::parse(typed).excerpt(&text, 30), expected);
        }
    }
}
