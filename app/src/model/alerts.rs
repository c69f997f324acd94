//! Calling the user's attention to a new notification.

use std::{fmt, process::Stdio};

use twohop_node::{Home, Result, input};

/// Whatever shows desktop notices may log them, so this names no person and quotes nothing.
const NOTICE: &str = "Something new in twohop";

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Alert {
    #[default]
    Bell,
    Desktop,
    Off,
}

impl fmt::Display for Alert {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl Alert {
    pub const ALL: [Self; 3] = [Self::Bell, Self::Desktop, Self::Off];

    pub fn of(home: &Home) -> Result<Self> {
        let Some(setting) = &home.config().notify else { return Ok(Self::default()) };
        input::choose(&setting.value, &Self::ALL).map_err(|cause| home.bad_setting(setting, cause))
    }
}

/// Returns false if this machine has no program for it.
pub fn show_on_desktop() -> bool {
    let Some(mut command) = twohop_os::programs::desktop_notice(NOTICE) else { return false };
    let started = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
    started.map(|mut child| std::thread::spawn(move || child.wait())).is_ok()
}
