//! Listening on loopback, for this computer's browsers and for the user's proxy.

use std::{
    fs, io,
    net::{Ipv4Addr, SocketAddr},
    sync::Arc,
};

use axum::{
    extract::Request,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use tokio::{net::TcpListener, sync::watch, task::JoinHandle};
use twohop_app::Session;
use twohop_node::{Origin, PersonaId};
use twohop_os::{local_user, programs};

use crate::{
    Error,
    access::{Bookmark, local::Local},
    connections::{Caller, accept_all},
    guards,
    phones::way_in::WayIn,
    views,
};

/// What the user has asked for. The rest follows from `config.toml`.
#[derive(Default)]
pub struct Listening {
    /// The one that the link opens. None for the default.
    pub persona: Option<PersonaId>,
    /// 0 takes a free one.
    pub port: Option<u16>,
    pub origin: Option<Origin>,
}

struct Doors {
    local: Option<Local>,
    way_in: Option<WayIn>,
}

/// Its methods block, so call them outside the async runtime.
pub struct Server {
    session: Arc<Session>,
    address: SocketAddr,
    doors: Arc<Doors>,
    accepting: JoinHandle<()>,
}

fn bind(session: &Session, port: u16) -> Result<(TcpListener, SocketAddr), Error> {
    let bound = session.runtime().block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, port)));
    bound.and_then(|it| it.local_addr().map(|address| (it, address))).map_err(|cause| Error::Port(port, cause))
}

fn counting(changes: watch::Sender<u64>) -> impl Fn() + Send + Sync {
    move || changes.send_modify(|version| *version += 1)
}

impl Server {
    /// Puts `session` online. It also lets paired browsers in if there is an origin, unless another process does.
    pub fn start(session: Session, Listening { persona, port, origin }: Listening) -> Result<Self, Error> {
        let (home, session, changes) = (session.home(), Arc::new(session), watch::Sender::new(0));
        let (is_asked_for, origin) = (origin.is_some(), origin.or_else(|| home.config().origin.clone()));
        let lock = origin.as_ref().map(|_| home.lock_way_in()).transpose()?.flatten();
        if is_asked_for && lock.is_none() {
            return Err(Error::WayInTaken);
        }
        let port = port.or(lock.as_ref().map(|_| home.config().origin_port));
        let last = Bookmark::read(&home).filter(|_| port.is_none()).and_then(|it| bind(&session, it.port).ok());
        let listener @ (_, address) = last.map_or_else(|| bind(&session, port.unwrap_or(0)), Ok)?;
        // Elsewhere, another user who has held the port meanwhile could come back with the cookie.
        let bookmark = local_user::can_tell(address).then(|| Bookmark::for_port(&home, address.port())).flatten();
        let common = || (session.clone(), changes.clone());
        let local = Some(Local::new(common(), persona, address, bookmark)?);
        let way_in = origin.zip(lock).map(|(origin, lock)| WayIn::open(common(), lock, origin, address.port()));
        let doors = Doors { local, way_in: way_in.transpose()? };
        session.go_online(counting(changes));
        Ok(Self::serve(session, listener, doors))
    }

    /// For paired browsers alone, beside a node that this process runs. None unless `config.toml` has an origin.
    pub fn start_for_phones(session: Session) -> Result<Option<Self>, Error> {
        let (home, session, changes) = (session.home(), Arc::new(session), watch::Sender::new(0));
        let Some(origin) = home.config().origin.clone() else { return Ok(None) };
        let lock = home.lock_way_in()?.ok_or(Error::WayInTaken)?;
        let listener @ (_, address) = bind(&session, home.config().origin_port)?;
        let way_in = Some(WayIn::open((session.clone(), changes.clone()), lock, origin, address.port())?);
        session.follow(counting(changes));
        Ok(Some(Self::serve(session, listener, Doors { local: None, way_in })))
    }

    fn serve(session: Arc<Session>, listener: (TcpListener, SocketAddr), doors: Doors) -> Self {
        let (address, doors) = (listener.1, Arc::new(doors));
        let inner = doors.clone();
        let accepting = accept_all(listener, move |caller, request| inner.clone().answer(caller, request));
        Self { accepting: session.runtime().spawn(accepting), session, address, doors }
    }

    pub fn port(&self) -> u16 {
        self.address.port()
    }

    /// Under which this server lets paired browsers in.
    pub fn origin(&self) -> Option<&Origin> {
        self.doors.way_in.as_ref().map(|it| &it.origin)
    }

    /// After a change that the home does not signal, such as its unlocking.
    pub fn refresh_pages(&self) {
        self.doors.way_in.iter().for_each(|it| counting(it.changes.clone())());
    }

    fn local(&self) -> &Local {
        self.doors.local.as_ref().expect("only a server for this computer is asked for links")
    }

    /// A link that lets one browser of this computer in, and a future that resolves once it has.
    pub fn new_link(&self) -> (String, impl Future<Output = ()> + use<>) {
        let (link, used) = self.local().new_link();
        (link, async move { used.await.unwrap_or_default() })
    }

    pub fn open_browser(&self) -> io::Result<()> {
        let (link, _) = self.new_link();
        if local_user::can_tell(self.address) {
            return programs::open(link);
        }
        // Other users can read a program's arguments, and here nothing would stop them from using the link first.
        let page = || ("twohop.html", views::layout::forwarding(&link).into_string());
        let (name, contents) = programs::shortcut(&link).unwrap_or_else(page);
        let file = self.local().shared.uploads.private_path(name)?;
        fs::write(&file, contents).and_then(|()| programs::open(file))
    }

    /// Removes the backups and uploads that wait, and goes offline.
    pub fn stop(self) {
        self.accepting.abort();
        self.session.runtime().block_on(self.accepting).ok();
        self.doors.local.iter().for_each(|it| it.shared.uploads.close());
        self.doors.way_in.iter().for_each(WayIn::close);
        self.session.close();
    }
}

impl Doors {
    async fn answer(self: Arc<Self>, caller: Arc<Caller>, request: Request) -> Response {
        const MISDIRECTED: &str = "twohop answers only at the address that it printed.";
        let mut response = match (&self.local, &self.way_in) {
            (Some(local), _) if local.is_asked_for(request.headers()) => local.answer(&caller, request).await,
            (_, Some(way_in)) if way_in.is_asked_for(request.headers()) => way_in.answer(&caller, request).await,
            _ => (StatusCode::MISDIRECTED_REQUEST, MISDIRECTED).into_response(),
        };
        guards::protect(response.headers_mut());
        response
    }
}
