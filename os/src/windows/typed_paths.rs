//! Paths as this system's terminals quote them.

use std::path::{Component, Path, Prefix};

/// Split at the spaces outside double quotes. A backslash escapes nothing. Nothing if a quote is left open.
pub fn words(typed: &str) -> Vec<String> {
    let mut is_quoted = false;
    let splits = |c: char| {
        is_quoted ^= c == '"';
        c.is_whitespace() && !is_quoted
    };
    let words = typed.split(splits).filter(|word| !word.is_empty()).map(|word| word.replace('"', "")).collect();
    if is_quoted { Vec::new() } else { words }
}

/// Whether it can be looked at without calling another computer by a name in it, which would sign in there.
pub fn is_local(path: &Path) -> bool {
    !matches!(path.components().next(), Some(Component::Prefix(start)) if !matches!(start.kind(), Prefix::Disk(_)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_backslash_is_part_of_a_path() {
        assert_eq!(super::words(r#""C:\My photos\a.jpg" C:\b\ "#), [r"C:\My photos\a.jpg", r"C:\b\"]);
        assert_eq!([r"C:\a", r"\\host\a"].map(|it| super::is_local(it.as_ref())), [true, false]);
    }
}
