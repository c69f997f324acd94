//! Listening on loopback, and handing the browser its link.

use std::{
    fs, io,
    net::{Ipv4Addr, SocketAddr},
    sync::Arc,
    time::Duration,
};

use axum::Extension;
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use tokio::{
    net::TcpListener,
    task::{JoinHandle, JoinSet},
};
use twohop_app::Session;
use twohop_node::PersonaId;
use twohop_os::local_user;

use crate::{Error, routes, shared::Shared, views};

const MOST_CONNECTIONS: usize = 256;
/// Also ends a connection that is idle for so long.
const HEADER_TIME: Duration = Duration::from_secs(10);
const HEADER_BYTES: usize = 64 << 10;

/// Its methods block, so call them outside the async runtime.
pub struct Server {
    shared: Arc<Shared>,
    accepting: JoinHandle<()>,
}

impl Server {
    /// Puts `session` online. Port 0 takes a free one.
    pub fn start(session: Session, persona: Option<PersonaId>, port: u16) -> Result<Self, Error> {
        let runtime = session.runtime().clone();
        let bound = runtime.block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, port)));
        let (address, listener) =
            bound.and_then(|it| Ok((it.local_addr()?, it))).map_err(|cause| Error::Port(port, cause))?;
        let shared = Arc::new(Shared::new(session, persona, address)?);
        let changes = shared.changes.clone();
        shared.session.go_online(move || changes.send_modify(|version| *version += 1));
        Ok(Self { accepting: runtime.spawn(accept_all(listener, shared.clone())), shared })
    }

    /// A link that lets one browser in, and a future that resolves once it has.
    pub fn new_link(&self) -> (String, impl Future<Output = ()> + use<>) {
        let (link, used) = self.shared.access.new_link();
        (link, async move { used.await.unwrap_or_default() })
    }

    pub fn open_browser(&self) -> io::Result<()> {
        let (link, _) = self.new_link();
        if local_user::can_tell(self.shared.access.address) {
            return open::that_detached(link);
        }
        // Other users can read a program's arguments, and here nothing would stop them from using the link first.
        let page = self.shared.uploads.private_path("twohop.html")?;
        fs::write(&page, views::layout::forwarding(&link).into_string())?;
        open::that_detached(page)
    }

    /// Removes the files of unsent drafts, and goes offline.
    pub fn stop(self) {
        self.accepting.abort();
        self.shared.session.runtime().block_on(self.accepting).ok();
        self.shared.uploads.close();
        self.shared.session.close();
    }
}

/// Not `axum::serve`, which bounds neither the number of connections nor their silence.
async fn accept_all(listener: TcpListener, shared: Arc<Shared>) {
    let (routes, mut connections) = (routes::all(shared), JoinSet::new());
    loop {
        while connections.try_join_next().is_some() {}
        if connections.len() >= MOST_CONNECTIONS {
            connections.join_next().await;
        }
        let Ok((stream, peer)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        stream.set_nodelay(true).ok();
        let service = TowerToHyperService::new(routes.clone().layer(Extension::<SocketAddr>(peer)));
        let mut http = hyper::server::conn::http1::Builder::new();
        http.timer(TokioTimer::new()).header_read_timeout(HEADER_TIME).max_buf_size(HEADER_BYTES);
        connections.spawn(http.serve_connection(TokioIo::new(stream), service));
    }
}
