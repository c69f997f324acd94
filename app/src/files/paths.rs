//! Paths as people type or drop them.

use std::{
    env, fs,
    path::{MAIN_SEPARATOR_STR, Path, PathBuf, is_separator},
};

use twohop_os::typed_paths::{is_local, words};
use url::Url;

fn home_dir() -> PathBuf {
    env::home_dir().unwrap_or_default()
}

fn below_home(word: &str) -> Option<&str> {
    word.strip_prefix('~')?.strip_prefix(is_separator)
}

/// One word, which may be a `file://` URL or start with `~`.
fn expand(word: &str) -> PathBuf {
    let from_url = Url::parse(word).ok().filter(|url| url.scheme() == "file").and_then(|url| url.to_file_path().ok());
    let in_home = below_home(word).or((word == "~").then_some("")).map(|rest| home_dir().join(rest));
    let path = from_url.or(in_home).unwrap_or_else(|| word.into());
    std::path::absolute(&path).unwrap_or(path)
}

/// A name with a backslash or a quote in it is taken as it stands, if there is such a file.
fn unquoted(typed: &str) -> String {
    let is_quoted = typed.starts_with(['\'', '"']) || typed.contains('\\');
    let word = <[String; 1]>::try_from(words(typed)).ok().filter(|_| is_quoted && !expand(typed).exists());
    word.map_or_else(|| typed.to_owned(), |[word]| word)
}

/// One path, of something that need not exist yet.
pub(crate) fn from_typed(typed: &str) -> PathBuf {
    expand(&unquoted(typed))
}

/// One path, or all of several files that were dropped together.
pub(crate) fn all_from_typed(typed: &str) -> Vec<PathBuf> {
    let (one, several) = (from_typed(typed), Vec::from_iter(words(typed).iter().map(|word| expand(word))));
    if !one.exists() && several.len() > 1 && several.iter().all(|path| path.exists()) { several } else { vec![one] }
}

/// A terminal drops a file by its whole path. Any other text is words, whatever files it happens to name.
fn is_whole(word: &str) -> bool {
    Path::new(word).is_absolute() || below_home(word).is_some() || word.starts_with("file://")
}

/// Whether `pasted` starts as a dropped file does. It does not look at the disk.
pub fn may_be_dropped(pasted: &str) -> bool {
    is_whole(pasted.trim_start().trim_start_matches(['\'', '"']))
}

/// The paths in `pasted`, if it holds nothing else and all of them exist.
pub(crate) fn dropped(pasted: &str) -> Option<Vec<PathBuf>> {
    const END: &str = "end";
    let existing = |word: &str| Some(expand(word)).filter(|path| is_whole(word) && is_local(path) && path.exists());
    let mut paths = Vec::new();
    for line in pasted.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty()) {
        // A URL's parser would pass over words behind a `#` or a `?`.
        if let Some(path) = existing(line).filter(|_| !(line.starts_with("file://") && line.contains(['#', '?']))) {
            paths.push(path);
            continue;
        }
        // A shell takes a `#tag` for a comment, and then the last word is missing.
        let mut found = words(&format!("{line} {END}"));
        found.pop().filter(|last| last == END)?;
        paths.extend(found.iter().map(|word| existing(word)).collect::<Option<Vec<_>>>()?);
    }
    (!paths.is_empty()).then_some(paths)
}

/// What Tab makes of a path.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Completion {
    pub text: String,
    /// The names that it could go on to, if there are several.
    pub choices: Vec<String>,
}

pub(crate) fn complete(typed: &str) -> Completion {
    let mut bare = unquoted(typed);
    if bare == "~" || bare.starts_with("file://") {
        bare = expand(&bare).to_string_lossy().into_owned();
    }
    let (dir, start) = bare.split_at(bare.rfind(is_separator).map_or(0, |at| at + 1));
    let entries = fs::read_dir(expand(if dir.is_empty() { "." } else { dir })).into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| {
        let name = entry.file_name().into_string().ok()?;
        let fits = name.starts_with(start) && name.starts_with('.') == start.starts_with('.');
        fits.then(|| if entry.path().is_dir() { name + MAIN_SEPARATOR_STR } else { name })
    });
    let mut choices: Vec<_> = names.collect();
    choices.sort_unstable();
    let Some((first, last)) = choices.first().zip(choices.last()) else {
        return Completion { text: typed.to_owned(), choices };
    };
    let shared: String = first.chars().zip(last.chars()).map_while(|(a, b)| (a == b).then_some(a)).collect();
    Completion { text: format!("{dir}{shared}"), choices: if choices.len() > 1 { choices } else { Vec::new() } }
}

