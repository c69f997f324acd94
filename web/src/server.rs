//! Listening on loopback, and handing the browser its link.

use crate::{
    access::{Access, Caller},
    bookmark::Bookmark,
};
use std::{fs, io, net::Ipv4Addr, sync::Arc, time::Duration};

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
    /// Puts `session` online. Port 0 takes a free one, and none the last one if that is free.
    pub fn start(session: Session, persona: Option<PersonaId>, port: Option<u16>) -> Result<Self, Error> {
        let (runtime, home) = (session.runtime().clone(), session.home());
        let bind = |port| {
            runtime.block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, port))).and_then(|it| Ok((it.local_addr()?, it)))
        };
        let last = Bookmark::read(&home).filter(|_| port.is_none()).and_then(|it| bind(it.port).ok());
        let port = port.unwrap_or(0);
        let (address, listener) = last.map_or_else(|| bind(port), Ok).map_err(|cause| Error::Port(port, cause))?;
        // Elsewhere, another user who has held the port meanwhile could come back with the cookie.
        let bookmark = local_user::can_tell(address).then(|| Bookmark::for_port(&home, address.port())).flatten();
        let shared = Arc::new(Shared::new(session, persona, Access::new(address, bookmark))?);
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

    /// Removes the backups that wait, and goes offline.
    pub fn stop(self) {
        self.accepting.abort();
        self.shared.session.runtime().block_on(self.accepting).ok();
        self.shared.uploads.close();
        self.shared.session.close();
    }
}

/// Not `axum::serve`, which bounds neither the number of connections nor their silence.
async fn accept_all(listener: TcpListener, shared: Arc<Shared>) {
    let (address, can_tell) = (shared.access.address, local_user::can_tell(shared.access.address));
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
        let routes = routes.clone();
        connections.spawn(async move {
            let is_me = tokio::task::spawn_blocking(move || !can_tell || local_user::is_me(peer, address)).await;
            let service = TowerToHyperService::new(routes.layer(Extension(Caller { is_me: is_me.unwrap_or(false) })));
            let mut http = hyper::server::conn::http1::Builder::new();
            http.timer(TokioTimer::new()).header_read_timeout(HEADER_TIME).max_buf_size(HEADER_BYTES);
            http.serve_connection(TokioIo::new(stream), service).await
        });
    }
}
