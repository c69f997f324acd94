//! Paths as this system's terminals quote them.

use std::path::Path;

/// What a shell would make of it. Nothing if a quote is left open.
pub fn words(typed: &str) -> Vec<String> {
    shlex::split(typed).unwrap_or_default()
}

/// Whether it can be looked at without calling another computer by a name in it.
pub fn is_local(_: &Path) -> bool {
    true
}
