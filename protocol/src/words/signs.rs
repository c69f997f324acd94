//! Which `#` starts a tag and which `@` a name, and where each ends.

use std::ops::Range;

use icu_properties::props::Script;
use unicode_normalization::char::is_combining_mark;

use super::{
    addresses::{Addresses, web_links},
    letters::{is_edge, is_joiner, is_unspaced, is_word, last_base, script},
};
use crate::{
    limits,
    text::{Text, fold},
};

pub(super) const HASHES: [char; 2] = ['#', '＃'];
const ATS: [char; 2] = ['@', '＠'];
/// Punctuation that some language spells its words with. It belongs to a tag only between two letters.
const IN_TAGS: [char; 9] = ['_', '＿', '-', '·', '・', '־', '׳', '״', '་'];
/// Of the id that follows a claimed name, as in `Ann#0a1b2c3d`.
const ID_DIGITS: usize = 8;

/// Whether a sign after `before` stands at the start of a word.
fn starts_word(before: &str) -> bool {
    // Arabic and Hebrew write "and", "to" and the like onto the front of the next word.
    let takes_no_space = |c| is_unspaced(c) || [Script::Arabic, Script::Hebrew].contains(&script(c));
    last_base(before).is_none_or(|c| !is_word(c) || takes_no_space(c))
}

/// The bytes at the start of `rest` that can be a tag.
fn tag_length(rest: &str) -> usize {
    let mut end = 0;
    for (at, c) in rest.char_indices() {
        let is_after_letter = end > 0 && rest[end..at].chars().all(|c| c == '_' || is_joiner(c));
        if is_word(c) && (end > 0 || !is_combining_mark(c)) {
            end = at + c.len_utf8();
        } else if !(is_after_letter && at - end < 8 && (is_joiner(c) || IN_TAGS.contains(&c))) {
            break;
        }
    }
    end
}

/// Each `#` that may start a tag, with the word after it. That may still be empty, or only digits.
fn hashes(text: &str) -> Vec<Range<usize>> {
    if !text.contains(HASHES) {
        return Vec::new();
    }
    let (addresses, links) = (Addresses::of(text), web_links(text));
    let mut found = Vec::<Range<usize>>::new();
    for (at, sign) in text.match_indices(HASHES) {
        let (before, start) = (&text[..at], at + sign.len());
        let next_link = links.get(links.partition_point(|(place, _)| place.end <= at));
        let room = next_link.map_or(text.len(), |(place, _)| place.start);
        let Some(rest) = text.get(start..room) else { continue };
        let digits = rest.bytes().take_while(u8::is_ascii_hexdigit).count();
        let is_id = digits == ID_DIGITS && before.ends_with(is_word);
        let follows_tag = found.last().is_some_and(|last| last.end == at);
        if (follows_tag || starts_word(before)) && !is_id && !before.ends_with('&') && !addresses.has_link_at(at) {
            found.push(at..start + tag_length(rest));
        }
    }
    found
}

/// Each with its sign.
pub(super) fn tags(text: &str) -> Vec<Range<usize>> {
    hashes(text).into_iter().filter(|place| text[place.clone()].contains(char::is_alphabetic)).collect()
}

/// Where a name may start: after each `@` that starts a word, and is no part of an address.
fn name_starts(text: &str) -> Vec<usize> {
    if !text.contains(ATS) {
        return Vec::new();
    }
    let addresses = Addresses::of(text);
    let signs = text.match_indices(ATS).map(|(at, sign)| (at, at + sign.len()));
    let is_address = |at| addresses.has_link_at(at) || addresses.has_mail_at(at);
    signs.filter(|&(at, _)| starts_word(&text[..at]) && !is_address(at)).map(|(_, start)| start).collect()
}

/// What follows an `@`. Only a list of names can tell how much of it is a name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Naming(String);

