//! A socket in a directory, through which one user's processes reach each other.

use std::{
    io,
    os::unix::{fs::symlink, net::UnixStream},
    path::Path,
};

use socket2::{Domain, SockAddr, Socket, Type};
use tokio::net::UnixListener;
pub use tokio::net::UnixStream as Stream;

use crate::access::make_private;

pub struct Listener(UnixListener);

impl Listener {
    pub async fn accept(&mut self) -> io::Result<Stream> {
        self.0.accept().await.map(|(stream, _)| stream)
    }
}

/// A socket's path may have only about 100 bytes, so a deep directory is reached through a short link.
fn at_socket<T>(dir: &Path, name: &str, open: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
    match open(&dir.join(name)) {
        Err(error) if error.kind() == io::ErrorKind::InvalidInput => {
            // `TMPDIR` is itself long on macOS.
            let short = tempfile::tempdir_in("/tmp").or_else(|_| tempfile::tempdir())?;
            let link = short.path().join("home");
            symlink(std::path::absolute(dir)?, &link)?;
            open(&link.join(name))
        }
        opened => opened,
    }
}

pub fn listen(dir: &Path, name: &str) -> io::Result<Listener> {
    let listener = at_socket(dir, name, |path| UnixListener::bind(path))?;
    make_private(&dir.join(name)).map(|()| Listener(listener))
}

/// It does not block, since a suspended listener's queue fills up and then takes no more.
fn dial(dir: &Path, name: &str) -> io::Result<UnixStream> {
    at_socket(dir, name, |path| {
        let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
        socket.set_nonblocking(true)?;
        socket.connect(&SockAddr::unix(path)?).map(|()| socket.into())
    })
}

/// Fails with `WouldBlock` if the listener takes no more.
pub async fn connect(dir: &Path, name: &str) -> io::Result<Stream> {
    dial(dir, name).and_then(Stream::from_std)
}

/// Sends a few bytes and waits for nothing. It needs no async runtime.
pub fn send(dir: &Path, name: &str, bytes: &[u8]) -> io::Result<()> {
    io::Write::write_all(&mut dial(dir, name)?, bytes)
}
