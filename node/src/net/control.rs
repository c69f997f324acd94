//! The network lock, and the local socket through which other processes reach its holder.

use std::{
    fs::{self, File, TryLockError},
    io,
    path::Path,
    sync::Arc,
    time::Duration,
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use twohop_os::socket::{self, Stream};
use twohop_protocol::PersonaId;
use twohop_storage::{Error as StorageError, files};

use super::{
    LOCK_RETRY, Online,
    endpoint::{peers::PeerStatus, transport::uplink::Uplink},
    requests::{NetworkRequest, NetworkResponse},
};
use crate::{
    Error, Result,
    base::sharing::control_socket::{ControlNotice, SOCKET, line_of},
    error::Cause,
};

const MOST_LINE_BYTES: u64 = 16 << 20;
/// A node that runs says so at once, however busy it is.
const PATIENCE: Duration = Duration::from_secs(6);
const PROBE_PAUSE: Duration = Duration::from_secs(1);

/// One JSON line, answered by another.
#[derive(Serialize, Deserialize)]
enum Request {
    IsServing,
    Run(PersonaId, NetworkRequest),
    Peers(PersonaId),
    Uplink(PersonaId),
    /// Answered by one line for each change, for as long as the node runs.
    Follow,
    #[serde(untagged)]
    Notice(ControlNotice),
}

/// The lock, unless another process holds it. The system frees it if the holder dies.
pub(crate) fn try_lock(home: &Path) -> Result<Option<File>> {
    let path = home.join(files::NETWORK_LOCK);
    let file = files::open_private(&path)?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(StorageError::at(&path)(error).into()),
    }
}

/// Answers other processes until the network stops. The caller holds the lock.
pub(super) fn listen(online: Arc<Online>) -> Result<()> {
    let (home, path) = (online.home.dir(), online.home.dir().join(SOCKET));
    unlisten(home);
    let mut listener = socket::listen(home, SOCKET).map_err(StorageError::at(&path))?;
    online.tasks.clone().spawn(async move {
        while let Some(accepted) = online.stopping.run_until_cancelled(listener.accept()).await {
            match accepted {
                Ok(stream) => drop(online.tasks.spawn(answer(online.clone(), stream))),
                // Out of file handles, most likely: wait for some to come back.
                Err(_) => tokio::time::sleep(LOCK_RETRY).await,
            }
        }
    });
    Ok(())
}

pub(crate) fn unlisten(home: &Path) {
    fs::remove_file(home.join(SOCKET)).ok();
}

async fn answer(online: Arc<Online>, stream: Stream) -> Option<()> {
    let mut stream = BufReader::new(stream);
    match online.stopping.run_until_cancelled(read_line(&mut stream)).await?? {
        Request::Uplink(persona) => write_line(&mut stream, &online.endpoint(persona).await.ok()?.uplink()).await,
        Request::IsServing => write_line(&mut stream, &online.role.stays()).await,
        Request::Peers(persona) => write_line(&mut stream, &online.peers(persona).await.map_err(Cause::from)).await,
        Request::Notice(ControlNotice::Changed) => {
            online.home.signal().notify();
            Some(())
        }
        Request::Follow => {
            let mut changes = online.home.changes();
            loop {
                online.stopping.run_until_cancelled(write_line(&mut stream, &())).await??;
                online.stopping.run_until_cancelled(changes.next()).await?;
            }
        }
        Request::Run(persona, request) => {
            let done = tokio::select! {
                done = online.run(persona, request) => done,
                // A command that is interrupted takes its request with it.
                _ = stream.read_u8() => return None,
                // The command then goes online itself.
                () = online.stopping.cancelled(), if online.role.stays() => return None,
            };
            write_line(&mut stream, &done.map_err(Cause::from)).await
        }
        Request::Notice(ControlNotice::ReloadPersonas) => {
            online.reload().await.inspect_err(|cause| tracing::warn!(%cause, "a new persona is offline")).ok()
        }
    }
}

async fn read_line<T: DeserializeOwned>(stream: &mut BufReader<Stream>) -> Option<T> {
    let mut line = String::new();
    stream.take(MOST_LINE_BYTES).read_line(&mut line).await.ok()?;
    serde_json::from_str(&line).ok()
}

async fn write_line(stream: &mut BufReader<Stream>, message: &impl Serialize) -> Option<()> {
    stream.write_all(&line_of(message)?).await.ok()
}

async fn converse(home: &Path, request: &Request) -> Result<Option<BufReader<Stream>>> {
    let mut stream = match socket::connect(home, SOCKET).await {
        Ok(stream) => BufReader::new(stream),
        Err(full) if full.kind() == io::ErrorKind::WouldBlock => return Err(Error::Suspended),
        Err(_) => return Ok(None),
    };
    Ok(write_line(&mut stream, request).await.map(|()| stream))
}

async fn exchange<T: DeserializeOwned>(home: &Path, request: &Request) -> Result<Option<T>> {
    let Some(mut stream) = converse(home, request).await? else { return Ok(None) };
    Ok(read_line(&mut stream).await)
}

pub(crate) async fn is_serving(home: &Path) -> Result<bool> {
    let answer = tokio::time::timeout(PATIENCE, exchange(home, &Request::IsServing)).await;
    Ok(answer.map_err(|_| Error::Suspended)?? == Some(true))
}

/// The answer, or none if nobody listens or the listener went away. It waits only while the listener shows signs of life.
async fn ask<T: DeserializeOwned>(home: &Path, request: &Request) -> Result<Option<T>> {
    let probing = async {
        loop {
            tokio::time::sleep(PROBE_PAUSE).await;
            is_serving(home).await?;
        }
    };
    tokio::select! { answer = exchange(home, request) => answer, suspended = probing => suspended }
}

async fn ask_fallibly<T: DeserializeOwned>(home: &Path, request: &Request) -> Result<Option<T>> {
    ask::<std::result::Result<T, Cause>>(home, request).await?.transpose().map_err(Error::Remote)
}

pub(crate) async fn run(home: &Path, persona: PersonaId, request: NetworkRequest) -> Result<Option<NetworkResponse>> {
    ask_fallibly(home, &Request::Run(persona, request)).await
}

pub(crate) async fn peers(home: &Path, persona: PersonaId) -> Result<Option<Vec<PeerStatus>>> {
    ask_fallibly(home, &Request::Peers(persona)).await
}

pub(crate) async fn uplink(home: &Path, persona: PersonaId) -> Result<Option<Uplink>> {
    ask(home, &Request::Uplink(persona)).await
}

/// Calls `changed` for each change that the running node reports, until it stops.
pub(crate) async fn follow(home: &Path, changed: impl Fn()) -> Option<()> {
    let mut stream = converse(home, &Request::Follow).await.ok()??;
    loop {
        read_line::<()>(&mut stream).await?;
        changed();
    }
}
