//! The events of the console that ask a process to stop.

use std::{
    io,
    sync::{Arc, atomic::AtomicBool},
};

use tokio::signal::windows::{self, CtrlBreak, CtrlC, CtrlClose, CtrlShutdown};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Interrupt,
    Break,
    /// Of its window. A few seconds are left.
    Close,
    Shutdown,
}

pub enum Listener {
    Interrupt(CtrlC),
    Break(CtrlBreak),
    Close(CtrlClose),
    Shutdown(CtrlShutdown),
}

impl Stop {
    pub const ALL: [Self; 4] = [Self::Interrupt, Self::Break, Self::Close, Self::Shutdown];

    pub fn heeded() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter()
    }

    /// Whether a key in the terminal sends it.
    pub fn is_from_keys(self) -> bool {
        matches!(self, Self::Interrupt | Self::Break)
    }

    /// Catches it for as long as the listener lives. Call it inside the async runtime.
    pub fn listen(self) -> io::Result<Listener> {
        match self {
            Self::Interrupt => windows::ctrl_c().map(Listener::Interrupt),
            Self::Break => windows::ctrl_break().map(Listener::Break),
            Self::Close => windows::ctrl_close().map(Listener::Close),
            Self::Shutdown => windows::ctrl_shutdown().map(Listener::Shutdown),
        }
    }

    /// With no listener left, it ends the process by itself.
    pub fn end_process_while(self, _: Arc<AtomicBool>) {}
}

impl Listener {
    pub async fn recv(&mut self) -> Option<()> {
        match self {
            Self::Interrupt(it) => it.recv().await,
            Self::Break(it) => it.recv().await,
            Self::Close(it) => it.recv().await,
            Self::Shutdown(it) => it.recv().await,
        }
    }
}
