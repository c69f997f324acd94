//! Which spellings count as the same: in a search, and in a name.

use icu_casemap::CaseMapper;
use icu_properties::{
    CodePointMapData, CodePointSetData,
    props::{DefaultIgnorableCodePoint, Script},
};
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};
use unicode_segmentation::UnicodeSegmentation;

/// Decomposed, without case, joiners or curly quotes. Every mark stays.
fn caseless(text: &str) -> impl Iterator<Item = char> + use<> {
    let folded: Vec<_> = CaseMapper::new().fold_string(&String::from_iter(text.nfkd())).nfkd().collect();
    let ignorable = CodePointSetData::new::<DefaultIgnorableCodePoint>();
    folded.into_iter().filter(move |&c| !ignorable.contains(c)).map(|c| match c {
        '‘' | '’' | '‚' | '‛' | 'ʼ' => '\'',
        '“' | '”' | '„' | '‟' => '"',
        c => c,
    })
}

/// Whether writers of `base`'s script often leave `mark` out. Elsewhere it makes another letter or word.
fn is_optional(base: char, mark: char) -> bool {
    match CodePointMapData::<Script>::new().get(base) {
        Script::Latin | Script::Greek | Script::Arabic | Script::Hebrew | Script::Syriac => true,
        // Stress marks, and the dots of ё. й, ї and ѓ are letters.
        Script::Cyrillic => (base, mark) == ('е', '\u{308}') || (mark == '\u{301}' && !matches!(base, 'г' | 'к')),
        _ => false,
    }
}

/// Letters whose accent Unicode does not split off.
fn without_stroke(c: char) -> char {
    match c {
        'ø' => 'o',
        'ł' => 'l',
        'đ' => 'd',
        'ħ' => 'h',
        'ı' => 'i',
        c => c,
    }
}

/// `text` without case, and without accents where its script can do without them. For searching and sorting.
pub fn fold(text: &str) -> String {
    // ASCII is far quicker, and a text can be cut before any of it, since none combines with what precedes it.
    let (mut folded, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(other) = rest.bytes().position(|byte| !byte.is_ascii()) {
        // The letter before may be the base of a mark. A mere space or comma is not worth a cut.
        let start = other.saturating_sub(1);
        let end = rest.as_bytes()[other..].windows(3).position(<[u8]>::is_ascii).map_or(rest.len(), |at| other + at);
        folded.push_str(&rest[..start]);
        folded.push_str(&fold_any_script(&rest[start..end]));
        rest = &rest[end..];
    }
    folded.push_str(rest);
    folded.make_ascii_lowercase();
    folded
}

fn fold_any_script(text: &str) -> String {
    const ARABIC_FILLER: char = '\u{640}';
    let mut base = ' ';
    let is_kept = |&c: &char| {
        if is_combining_mark(c) {
            return !is_optional(base, c);
        }
        base = c;
        true
    };
    caseless(text).filter(|&c| c != ARABIC_FILLER).filter(is_kept).map(without_stroke).nfc().collect()
}

/// How well something typed fits a name, from the worst to the best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Start,
    /// All of it, typed without its optional accents.
    Unaccented,
    Exact,
}

impl Fit {
    /// An accent that was typed always counts, so `Hà` never finds `Hạ`.
    pub fn of(typed: &str, name: &str) -> Option<Self> {
        let key =
            |text: &str| -> String { caseless(&Vec::from_iter(text.split_whitespace()).join(" ")).nfc().collect() };
        let (typed, exact, plain) = (key(typed), key(name), fold(name));
        // राम does not start रामा: the vowel sign changes its last letter.
        let starts =
            |name: &str| name.starts_with(&typed) && name.grapheme_indices(true).any(|(at, _)| at == typed.len());
        match () {
            () if typed.is_empty() => None,
            () if typed == exact => Some(Self::Exact),
            () if typed == plain => Some(Self::Unaccented),
            () => (starts(&exact) || starts(&plain)).then_some(Self::Start),
        }
    }

    /// Those of `all` whose names fit best, and at least as well as this.
    pub fn best<T>(self, typed: &str, all: impl IntoIterator<Item = T>, name: impl Fn(&T) -> &str) -> Vec<T> {
        let fits: Vec<_> = all.into_iter().map(|it| (Self::of(typed, name(&it)), it)).collect();
        let best = fits.iter().filter_map(|(fit, _)| *fit).fold(self, Self::max);
        fits.into_iter().filter(|(fit, _)| *fit == Some(best)).map(|(_, it)| it).collect()
    }
}

/// Whether `typed` is all of `name`.
pub fn is_called(name: &str, typed: &str) -> bool {
    Fit::of(typed, name) >= Some(Fit::Unaccented)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_ignores_only_what_the_script_does_without() {
        for (text, typed) in [
            ("CAFÉ GROẞE Łódź ΟΔΌΣ", "cafe grosse lodz οδος"),
            ("İzmir ISPARTA", "izmir ısparta"),
            ("it’s “so”", "it's \"so\""),
            ("Ёлка за́мок", "елка замок"),
            ("كَتَبَ שָׁלוֹם", "كتب שלום"),
            ("می\u{200c}خواهم co\u{ad}op ❤\u{fe0f}", "میخواهم coop ❤"),
            ("ﾊﾞｽ ＡＢ", "バス ab"),
        ] {
            assert_eq!(fold(text), fold(typed));
        }
        for (text, typed) in
            [("バス", "パス"), ("バス", "ハ"), ("ปู", "ปี"), ("किला", "कला"), ("мой", "мои"), ("간", "가"), ("≠", "=")]
        {
            assert!(!fold(text).contains(&fold(typed)), "{text}");
        }
    }

    #[test]
    fn cutting_at_ascii_changes_no_folding() {
        let characters = ('\0'..='\u{33ff}').chain('\u{fb00}'..='\u{ffff}').chain('\u{1d400}'..='\u{1d7ff}');
        for c in characters {
            let text = format!("{c}The E{c} and ={c}{c}\u{301}ends, {c}");
            assert_eq!(fold(&text), fold_any_script(&text), "{c:?}");
        }
    }

    #[test]
    fn a_name_fits_only_itself() {
        for (typed, name, fit) in [
            ("ZOE\u{308}", "Zoë", Some(Fit::Exact)),
            (" o'brien  jr", "O’Brien Jr", Some(Fit::Exact)),
            ("zoe", "Zoë", Some(Fit::Unaccented)),
            ("jose", "José Ray", Some(Fit::Start)),
            ("ゆう", "ゆうこ", Some(Fit::Start)),
            ("Zoë", "Zoe", None),
            ("Hà", "Hạ", None),
            ("ゆうご", "ゆうこ", None),
            ("ゆうこ", "ゆうご", None),
            ("राम", "रामा", None),
            ("ปี", "ปู", None),
            ("\u{200d}", "Ann", None),
        ] {
            assert_eq!(Fit::of(typed, name), fit, "{typed}");
        }
    }
}
