//! Logs: to standard error, filtered by `TWOHOP_LOG`.

use std::{
    env,
    io::{self, Write},
};

use tracing_subscriber::{
    filter::{LevelFilter, Targets},
    fmt,
    prelude::*,
};

use crate::terminal;

pub fn start() {
    let asked = env::var("TWOHOP_LOG").ok().filter(|filter| !filter.trim().is_empty());
    let asked = asked.and_then(|filter| {
        let warn = |error: &_| terminal::warn(format!("TWOHOP_LOG is ignored: {error}; try TWOHOP_LOG=twohop=debug"));
        filter.trim().trim_matches(',').parse().inspect_err(warn).ok()
    });
    // A target is a prefix, so this covers every twohop crate and no other.
    let filter = asked.unwrap_or_else(|| Targets::new().with_target("twohop", LevelFilter::WARN));
    tracing_subscriber::registry().with(fmt::layer().with_writer(|| SafeStderr)).with(filter).init();
}

/// Libraries log what peers send, such as the reason for closing a connection. Each write is one whole event.
struct SafeStderr;

impl Write for SafeStderr {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        terminal::tell(terminal::safe(String::from_utf8_lossy(event)).trim_end().replace('\n', " "));
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
