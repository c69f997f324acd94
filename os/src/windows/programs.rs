//! Other programs that twohop starts.

use std::{env, path::Path, process::Command};

/// Hands a link or a file to the program that the user has for it.
pub use open::that_detached as open;

use crate::typed_paths::words;

/// Opens `file` in the user's text editor.
pub fn editor(file: &Path) -> Command {
    let named = ["VISUAL", "EDITOR"].into_iter().filter_map(|name| env::var(name).ok()).map(|it| words(&it));
    let mut words = named.into_iter().find(|it| !it.is_empty()).unwrap_or_default().into_iter();
    let mut command = Command::new(words.next().as_deref().unwrap_or("notepad"));
    command.args(words).arg(file);
    command
}

/// Windows comes with no program for it.
pub fn desktop_notice(_: &'static str) -> Option<Command> {
    None
}

/// The name and contents of a file that opens `link` in the browser.
pub fn shortcut(link: &str) -> Option<(&'static str, String)> {
    Some(("twohop.url", format!("[InternetShortcut]\r\nURL={link}\r\n")))
}
