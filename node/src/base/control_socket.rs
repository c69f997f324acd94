//! Reaching the process that has this home online.

use std::{
    io::{self, Write},
    os::unix::{fs::symlink, net::UnixStream},
    path::Path,
};

use serde::{Deserialize, Serialize};
use socket2::{Domain, SockAddr, Socket, Type};

pub(crate) const SOCKET: &str = "control.sock";

/// What a process tells the running node, with no answer.
#[derive(Serialize, Deserialize)]
pub(crate) enum ControlNotice {
    ReloadPersonas,
    /// I wrote something.
    Changed,
}

/// A socket's path may have only about 100 bytes, so a deep home is reached through a short link.
pub(crate) fn at_socket<T>(home: &Path, open: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
    match open(&home.join(SOCKET)) {
        Err(error) if error.kind() == io::ErrorKind::InvalidInput => {
            // `TMPDIR` is itself long on macOS.
            let dir = tempfile::tempdir_in("/tmp").or_else(|_| tempfile::tempdir())?;
            let link = dir.path().join("home");
            symlink(std::path::absolute(home)?, &link)?;
            open(&link.join(SOCKET))
        }
        opened => opened,
    }
}

/// It does not block, since a suspended node's queue fills up and then takes no more.
pub(crate) fn connect(home: &Path) -> io::Result<UnixStream> {
    at_socket(home, |path| {
        let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
        socket.set_nonblocking(true)?;
        socket.connect(&SockAddr::unix(path)?).map(|()| socket.into())
    })
}

pub(crate) fn line_of(message: &impl Serialize) -> Option<Vec<u8>> {
    serde_json::to_string(message).ok().map(|json| (json + "\n").into_bytes())
}

pub(crate) fn send_to_running_node(home: &Path, notice: &ControlNotice) {
    if let (Ok(mut stream), Some(line)) = (connect(home), line_of(notice)) {
        stream.write_all(&line).ok();
    }
}
