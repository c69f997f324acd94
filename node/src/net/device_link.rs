//! Making an empty home another device of mine, over the network.
//!
//! Each side uses an endpoint of its own, so a running node is not disturbed. The old device sends what a backup holds.

use std::{
    io::{self, Read, Write},
    time::Duration,
};

use iroh::{
    Endpoint, SecretKey,
    endpoint::{Connection, RecvStream, SendStream},
};
use tokio::{runtime::Handle, task::JoinSet, time::timeout};
use twohop_protocol::{
    DeviceId,
    card::Address,
    device_link::{ALPN, EXPORTER_LABEL, LinkLine},
    wire::VERSION,
};

use super::endpoint::{
    port_of,
    transport::{
        addresses::{dialable, finds_no_listener},
        bind::bind_endpoint,
        discovery::Discovery,
        uplink::RELAY_PATIENCE,
    },
};
use crate::{
    Error, Result,
    base::{own_card::listening_sockets, settings::config::NetMode},
    home::{Home, backup::Contents},
};

/// For the other device to dial, and again for each person to compare the words.
const PATIENCE: Duration = Duration::from_secs(15 * 60);
/// Dials that have yet to show that they have the line.
const MOST_CALLERS: usize = 16;
/// Each yes is the sender's sync version, so that no device is linked to one that it could not sync with.
const YES: [u8; 1] = [VERSION as u8];

/// A one-time line, on the old device.
pub struct LinkOffer {
    home: Home,
    line: LinkLine,
    endpoint: (Endpoint, Discovery),
}

/// Two devices that are connected. Nothing moves until both have called [`Self::confirm`].
pub struct Pairing {
    home: Home,
    words: String,
    passphrase: zeroize::Zeroizing<String>,
    is_old_device: bool,
    stream: (SendStream, RecvStream),
    connection: Connection,
    endpoint: (Endpoint, Discovery),
}

fn exporter_of(connection: &Connection) -> Option<[u8; 32]> {
    let mut exporter = [0; 32];
    connection.export_keying_material(&mut exporter, EXPORTER_LABEL, &[]).ok().map(|()| exporter)
}

/// The other side's sync version.
async fn read_yes(stream: &mut RecvStream) -> Option<u16> {
    let mut yes = [0];
    stream.read_exact(&mut yes).await.ok().map(|()| yes[0].into())
}

impl Home {
    async fn link_endpoint(&self) -> Result<(Endpoint, Discovery)> {
        bind_endpoint(&self.env, SecretKey::from_bytes(&rand::random()), ALPN, 0).await
    }

    /// Starts to listen for a new device, which will get every persona of this home.
    pub async fn offer_link(&self) -> Result<LinkOffer> {
        self.nodes()?.first().ok_or(Error::NoPersona)?;
        let (endpoint, mode) = (self.link_endpoint().await?, self.config().net);
        if mode == NetMode::Public {
            timeout(RELAY_PATIENCE, endpoint.0.online()).await.ok();
        }
        let address = Address {
            device: DeviceId(*endpoint.0.id().as_bytes()),
            sockets: listening_sockets(mode, port_of(&endpoint.0).ok_or(Error::Stopping)?),
            relay: endpoint.0.addr().relay_urls().next().map(ToString::to_string),
        };
        Ok(LinkOffer { home: self.clone(), line: LinkLine::new(address, &mut rand::rng()), endpoint })
    }

    /// Dials the device that made the line in `pasted`. This home must have no persona.
    pub async fn join_link(&self, pasted: &str) -> Result<Pairing> {
        self.require_empty()?;
        self.own_passphrase()?;
        let line = LinkLine::from_text(pasted).map_err(Error::BadLink)?;
        let endpoint = self.link_endpoint().await?;
        let dialling = async {
            let target = dialable(self.config().net, &line.address)?;
            let connection = tokio::select! {
                connection = endpoint.0.connect(target.clone(), ALPN) => connection.ok()?,
                () = finds_no_listener(&self.env, &target) => return None,
            };
            let (exporter, mut stream) = (exporter_of(&connection)?, connection.open_bi().await.ok()?);
            stream.0.write_all(line.proof(&exporter).as_bytes()).await.ok()?;
            let version = read_yes(&mut stream.1).await?;
            Some((version, line.words(&exporter), line.passphrase(&exporter), stream, connection))
        };
        let Ok(Some((version, words, passphrase, stream, connection))) =
            timeout(self.env.pace.link_dial, dialling).await
        else {
            endpoint.0.close().await;
            return Err(Error::LinkUnanswered);
        };
        if version < VERSION {
            endpoint.0.close().await;
            return Err(Error::LinkedDeviceMustUpdate);
        }
        Ok(Pairing { home: self.clone(), words, passphrase, is_old_device: false, stream, connection, endpoint })
    }
}

