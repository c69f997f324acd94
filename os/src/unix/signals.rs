//! The signals that ask a process to stop.

use std::{
    io::{self, IsTerminal},
    sync::{Arc, atomic::AtomicBool},
};

pub use tokio::signal::unix::Signal as Listener;
use tokio::signal::unix::{SignalKind, signal};

use crate::process;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stop(SignalKind);

impl Stop {
    const FROM_KEYS: [Self; 2] = [Self(SignalKind::interrupt()), Self(SignalKind::quit())];
    const HANGUP: Self = Self(SignalKind::hangup());
    pub const ALL: [Self; 4] = [Self::FROM_KEYS[0], Self::FROM_KEYS[1], Self(SignalKind::terminate()), Self::HANGUP];

    /// All but a hangup that is ignored, since catching that would undo `nohup`.
    pub fn heeded() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|&it| it != Self::HANGUP || !ignores_hangup())
    }

    /// Whether a key in the terminal sends it.
    pub fn is_from_keys(self) -> bool {
        Self::FROM_KEYS.contains(&self)
    }

    /// Catches it from now on. Call it inside the async runtime.
    pub fn listen(self) -> io::Result<Listener> {
        signal(self.0)
    }

    /// While `flag` is set, it ends the process though it has been caught.
    pub fn end_process_while(self, flag: Arc<AtomicBool>) {
        signal_hook::flag::register_conditional_default(self.0.as_raw_value(), flag).ok();
    }
}

fn ignores_hangup() -> bool {
    match process::status("SigIgn:").and_then(|mask| u128::from_str_radix(&mask, 16).ok()) {
        Some(ignored) => ignored & 1 != 0,
        // `nohup` also takes the output off the terminal.
        None => !io::stdout().is_terminal(),
    }
}
