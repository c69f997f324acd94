//! Logs: to standard error, filtered by `TWOHOP_LOG`.

use std::{
    env,
    io::{self, Write},
};

use tracing_subscriber::EnvFilter;

use crate::terminal;

/// A filter's target is a prefix, so this covers every twohop crate and no other.
const DEFAULT_FILTER: &str = "twohop=warn";

pub fn start() {
    let asked = env::var("TWOHOP_LOG").ok().filter(|filter| !filter.trim().is_empty());
    let filter = EnvFilter::try_new(asked.as_deref().unwrap_or(DEFAULT_FILTER)).unwrap_or_else(|error| {
        terminal::warn(format!("TWOHOP_LOG is ignored: {error}; try TWOHOP_LOG=twohop=debug"));
        EnvFilter::new(DEFAULT_FILTER)
    });
    tracing_subscriber::fmt().with_env_filter(filter).with_ansi(false).with_writer(|| SafeStderr).init();
}

/// Libraries log what peers send, such as the reason for closing a connection. Each write is one whole event.
struct SafeStderr;

impl Write for SafeStderr {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        terminal::tell(String::from_utf8_lossy(event).trim_end().replace('\n', " "));
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
