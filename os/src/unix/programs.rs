//! Other programs that twohop starts.

use std::{env, path::Path, process::Command};

/// Hands a link or a file to the program that the user has for it.
pub use open::that_detached as open;

/// Opens `file` in the user's text editor.
pub fn editor(file: &Path) -> Command {
    let editor = ["VISUAL", "EDITOR"].into_iter().find_map(|name| env::var(name).ok().filter(|it| !it.is_empty()));
    // The editor decides what Ctrl-C means, so the shell around it must wait.
    let script = format!("trap : INT QUIT; {} \"$1\"", editor.as_deref().unwrap_or("vi"));
    let mut command = Command::new("sh");
    command.args(["-c", &script, "editor"]).arg(file);
    command
}

/// Shows `text` on the desktop. It is a constant, since macOS takes it as part of a script.
pub fn desktop_notice(text: &'static str) -> Option<Command> {
    let mut command = Command::new(if cfg!(target_os = "macos") { "osascript" } else { "notify-send" });
    match cfg!(target_os = "macos") {
        true => command.args(["-e", &format!("display notification \"{text}\"")]),
        false => command.arg(text),
    };
    Some(command)
}

/// The name and contents of a file that opens `link`, which must need no escaping. None where a page that forwards will do.
/// On macOS such a page may open in an editor, and this always opens in the browser.
pub fn shortcut(link: &str) -> Option<(&'static str, String)> {
    let list = format!(
        r#"<?xml version="1.0"?><plist version="1.0"><dict><key>URL</key><string>{link}</string></dict></plist>"#
    );
    cfg!(target_os = "macos").then_some(("twohop.webloc", list))
}