impl Naming {
    /// `name` is [folded](fold).
    pub fn starts_with(&self, name: &str) -> bool {
        let Some(after) = self.0.strip_prefix(name).filter(|_| !name.is_empty()) else { return false };
        // A single letter starts too many other names, as 李 does 李明.
        let is_initial = name.chars().count() == 1
            && after.starts_with(|next| is_word(next) && name.starts_with(|c| script(c) == script(next)));
        is_edge(name, after) && !is_initial && !goes_on_as_handle(after)
    }
}

/// As after the `@bo` of `@bo_ray`, `@bo.social.example`, `@bo:chat.example` and `@bo@social.example`.
fn goes_on_as_handle(after: &str) -> bool {
    let starts_label =
        |text: &str| text.strip_prefix('.').is_some_and(|it| it.starts_with(|c: char| c.is_ascii_lowercase()));
    let rest_of_user = |c| is_word(c) || c == '-';
    let server =
        after.strip_prefix(':').or(after.trim_start_matches(rest_of_user).strip_prefix('@')).unwrap_or_default();
    starts_label(after)
        || starts_label(server.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '-'))
        || after.strip_prefix('_').is_some_and(|it| it.starts_with(is_word))
}

/// What follows each `@` that may name someone.
pub fn namings(text: &str) -> Vec<Naming> {
    let naming = |start: usize| {
        let shown = Text::new(String::from_iter(text[start..].chars().take(2 * limits::NAME_CHARS))).to_string();
        Naming(fold(shown.lines().next().unwrap_or_default()))
    };
    name_starts(text).into_iter().take(4 * limits::MENTIONS).map(naming).collect()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    Name,
    Tag,
}

/// A name or a tag that has been begun.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Typing<'a> {
    pub sign: Sign,
    /// From after the sign to the cursor. It may be empty, and that of a name may hold spaces.
    pub begun: &'a str,
    /// Of `begun`, in bytes: what a completion replaces.
    pub place: Range<usize>,
}