impl LinkOffer {
    /// A secret until it is used.
    pub fn line(&self) -> String {
        self.line.to_line()
    }

    /// Waits for the first device that has the line, and takes no other.
    pub async fn wait(self) -> Result<Pairing> {
        let Self { home, line, endpoint } = self;
        let check = |incoming: iroh::endpoint::Incoming| {
            let line = line.clone();
            timeout(home.env.pace.link_dial, async move {
                let connection = incoming.await.ok()?;
                let (exporter, mut stream, mut proof) =
                    (exporter_of(&connection)?, connection.accept_bi().await.ok()?, [0; 32]);
                stream.1.read_exact(&mut proof).await.ok()?;
                (line.proof(&exporter) == proof)
                    .then(|| (line.words(&exporter), line.passphrase(&exporter), stream, connection))
            })
        };
        let first = async {
            let mut callers = JoinSet::new();
            loop {
                tokio::select! {
                    incoming = endpoint.0.accept(), if callers.len() < MOST_CALLERS => drop(callers.spawn(check(incoming?))),
                    Some(checked) = callers.join_next() => if let Ok(Ok(Some(caller))) = checked { return Some(caller) },
                }
            }
        };
        let Ok(Some((words, passphrase, mut stream, connection))) = timeout(PATIENCE, first).await else {
            endpoint.0.close().await;
            return Err(Error::LinkUnused);
        };
        stream.0.write_all(&YES).await.ok();
        Ok(Pairing { home, words, passphrase, is_old_device: true, stream, connection, endpoint })
    }
}

/// A QUIC stream for code that blocks.
struct Blocking<S>(S, Handle);

impl Read for Blocking<RecvStream> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.1.block_on(self.0.read(buffer))?.unwrap_or(0))
    }
}

impl Write for Blocking<SendStream> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(self.1.block_on(self.0.write(bytes))?)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Pairing {
    /// Whether this is the side that has the personas.
    #[doc(hidden)]
    pub fn is_old_device(&self) -> bool {
        self.is_old_device
    }

    /// For the user to compare with those on the other screen.
    pub fn words(&self) -> &str {
        &self.words
    }

    /// Breaks the connection when it is called, even during [`Self::confirm`].
    pub fn breaker(&self) -> impl FnOnce() + Send + use<> {
        let connection = self.connection.clone();
        move || connection.close(0u8.into(), b"")
    }

    /// Tells the other device that nothing will move.
    pub async fn decline(self) {
        self.endpoint.0.close().await;
    }

    /// Waits for the other side's yes, and returns once the new device has stored everything.
    pub async fn confirm(self) -> Result<Contents> {
        let Self { home, passphrase, is_old_device, stream: (mut send, mut receive), connection, endpoint, .. } = self;
        let link_dial = home.env.pace.link_dial;
        let moving = async {
            let agreeing = async { send.write_all(&YES).await.ok().and(read_yes(&mut receive).await) };
            let version = timeout(PATIENCE, agreeing).await.ok().flatten().ok_or(Error::LinkDeclined)?;
            if version < VERSION {
                return Err(Error::LinkedDeviceMustUpdate);
            }
            let (runtime, broken) = (Handle::current(), || Error::LinkBroken);
            if is_old_device {
                let writing = tokio::task::spawn_blocking(move || {
                    let mut stream = Blocking(send, runtime);
                    let written = home.write_for_new_device(&mut stream, &passphrase);
                    // A stream that is dropped ends as if it were whole.
                    let ended = if written.is_ok() { stream.0.finish() } else { stream.0.reset(0u8.into()) };
                    written.and_then(|contents| ended.map(|()| contents).map_err(|_| broken()))
                });
                let contents = writing.await.map_err(|_| Error::Stopping)??;
                receive.read_exact(&mut [0]).await.map_err(|_| broken()).map(|()| contents)
            } else {
                let reading = tokio::task::spawn_blocking(move || {
                    home.take_from_old_device(Blocking(receive, runtime), &passphrase)
                });
                let contents = reading.await.map_err(|_| Error::Stopping)??;
                send.write_all(&YES).await.ok();
                timeout(link_dial, connection.closed()).await.ok();
                Ok(contents)
            }
        };
        let moved = moving.await;
        endpoint.0.close().await;
        moved
    }
}
