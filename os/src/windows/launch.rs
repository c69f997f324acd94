//! How twohop comes to run: by a double click, or at login.

use std::{
    env, io,
    path::{Path, PathBuf},
};

use sysinfo::Process;
use windows_registry::CURRENT_USER;

use crate::process::about;

pub const CAN_START_AT_LOGIN: bool = true;
const RUN_KEY: &str = r"Software\Microsoft\Windows\CurrentVersion\Run";
const NAME: &str = "twohop";
/// Windows passes over a longer one without a word.
const MOST_COMMAND_CHARS: usize = 260;

/// The desktop, the Start menu and the taskbar are all Explorer.
pub fn is_by_double_click() -> bool {
    let parent = about(std::process::id(), Process::parent);
    parent.and_then(|it| about(it.as_u32(), |it| Some(it.name().eq_ignore_ascii_case("explorer.exe")))) == Some(true)
}

fn command(home: &Path) -> io::Result<String> {
    // A backslash at its end would escape the quote.
    let home = PathBuf::from_iter(std::path::absolute(home)?.components());
    Ok(format!(r#""{}" --home "{}" serve --wait-for-unlock"#, env::current_exe()?.display(), home.display()))
}

/// False also if the program has been moved since.
pub fn starts_at_login(home: &Path) -> bool {
    let set = CURRENT_USER.open(RUN_KEY).and_then(|key| key.get_string(NAME));
    set.is_ok_and(|set| command(home).is_ok_and(|it| it == set))
}

pub fn start_at_login(home: &Path, is_on: bool) -> io::Result<()> {
    let (key, command) = (CURRENT_USER.create(RUN_KEY)?, command(home)?);
    match is_on {
        true if env::current_exe()?.starts_with(env::temp_dir()) => {
            Err(io::Error::other("twohop.exe runs from inside its zip or another temporary place"))
        }
        true if command.encode_utf16().count() >= MOST_COMMAND_CHARS => {
            Err(io::Error::other("the paths of twohop.exe and its home are too long"))
        }
        true => Ok(key.set_string(NAME, command)?),
        false if starts_at_login(home) => Ok(key.remove_value(NAME)?),
        false => Ok(()),
    }
}
