//! A named pipe through which one user's processes reach each other. A private file in a directory holds its name.

use std::{
    fs::{self, File},
    io::{self, Write},
    os::windows::fs::OpenOptionsExt,
    path::Path,
    time::Duration,
};

use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::windows::named_pipe::{ClientOptions, NamedPipeServer, ServerOptions},
};

use crate::access::{is_my_pipe, make_pipe_private, open_private};

const PREFIX: &str = r"\\.\pipe\twohop-";
const ERROR_PIPE_BUSY: i32 = 231;
/// Whoever has the other end may not act in my name.
const SECURITY_ANONYMOUS: u32 = 0;
/// A pipe is busy between one caller and the listener's next turn.
const PAUSE: Duration = Duration::from_millis(2);
const TRIES_TO_CONNECT: usize = 500;
const TRIES_TO_SEND: usize = 50;

pub trait Duplex: AsyncRead + AsyncWrite + Send + Sync + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Sync + Unpin> Duplex for T {}

pub type Stream = Box<dyn Duplex>;

pub struct Listener {
    name: String,
    next: NamedPipeServer,
}

impl Listener {
    pub async fn accept(&mut self) -> io::Result<Stream> {
        let connected = self.next.connect().await;
        let pipe = std::mem::replace(&mut self.next, ServerOptions::new().create(&self.name)?);
        connected.map(|()| Box::new(pipe) as Stream)
    }
}

/// All users share the names of pipes, so this one's is random, and nobody can take it first.
pub fn listen(dir: &Path, file: &str) -> io::Result<Listener> {
    let number = format!("{:032x}", rand::random::<u128>());
    let name = format!("{PREFIX}{number}");
    let mut first = ServerOptions::new().first_pipe_instance(true).write_dac(true).write_owner(true).create(&name)?;
    make_pipe_private(&mut first)?;
    // Anyone who has got into the first one goes with it.
    let next = ServerOptions::new().create(&name)?;
    open_private(File::options().write(true).create(true).truncate(true), &dir.join(file))?
        .write_all(number.as_bytes())?;
    Ok(Listener { name, next })
}

fn name_in(dir: &Path, file: &str) -> io::Result<String> {
    let number = u128::from_str_radix(&fs::read_to_string(dir.join(file))?, 16).map_err(io::Error::other)?;
    Ok(format!("{PREFIX}{number:032x}"))
}

/// After a kill, another user may have made a pipe of the same name, and must get no passphrase.
fn if_mine<P: std::os::windows::io::AsRawHandle>(opened: io::Result<P>) -> io::Result<Option<P>> {
    match opened {
        Ok(pipe) if is_my_pipe(&pipe)? => Ok(Some(pipe)),
        Ok(_) => Err(io::ErrorKind::PermissionDenied.into()),
        Err(busy) if busy.raw_os_error() == Some(ERROR_PIPE_BUSY) => Ok(None),
        Err(error) => Err(error),
    }
}

/// Fails with `WouldBlock` if the listener takes no more.
pub async fn connect(dir: &Path, file: &str) -> io::Result<Stream> {
    let name = name_in(dir, file)?;
    for _ in 0..TRIES_TO_CONNECT {
        if let Some(pipe) = if_mine(ClientOptions::new().security_qos_flags(SECURITY_ANONYMOUS).open(&name))? {
            return Ok(Box::new(pipe));
        }
        tokio::time::sleep(PAUSE).await;
    }
    Err(io::ErrorKind::WouldBlock.into())
}

/// Sends a few bytes and waits for no answer. It needs no async runtime.
pub fn send(dir: &Path, file: &str, bytes: &[u8]) -> io::Result<()> {
    let name = name_in(dir, file)?;
    for _ in 0..TRIES_TO_SEND {
        let opened = File::options().read(true).write(true).security_qos_flags(SECURITY_ANONYMOUS).open(&name);
        if let Some(mut pipe) = if_mine(opened)? {
            return pipe.write_all(bytes);
        }
        std::thread::sleep(PAUSE);
    }
    Err(io::ErrorKind::WouldBlock.into())
}
