//! Handing the passphrase to a service that has started without it.

use std::time::Duration;

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    time::timeout,
};
use twohop_os::socket::{self, Listener, Stream};
use twohop_storage::Error as StorageError;
use zeroize::Zeroizing;

use crate::{Error, Result, home::Home};

const SOCKET: &str = "unlock.sock";
const MOST_BYTES: u64 = 64 << 10;
const PATIENCE: Duration = Duration::from_secs(30);

/// Listens in the home, which only its owner can enter.
pub struct LockedService {
    home: Home,
    listener: Listener,
}

/// Whoever has given the passphrase waits until this is dropped, so that the service is online first.
pub struct Unlocker {
    _caller: Stream,
}

impl Home {
    pub async fn listen_for_passphrase(&self) -> Result<LockedService> {
        let path = self.dir().join(SOCKET);
        if socket::connect(self.dir(), SOCKET).await.is_ok() {
            return Err(Error::AlreadyServing);
        }
        std::fs::remove_file(&path).ok();
        let listener = socket::listen(self.dir(), SOCKET).map_err(StorageError::at(&path))?;
        Ok(LockedService { home: self.clone(), listener })
    }

    /// Returns whether a service was waiting for `passphrase`, and has taken it.
    pub async fn unlock_service(&self, passphrase: &str) -> bool {
        let asking = async {
            let (mut service, mut answer) = (socket::connect(self.dir(), SOCKET).await.ok()?, Vec::new());
            // Its length comes first, since a pipe cannot be closed in one direction.
            service
                .write_u64(passphrase.len() as u64)
                .await
                .and(service.write_all(passphrase.as_bytes()).await)
                .ok()?;
            service.take(2).read_to_end(&mut answer).await.ok().filter(|&bytes| bytes == 1)
        };
        matches!(timeout(PATIENCE, asking).await, Ok(Some(_)))
    }
}

impl LockedService {
    /// Returns once someone has given the right passphrase. The home is then open.
    pub async fn wait(mut self) -> Result<Unlocker> {
        loop {
            let mut caller = self.listener.accept().await.map_err(StorageError::at(self.home.dir()))?;
            let (home, mut passphrase) = (self.home.clone(), Zeroizing::new(String::new()));
            let reading = async {
                let length = caller.read_u64().await?.min(MOST_BYTES);
                (&mut caller).take(length).read_to_string(&mut passphrase).await
            };
            timeout(PATIENCE, reading).await.ok();
            if let Ok(Ok(())) = tokio::task::spawn_blocking(move || home.unlock(&passphrase)).await {
                caller.write_all(&[1]).await.ok();
                return Ok(Unlocker { _caller: caller });
            }
        }
    }
}

impl Drop for LockedService {
    fn drop(&mut self) {
        std::fs::remove_file(self.home.dir().join(SOCKET)).ok();
    }
}