/// Downloads, or else the current directory.
pub(crate) fn download_dir() -> PathBuf {
    let downloads = Some(home_dir().join("Downloads")).filter(|dir| dir.is_dir());
    downloads.or_else(|| env::current_dir().ok()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dir_with(names: &[&str]) -> (tempfile::TempDir, String) {
        let dir = tempfile::tempdir().unwrap();
        names.iter().for_each(|name| fs::write(dir.path().join(name), "").unwrap());
        let path = dir.path().display().to_string();
        (dir, path)
    }

    #[test]
    fn every_way_that_terminals_drop_a_file_finds_it() {
        let (_kept, dir) = dir_with(&["IMG (1).jpg", "it's #1", "a\\b"]);
        for (typed, name) in [
            (format!("{dir}/IMG (1).jpg"), "IMG (1).jpg"),
            (format!(r"{dir}/IMG\ \(1\).jpg"), "IMG (1).jpg"),
            (format!("\"{dir}/IMG (1).jpg\""), "IMG (1).jpg"),
            (format!("file://localhost{dir}/IMG%20(1).jpg"), "IMG (1).jpg"),
            (format!(r"'{dir}/it'\''s #1'"), "it's #1"),
            (format!("{dir}/it's #1"), "it's #1"),
            (format!(r"{dir}/a\b"), r"a\b"),
            (format!(r"{dir}/not\ yet"), "not yet"),
        ] {
            assert_eq!(all_from_typed(&typed), [PathBuf::from(&dir).join(name)], "{typed}");
        }
        assert_eq!(all_from_typed(&format!(r"'{dir}/IMG (1).jpg' {dir}/a\\b")).len(), 2);
        assert_eq!([from_typed("~"), from_typed(r"~/a\ b")], [home_dir(), home_dir().join("a b")]);
    }

    #[test]
    fn a_paste_is_a_drop_only_if_it_is_nothing_but_whole_paths() {
        let (_kept, dir) = dir_with(&["a b.jpg", "it's #1", "c"]);
        for (pasted, names) in [
            (format!("{dir}/a b.jpg"), &["a b.jpg"][..]),
            (format!(r"{dir}/a\ b.jpg {dir}/it\'s\ \#1 "), &["a b.jpg", "it's #1"]),
            (format!(r"'{dir}/a b.jpg' '{dir}/it'\''s #1' "), &["a b.jpg", "it's #1"]),
            (format!("\"{dir}/a b.jpg\" {dir}/c"), &["a b.jpg", "c"]),
            (format!("{dir}/a b.jpg\r{dir}/it's #1\r"), &["a b.jpg", "it's #1"]),
            (format!("file://{dir}/a%20b.jpg\r\nfile://{dir}/it's%20%231\r\n"), &["a b.jpg", "it's #1"]),
            (format!("file://{dir}/c file://{dir}/a%20b.jpg"), &["c", "a b.jpg"]),
            (format!("{dir}/c is the one"), &[]),
            (format!("{dir}/c #photos"), &[]),
            (format!("file://{dir}/c #photos"), &[]),
            (format!("{dir}/c\n{dir}/gone"), &[]),
            (format!("{dir}/c Cargo.toml"), &[]),
            (format!("'{dir}/c"), &[]),
        ] {
            let expected = Vec::from_iter(names.iter().map(|name| PathBuf::from(&dir).join(name)));
            assert!(may_be_dropped(&pasted));
            assert_eq!(dropped(&pasted).unwrap_or_default(), expected, "{pasted}");
        }
        assert!(!may_be_dropped("Cargo.toml") && dropped("Cargo.toml").is_none());
    }

    #[test]
    fn tab_goes_as_far_as_the_names_agree() {
        let (_kept, dir) = dir_with(&["día 1.jpg", "día 2.jpg", ".hidden"]);
        assert_eq!(complete(&dir).text, format!("{dir}/"));
        let both = Completion { text: format!("{dir}/día "), choices: vec!["día 1.jpg".into(), "día 2.jpg".into()] };
        assert_eq!(complete(&format!("{dir}/")), both);
        assert_eq!(complete(&format!(r"{dir}/día\ 2")).text, format!("{dir}/día 2.jpg"));
        assert_eq!(complete("/no/such").text, "/no/such");
    }
}
