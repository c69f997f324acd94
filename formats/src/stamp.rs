//! `metadata.signature` in a Markdown file's YAML front matter.

use std::ops::Range;

use yaml_rust2::parser::{Event, Parser};

use crate::{Error, Result, iso_time};

const MOST_FRONT_MATTER_BYTES: usize = 1 << 20;
const PLACE: [&str; 2] = ["metadata", "signature"];

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Stamp {
    pub algorithm: String,
    pub key_fingerprint: String,
    pub signed_at: String,
    pub manifest_version: u64,
}

/// The bytes between the two `---` lines.
fn front_matter(text: &str) -> Option<Range<usize>> {
    let mut lines = text.split_inclusive('\n');
    let start = lines.next().filter(|line| line.trim_start_matches('\u{feff}').trim_end() == "---")?.len();
    let mut end = start;
    for line in lines {
        if matches!(line.trim_end(), "---" | "...") {
            return Some(start..end);
        }
        end += line.len();
    }
    None
}

/// Each scalar with the first three keys above it. Events are read without building a tree, so nesting and aliases cost nothing.
fn scalars(yaml: &str) -> Option<Vec<(Vec<String>, String)>> {
    let (mut parser, mut found) = (Parser::new_from_str(yaml), Vec::new());
    // For each open collection: none for a sequence, and for a mapping the key that awaits its value.
    let mut open: Vec<Option<Option<String>>> = Vec::new();
    while yaml.len() <= MOST_FRONT_MATTER_BYTES {
        match parser.next_token().ok()?.0 {
            Event::StreamEnd => return Some(found),
            Event::MappingStart(..) => open.push(Some(None)),
            Event::SequenceStart(..) => open.push(None),
            Event::Scalar(key, ..) if open.last() == Some(&Some(None)) => {
                *open.last_mut()? = Some(Some(key.chars().take(64).collect()))
            }
            event @ (Event::Scalar(..) | Event::Alias(_) | Event::MappingEnd | Event::SequenceEnd) => {
                match event {
                    Event::Scalar(value, ..) => found.push((
                        open.iter().take(3).map(|key| key.clone().flatten().unwrap_or_default()).collect(),
                        value,
                    )),
                    Event::Alias(_) => {}
                    _ => drop(open.pop()),
                }
                open.last_mut().into_iter().flatten().for_each(|key| *key = None);
            }
            _ => {}
        }
    }
    None
}

fn is_of_stamp(path: &[String]) -> bool {
    path.len() >= 2 && path[..2] == PLACE
}

/// The stamp in `contents`, if they are Markdown and have one.
pub fn read(contents: &[u8]) -> Result<Option<Stamp>> {
    let Some(yaml) = str::from_utf8(contents).ok().and_then(|text| Some(&text[front_matter(text)?])) else {
        return Ok(None);
    };
    let Some(scalars) = scalars(yaml) else {
        return if yaml.contains("key_fingerprint") { Err(Error::BadFrontMatter) } else { Ok(None) };
    };
    let field = |name: &str| match scalars
        .iter()
        .filter(|(path, _)| is_of_stamp(path) && path.get(2).is_some_and(|key| key == name))
        .collect::<Vec<_>>()[..]
    {
        [] => Ok(String::new()),
        [(_, value)] => Ok(value.clone()),
        _ => Err(Error::TwoStamps),
    };
    let manifest_version = field("manifest_version")?.parse().unwrap_or(0);
    let stamp = Stamp {
        algorithm: field("algorithm")?,
        key_fingerprint: field("key_fingerprint")?,
        signed_at: field("signed_at")?,
        manifest_version,
    };
    Ok(Some(stamp).filter(|stamp| *stamp != Stamp::default()))
}

fn indent_of(line: &str) -> usize {
    line.len() - line.trim_start_matches(' ').len()
}

fn is_content(line: &str) -> bool {
    !line.trim().is_empty() && !line.trim_start().starts_with('#')
}

/// The line of `key` at `indent` among `within`, and those that belong to it.
fn block(lines: &[&str], within: Range<usize>, indent: usize, key: &str) -> Option<Range<usize>> {
    let is_key =
        |line: &str| line.split_once(':').is_some_and(|(name, _)| name.trim().trim_matches(['"', '\'']) == key);
    let start = within.clone().find(|&at| indent_of(lines[at]) == indent && is_key(lines[at]))?;
    let inside =
        (start + 1..within.end).filter(|&at| is_content(lines[at])).take_while(|&at| indent_of(lines[at]) > indent);
    Some(start..inside.last().unwrap_or(start) + 1)
}

