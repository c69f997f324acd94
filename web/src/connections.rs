//! Accepting connections, so that neither their number nor their silence keeps the user out.

use std::{
    convert::Infallible,
    net::SocketAddr,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use axum::{
    body::{Body, BodyDataStream, HttpBody, to_bytes},
    extract::Request,
    http::{HeaderValue, header::CONNECTION},
    response::Response,
};
use hyper::body::Incoming;
use hyper_util::rt::{TokioIo, TokioTimer};
use n0_future::StreamExt;
use parking_lot::Mutex;
use tokio::{net::TcpListener, sync::OnceCell};
use tokio_util::task::AbortOnDropHandle;
use twohop_os::local_user;

const MOST_CONNECTIONS: usize = 256;
/// Also ends a connection that is idle for so long.
const HEADER_TIME: Duration = Duration::from_secs(10);
const HEADER_BYTES: usize = 64 << 10;
/// Of a body that is read only to keep its connection.
const LEFT_OVER_BYTES: usize = 64 << 10;
const PAUSE: Duration = Duration::from_millis(20);

/// The other end of one connection. A proxy uses it for one browser after another.
pub struct Caller {
    /// Its address and the server's. None where the system does not tell whose a connection is.
    ends: Option<(SocketAddr, SocketAddr)>,
    is_me: OnceCell<bool>,
    is_welcome: AtomicBool,
}

impl Caller {
    /// Whether it is my own user, or might be. Finding out takes milliseconds, which no outsider may cost.
    pub async fn is_me(&self) -> bool {
        let Some((peer, server)) = self.ends else { return true };
        let ask = async || tokio::task::spawn_blocking(move || local_user::is_me(peer, server)).await.unwrap_or(false);
        *self.is_me.get_or_init(ask).await
    }

    /// A connection whose last request was welcome never has to make room.
    pub fn set_welcome(&self, is_welcome: bool) {
        self.is_welcome.store(is_welcome, Ordering::Relaxed);
    }
}

fn rest_of(body: Arc<Mutex<BodyDataStream>>) -> Body {
    Body::from_stream(n0_future::stream::poll_fn(move |context| body.lock().poll_next(context)))
}

/// Reads whatever `answer` leaves of the body, or else says that the connection ends.
/// Unread bytes end it unannounced, and a proxy that has reused it by then fails someone's next request.
async fn answer_and_read<F: Future<Output = Response>>(
    request: Request<Incoming>,
    answer: impl FnOnce(Request) -> F,
) -> Response {
    let is_small = request.body().size_hint().lower() <= LEFT_OVER_BYTES as u64;
    let patience = if is_small { HEADER_TIME } else { Duration::ZERO };
    let (head, body) = request.into_parts();
    let body = Arc::new(Mutex::new(Body::new(body).into_data_stream()));
    let mut response = answer(Request::from_parts(head, rest_of(body.clone()))).await;
    let reading = tokio::time::timeout(patience, to_bytes(rest_of(body), LEFT_OVER_BYTES));
    if !matches!(reading.await, Ok(Ok(_))) {
        response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
    }
    response
}

/// Not `axum::serve`, which bounds nothing.
pub async fn accept_all<F: Future<Output = Response> + Send + 'static>(
    (listener, address): (TcpListener, SocketAddr),
    answer: impl Fn(Arc<Caller>, Request) -> F + Clone + Send + 'static,
) {
    let can_tell = local_user::can_tell(address);
    // Oldest first.
    let mut open = Vec::<(AbortOnDropHandle<_>, Arc<Caller>)>::new();
    loop {
        open.retain(|(task, _)| !task.is_finished());
        if open.len() >= MOST_CONNECTIONS {
            // The newer half may not have had the time to ask.
            match open[..MOST_CONNECTIONS / 2].iter().position(|(_, it)| !it.is_welcome.load(Ordering::Relaxed)) {
                Some(at) => drop(open.remove(at)),
                None => tokio::time::sleep(PAUSE).await,
            }
            continue;
        }
        let Ok((stream, peer)) = listener.accept().await else {
            tokio::time::sleep(PAUSE).await;
            continue;
        };
        stream.set_nodelay(true).ok();
        let ends = can_tell.then_some((peer, address));
        let caller = Arc::new(Caller { ends, is_me: OnceCell::new(), is_welcome: AtomicBool::new(false) });
        let (answer, asker) = (answer.clone(), caller.clone());
        let service = hyper::service::service_fn(move |request: Request<Incoming>| {
            asker.set_welcome(false);
            let (answer, asker) = (answer.clone(), asker.clone());
            async move { Ok::<_, Infallible>(answer_and_read(request, move |it| answer(asker, it)).await) }
        });
        let mut http = hyper::server::conn::http1::Builder::new();
        http.timer(TokioTimer::new()).header_read_timeout(HEADER_TIME).max_buf_size(HEADER_BYTES);
        open.push((AbortOnDropHandle::new(tokio::spawn(http.serve_connection(TokioIo::new(stream), service))), caller));
        // Or a flood would be accepted faster than anyone is heard.
        tokio::task::yield_now().await;
    }
}
