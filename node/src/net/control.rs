//! The network lock, and the local socket through which other processes reach its holder.

use std::{
    fs::{self, File, Permissions, TryLockError},
    io::{self, Write},
    os::{fd::AsRawFd, unix::fs::PermissionsExt},
    path::Path,
    sync::Arc,
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::{UnixListener, UnixStream},
};
use twohop_protocol::PersonaId;
use twohop_storage::{Error as StorageError, files};

use super::{
    Online, PeerStatus,
    errands::{Done, Errand},
};
use crate::{Error, Result};

const SOCKET: &str = "control.sock";
const MOST_LINE_BYTES: u64 = 16 << 20;

/// One JSON line, answered by another.
#[derive(Serialize, Deserialize)]
enum Request {
    IsServing,
    Run(PersonaId, Errand),
    Peers(PersonaId),
    ReloadPersonas,
    /// I wrote something. Not answered.
    Changed,
    /// Answered by one line for each change, for as long as the node runs.
    Follow,
}

/// The lock, unless another process holds it. The system frees it if the holder dies.
pub(super) fn try_lock(home: &Path) -> Result<Option<File>> {
    let path = home.join("network.lock");
    let file = files::open_private(&path)?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(StorageError::at(&path)(error).into()),
    }
}

/// A socket's path may have only about 100 bytes, so a deep home is reached through an open handle.
fn at_socket<T>(home: &Path, open: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
    match open(&home.join(SOCKET)) {
        Err(error) if error.kind() == io::ErrorKind::InvalidInput => {
            let dir = File::open(home)?;
            open(Path::new(&format!("/proc/self/fd/{}/{SOCKET}", dir.as_raw_fd())))
        }
        opened => opened,
    }
}

/// Answers other processes until the network stops. The caller holds the lock.
pub(super) fn listen(online: Arc<Online>) -> Result<()> {
    let (home, path) = (online.home.dir(), online.home.dir().join(SOCKET));
    unlisten(home);
    let listener = at_socket(home, |path| UnixListener::bind(path)).map_err(StorageError::at(&path))?;
    fs::set_permissions(&path, Permissions::from_mode(0o600)).map_err(StorageError::at(&path))?;
    online.tasks.clone().spawn(async move {
        while let Some(accepted) = online.stopping.run_until_cancelled(listener.accept()).await {
            match accepted {
                Ok((stream, _)) => drop(online.tasks.spawn(answer(online.clone(), stream))),
                // Out of file handles, most likely: wait for some to come back.
                Err(_) => tokio::time::sleep(super::LOCK_RETRY).await,
            }
        }
    });
    Ok(())
}

pub(super) fn unlisten(home: &Path) {
    fs::remove_file(home.join(SOCKET)).ok();
}

async fn answer(online: Arc<Online>, stream: UnixStream) -> Option<()> {
    let mut stream = BufReader::new(stream);
    match read_line(&mut stream).await? {
        Request::IsServing => write_line(&mut stream, &online.role.stays()).await,
        Request::Peers(persona) => {
            write_line(&mut stream, &online.peers(persona).await.map_err(|error| error.to_string())).await
        }
        Request::Changed => {
            online.home.bell().ring();
            Some(())
        }
        Request::Follow => {
            let mut changes = online.home.changes();
            loop {
                online.stopping.run_until_cancelled(write_line(&mut stream, &())).await??;
                online.stopping.run_until_cancelled(changes.next()).await?;
            }
        }
        Request::Run(persona, errand) => {
            // A command that is interrupted takes its errand with it.
            let done =
                tokio::select! { done = online.run(persona, errand) => done, _ = stream.read_u8() => return None };
            write_line(&mut stream, &done.map_err(|error| error.to_string())).await
        }
        Request::ReloadPersonas => {
            online.reload().await.inspect_err(|cause| tracing::warn!(%cause, "a new persona is offline")).ok()
        }
    }
}

async fn read_line<T: DeserializeOwned>(stream: &mut BufReader<UnixStream>) -> Option<T> {
    let mut line = String::new();
    stream.take(MOST_LINE_BYTES).read_line(&mut line).await.ok()?;
    serde_json::from_str(&line).ok()
}

fn line_of(message: &impl Serialize) -> Option<Vec<u8>> {
    serde_json::to_string(message).ok().map(|json| (json + "\n").into_bytes())
}

async fn write_line(stream: &mut BufReader<UnixStream>, message: &impl Serialize) -> Option<()> {
    stream.write_all(&line_of(message)?).await.ok()
}

fn send(home: &Path, request: &Request) -> Option<std::os::unix::net::UnixStream> {
    let mut stream = at_socket(home, |path| std::os::unix::net::UnixStream::connect(path)).ok()?;
    stream.write_all(&line_of(request)?).ok()?;
    Some(stream)
}

fn converse(home: &Path, request: &Request) -> Option<BufReader<UnixStream>> {
    let stream = send(home, request)?;
    stream.set_nonblocking(true).ok()?;
    UnixStream::from_std(stream).ok().map(BufReader::new)
}

/// The answer, or none if nobody listens or the listener went away.
async fn ask<T: DeserializeOwned>(home: &Path, request: &Request) -> Option<T> {
    read_line(&mut converse(home, request)?).await
}

async fn ask_fallibly<T: DeserializeOwned>(home: &Path, request: &Request) -> Option<Result<T>> {
    ask::<std::result::Result<T, String>>(home, request).await.map(|answer| answer.map_err(Error::Remote))
}

pub(super) async fn is_serving(home: &Path) -> bool {
    ask(home, &Request::IsServing).await == Some(true)
}

pub(super) async fn run(home: &Path, persona: PersonaId, errand: Errand) -> Option<Result<Done>> {
    ask_fallibly(home, &Request::Run(persona, errand)).await
}

pub(super) async fn peers(home: &Path, persona: PersonaId) -> Option<Result<Vec<PeerStatus>>> {
    ask_fallibly(home, &Request::Peers(persona)).await
}

/// Calls `changed` for each change that the running node reports, until it stops.
pub(super) async fn follow(home: &Path, changed: impl Fn()) -> Option<()> {
    let mut stream = converse(home, &Request::Follow)?;
    loop {
        read_line::<()>(&mut stream).await?;
        changed();
    }
}

pub(crate) fn announce_change(home: &Path) {
    send(home, &Request::Changed);
}

pub(super) fn reload(home: &Path) {
    send(home, &Request::ReloadPersonas);
}
