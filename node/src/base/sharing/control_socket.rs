//! Reaching the process that has this home online.

use std::path::Path;

use serde::{Deserialize, Serialize};
use twohop_os::socket;

pub(crate) const SOCKET: &str = "control.sock";

/// What a process tells the running node, with no answer.
#[derive(Serialize, Deserialize)]
pub(crate) enum ControlNotice {
    ReloadPersonas,
    /// I wrote something.
    Changed,
}

pub(crate) fn line_of(message: &impl Serialize) -> Option<Vec<u8>> {
    serde_json::to_string(message).ok().map(|json| (json + "\n").into_bytes())
}

pub(crate) fn send_to_running_node(home: &Path, notice: &ControlNotice) {
    if let Some(line) = line_of(notice) {
        socket::send(home, SOCKET, &line).ok();
    }
}
