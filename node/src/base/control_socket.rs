//! Reaching the process that has this home online.

use std::{
    fs::File,
    io::{self, Write},
    os::fd::AsRawFd,
    path::Path,
};

use serde::{Deserialize, Serialize};

pub(crate) const SOCKET: &str = "control.sock";

/// What a process tells the running node, with no answer.
#[derive(Serialize, Deserialize)]
pub(crate) enum ControlNotice {
    ReloadPersonas,
    /// I wrote something.
    Changed,
}

/// A socket's path may have only about 100 bytes, so a deep home is reached through an open handle.
pub(crate) fn at_socket<T>(home: &Path, open: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
    match open(&home.join(SOCKET)) {
        Err(error) if error.kind() == io::ErrorKind::InvalidInput => {
            let dir = File::open(home)?;
            open(Path::new(&format!("/proc/self/fd/{}/{SOCKET}", dir.as_raw_fd())))
        }
        opened => opened,
    }
}

pub(crate) fn line_of(message: &impl Serialize) -> Option<Vec<u8>> {
    serde_json::to_string(message).ok().map(|json| (json + "\n").into_bytes())
}

/// None if nobody listens.
pub(crate) fn send_to_running_node(home: &Path, request: &impl Serialize) -> Option<std::os::unix::net::UnixStream> {
    let mut stream = at_socket(home, |path| std::os::unix::net::UnixStream::connect(path)).ok()?;
    stream.write_all(&line_of(request)?).ok()?;
    Some(stream)
}