/// `contents` with a stamp for the key with this fingerprint, and every other byte as it was. `may_rebind` allows replacing another key's.
pub fn write(contents: &[u8], (algorithm, key): (&str, &str), now_ms: u64, may_rebind: bool) -> Result<Vec<u8>> {
    let Some((text, range)) = str::from_utf8(contents).ok().and_then(|text| Some((text, front_matter(text)?))) else {
        return Err(Error::NoFrontMatter);
    };
    let Some(before) = scalars(&text[range.clone()]) else {
        return Err(Error::BadFrontMatter);
    };
    let old = read(contents)?.unwrap_or_default();
    if !may_rebind && !old.key_fingerprint.is_empty() && !old.key_fingerprint.eq_ignore_ascii_case(key) {
        return Err(Error::StampedByOther);
    }
    let end = if text[..range.start].ends_with("\r\n") { "\r\n" } else { "\n" };
    let mut lines: Vec<_> = text[range.clone()].split_inclusive('\n').collect();
    let (heading, all) = (format!("{}:{end}", PLACE[0]), 0..lines.len());
    let metadata = block(&lines, all.clone(), 0, PLACE[0]).unwrap_or_else(|| {
        lines.push(&heading);
        all.end..all.end + 1
    });
    let step = lines[metadata.clone()].iter().skip(1).find(|line| is_content(line)).map_or(2, |line| indent_of(line));
    let place = block(&lines, metadata.start + 1..metadata.end, step, PLACE[1]).unwrap_or(metadata.end..metadata.end);

    let stamp = Stamp {
        algorithm: algorithm.into(),
        key_fingerprint: key.into(),
        signed_at: iso_time(now_ms),
        manifest_version: old.manifest_version.saturating_add(1),
    };
    let pad = " ".repeat(step);
    let fields = [
        format!("algorithm: {}", stamp.algorithm),
        format!("key_fingerprint: \"{}\"", stamp.key_fingerprint),
        format!("signed_at: \"{}\"", stamp.signed_at),
        format!("manifest_version: {}", stamp.manifest_version),
    ];
    let written =
        fields.iter().fold(format!("{pad}{}:{end}", PLACE[1]), |block, field| format!("{block}{pad}{pad}{field}{end}"));
    lines.splice(place, [written.as_str()]);
    let (yaml, others) = (lines.concat(), |mut scalars: Vec<(Vec<String>, String)>| {
        scalars.retain(|(path, value)| {
            !(is_of_stamp(path) || (path[..] == PLACE[..1] && ["", "~"].contains(&value.as_str())))
        });
        scalars
    });
    let stamped = [&text[..range.start], &yaml, &text[range.end..]].concat().into_bytes();
    if scalars(&yaml).map(others) != Some(others(before)) || read(&stamped)? != Some(stamp) {
        return Err(Error::StampDoesNotFit);
    }
    Ok(stamped)
}

#[cfg(test)]
mod tests {
    use twohop_protocol::SignerKey;

    use super::*;
    use crate::keys::fingerprint;

    const KEY: SignerKey = SignerKey([1; 32]);

    #[test]
    fn a_stamp_adds_its_lines_and_touches_nothing_else() {
        for (before, after) in [
            ("---\nmetadata:\n  name: a # why\n", "\n# next\nlist:\n- signature: x\n---\nBody\n---\n"),
            ("\u{feff}---\r\nmetadata:\r\n    name: |\r\n      signature: x\r\n", "---\r\nBody"),
            ("---\nmetadata:\n", "---\n"),
        ] {
            let once = write([before, after].concat().as_bytes(), ("ed25519", &fingerprint(KEY)), 0, false).unwrap();
            let twice = String::from_utf8(write(&once, ("ed25519", &fingerprint(KEY)), 5000, false).unwrap()).unwrap();
            let added = twice.strip_prefix(before).unwrap().strip_suffix(after).unwrap();
            assert_eq!((added.lines().count(), added.contains('\r')), (5, before.contains('\r')));
            assert_eq!(read(twice.as_bytes()).unwrap().unwrap().manifest_version, 2);
            assert!(
                write(&once, ("ed25519", "another"), 0, false).is_err()
                    && write(&once, ("ed25519", "another"), 0, true).is_ok()
            );
        }
        assert!(
            read(&write(b"---\ntitle: a\n---\n", ("ed25519", &fingerprint(KEY)), 0, false).unwrap()).unwrap().is_some()
        );
    }

    #[test]
    fn what_cannot_be_stamped_safely_is_refused() {
        for text in [
            "no front matter",
            "---\nmetadata: {a: 1}\n---\n",
            "---\nmetadata: 5\n---\n",
            "---\na: [\n---\n",
            "---\n- a\n---\n",
        ] {
            assert!(write(text.as_bytes(), ("ed25519", &fingerprint(KEY)), 0, false).is_err(), "{text}");
        }
    }
}