/// The `@name` or `#tag` that is being typed, with the cursor at the byte `cursor`.
pub fn typing(text: &str, cursor: usize) -> Option<Typing<'_>> {
    let typed = text.get(..cursor)?;
    let tag = hashes(typed).pop().filter(|place| place.end == cursor);
    let (sign, start) = match tag {
        Some(place) => (Sign::Tag, typed.ceil_char_boundary(place.start + 1)),
        None => (Sign::Name, name_starts(typed).pop()?),
    };
    let begun = &typed[start..];
    let is_over =
        begun.starts_with(char::is_whitespace) || begun.contains('\n') || begun.chars().count() > limits::NAME_CHARS;
    (!is_over).then_some(Typing { sign, begun, place: start..cursor })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tag_is_a_word_of_any_script() {
        for (text, expected) in [
            ("Today #jam/#bread and #plums,#pears", "#jam #bread #plums #pears"),
            ("(#a) [#b] “#c” «#d» ¿#e? #f's #g… #h—i *#j* _#k_", "#a #b #c #d #e #f #g #h #j #k"),
            ("#jam#bread #well-being #new_year- #2024trip", "#jam #bread #well-being #new_year #2024trip"),
            ("今日は#花見。＃桜、「#ラーメン」#ダ・ヴィンチ！", "#花見 ＃桜 #ラーメン #ダ・ヴィンチ"),
            ("我爱#北京，#上海#", "#北京 #上海"),
            ("오늘#맛집! วันนี้#อร่อย นะ", "#맛집 #อร่อย"),
            ("#مرحبا، و#سلام؟ #کتاب\u{200c}ها\u{200c}", "#مرحبا #سلام #کتاب\u{200c}ها"),
            ("\u{200f}#שָׁלוֹם\u{200f}. #תנ״ך", "#שָׁלוֹם #תנ״ך"),
            ("#हिन्दी। #cafe\u{301}", "#हिन्दी #cafe\u{301}"),
            ("🎉#party🎉 ❤\u{fe0f}#love❤\u{fe0f} #\u{fe0f}\u{20e3}one", "#party #love"),
            ("#地図https://a.example/#top", "#地図"),
            ("no.#1 #2 # C#sharp cafe\u{301}#s &#x27; Ann#0a1b2c3d ゆき#0a1b2c3dさん a.example/#top", ""),
        ] {
            assert_eq!(crate::words::tags(text).join(" "), expected);
        }
    }

    fn names(text: &str, name: &str) -> bool {
        namings(text).iter().any(|it| it.starts_with(&fold(name)))
    }

    #[test]
    fn a_name_needs_no_spaces_where_its_script_has_none() {
        for (text, name) in [
            ("@ゆきさん、ありがとう", "ゆき"),
            ("ありがとう＠ゆき！", "ゆき"),
            ("これは@Boさんの", "Bo"),
            ("@アンさん", "アン"),
            ("@李さん", "李"),
            ("谢谢@小明你好", "小明"),
            ("@민수님 안녕", "민수"),
            ("ขอบคุณ@สมชายครับ", "สมชาย"),
            ("شكرا و@علي،", "علي"),
            ("תודה ל@דנה!", "דנה"),
            ("@राम। नमस्ते", "राम"),
            ("@\u{2068}Ann Lee\u{2069} hi", "Ann Lee"),
            ("🎉@bo🎉", "Bo"),
            ("@ann/@bo's", "Bo"),
            ("_@bo_", "Bo"),
            ("Ask @bo. Or not", "Bo"),
            ("@bo:https://a.example", "Bo"),
            ("https://a.example/map、@bo", "Bo"),
            ("https://a.example/mapです@bo", "Bo"),
            ("@j.doe", "J.Doe"),
        ] {
            assert!(names(text, name), "{text}");
        }
    }

    #[test]
    fn an_address_or_a_longer_word_names_nobody() {
        for (text, name) in [
            ("https://video.example/@bo/clip", "Bo"),
            ("video.example/@bo", "Bo"),
            ("https://a.example/?to=@bo", "Bo"),
            ("https://a.example/地図/@bo", "Bo"),
            ("gemini://a.example/@bo", "Bo"),
            ("ann@bo.example ann+@bo.example ゆき＠bo.example", "Bo"),
            ("@bo@social.example ＠bo＠social.example", "Bo"),
            ("@ゆきこ@social.example", "ゆき"),
            ("@ゆきこ@social.example", "Social"),
            ("@bo-peep@social.example", "Bo"),
            ("@bo.social.example @bo:chat.example @bo_ray", "Bo"),
            ("@Bob amig@bo @ bo @\nbo", "Bo"),
            ("@\u{202e}bo", "Bo"),
            ("@रामा", "राम"),
            ("@ปู่", "ปู"),
            ("@علی\u{200c}رضا", "علی"),
            ("@アンナ", "アン"),
            ("@李明", "李"),
        ] {
            assert!(!names(text, name), "{text}");
        }
    }

    #[test]
    fn what_is_being_typed_ends_at_the_cursor() {
        for (text, expected) in [
            ("hi @|", Some((Sign::Name, ""))),
            ("hi @Ann L|ater", Some((Sign::Name, "Ann L"))),
            ("ねえ＠ゆ|", Some((Sign::Name, "ゆ"))),
            ("@Bo#0a|", Some((Sign::Name, "Bo#0a"))),
            ("@bo #|", Some((Sign::Tag, ""))),
            ("今日は＃花|", Some((Sign::Tag, "花"))),
            ("#jam |", None),
            ("@ |", None),
            ("@bo\n|", None),
            ("ann@b|", None),
            ("https://a.example/@b|", None),
            ("https://a.example/#t|", None),
        ] {
            let (cursor, text) = (text.find('|').unwrap(), text.replace('|', ""));
            assert_eq!(typing(&text, cursor).map(|it| (it.sign, it.begun)), expected, "{text}");
        }
    }
}
