//! Getting the letters of an invite or a card back from what mail programs, web pages and PDFs make of them.
//!
//! A line holds only letters and digits, and ends in a checksum, so a wrong reading does no harm.

use unicode_normalization::UnicodeNormalization;

/// Ways to read `text`, the likeliest first. Each is in upper case, and holds only letters and digits.
pub(crate) fn readings(text: &str) -> impl Iterator<Item = String> {
    let ways: [fn(&str) -> String; 4] = [
        |text| unescaped(text),
        |text| text.to_owned(),
        |text| unescaped(text).lines().map(without_initials).collect(),
        |text| unescaped(text).lines().map(without_initials).filter(|line| !is_page_furniture(line)).collect(),
    ];
    ways.into_iter().map(|way| letters(&way(text)))
}

/// Ligatures and full-width letters become plain ones.
fn letters(text: &str) -> String {
    // Typesetters make 2×4 of 2x4.
    let plain = text.nfkc().map(|c| if c == '×' { 'x' } else { c });
    plain.filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_uppercase()).collect()
}

/// Without the escapes of URLs, quoted-printable mail, HTML and JSON.
fn unescaped(text: &str) -> String {
    // Mail may break its lines in the middle of anything, also of an HTML tag.
    let text = text.replace("=\r\n", "").replace("=\n", "").replace("&amp;", "&");
    let (mut bytes, mut rest) = (Vec::new(), text.as_str());
    while let Some(c) = rest.chars().next() {
        let (meant, length) = match (escaped_byte(rest), escaped_char(rest)) {
            (Some(byte), _) => (vec![byte], "%00".len()),
            (None, Some((meant, length))) => (meant.to_string().into_bytes(), length),
            (None, None) => (c.to_string().into_bytes(), c.len_utf8()),
        };
        bytes.extend(meant);
        rest = &rest[length..];
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

fn escaped_byte(rest: &str) -> Option<u8> {
    u8::from_str_radix(rest.strip_prefix(['%', '='])?.get(..2)?, 16).ok()
}

/// What the escape at the start of `rest` stands for, as far as that matters here, and its length.
fn escaped_char(rest: &str) -> Option<(char, usize)> {
    const ENTITY_BYTES: usize = 12;
    const TAG_BYTES: usize = 400;
    let until = |end: u8, most| rest.bytes().take(most).position(|byte| byte == end).map(|at| (&rest[1..at], at + 1));
    let numbered = |digits, radix| u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
    match rest.as_bytes() {
        [b'\\', b'n' | b'r' | b't', ..] => Some(('\n', 2)),
        [b'\\', b'u', ..] => Some((numbered(rest.get(2..6)?, 16)?, 6)),
        [b'&', ..] => until(b';', ENTITY_BYTES).map(|(name, length)| {
            let meant = match name.strip_prefix('#') {
                Some(number) => number.strip_prefix(['x', 'X']).map_or(numbered(number, 10), |hex| numbered(hex, 16)),
                None => (name == "gt").then_some('>'),
            };
            (meant.unwrap_or(' '), length)
        }),
        // Mail programs also put a line itself between angle brackets.
        [b'<', ..] => until(b'>', TAG_BYTES).filter(|(tag, _)| !has_label(tag)).map(|(_, length)| ('\n', length)),
        _ => None,
    }
}

fn has_label(text: &str) -> bool {
    text.as_bytes().windows(6).any(|it| it.eq_ignore_ascii_case(b"twohop"))
}

/// Some mail programs quote with `Ann> `.
fn without_initials(line: &str) -> &str {
    line.rsplit_once('>').filter(|(quoting, _)| quoting.len() <= 24 && !has_label(quoting)).map_or(line, |it| it.1)
}

/// Whether it looks like a page's number, header or footer: a number alone, or several short words.
fn is_page_furniture(line: &str) -> bool {
    const WORD_BYTES: usize = 20;
    let words: Vec<_> = line.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    match words[..] {
        [word] => word.parse::<u16>().is_ok(),
        _ => words.iter().all(|word| word.len() < WORD_BYTES),
    }
}
