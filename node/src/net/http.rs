//! Public keys and published documents over HTTP, read-only, for people without twohop.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use axum::{
    Json, Router,
    extract::{Path, State},
    http::StatusCode,
    response::{IntoResponse, Response},
    routing::get,
};
use hyper_util::{rt::TokioIo, service::TowerToHyperService};
use serde_json::json;
use tokio::{net::TcpListener, sync::Semaphore};
use tokio_util::task::AbortOnDropHandle;
use twohop_formats::keys::{fingerprint, to_pem};
use twohop_protocol::PersonaId;

use crate::{Error, Node, Result, base::settings::config::NetMode, home::Home, identity::key_history::KeyStatus};

const MOST_CONNECTIONS: usize = 64;
const CONNECTION_LENGTH: Duration = Duration::from_secs(30);

/// Serves until it is dropped.
pub struct HttpServer {
    address: SocketAddr,
    _task: AbortOnDropHandle<()>,
}

impl HttpServer {
    /// Serves the personas of `home`, and the members of those that are online as keepers.
    pub async fn start(home: &Home, address: SocketAddr) -> Result<Self> {
        if home.config().net == NetMode::Loopback && !address.ip().is_loopback() {
            return Err(Error::HttpBeyondLoopback);
        }
        let unbound = |error: std::io::Error| Error::Http { address, cause: error.to_string() };
        let listener = TcpListener::bind(address).await.map_err(unbound)?;
        let routes = Router::new()
            .route("/api/v1/personas/{id}/key", get(key))
            .route("/api/v1/personas/{id}/documents/{name}", get(document));
        let routes = routes.fallback(async || not_found()).with_state(home.clone());
        Ok(Self {
            address: listener.local_addr().map_err(unbound)?,
            _task: AbortOnDropHandle::new(tokio::spawn(accept_all(listener, routes))),
        })
    }

    /// Where it listens, with the port that the system picked for 0.
    pub fn address(&self) -> SocketAddr {
        self.address
    }
}

/// Not `axum::serve`, which bounds neither the number of connections nor their length.
async fn accept_all(listener: TcpListener, routes: Router) {
    let permits = Arc::new(Semaphore::new(MOST_CONNECTIONS));
    while let Ok(permit) = permits.clone().acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let serving = hyper::server::conn::http1::Builder::new()
            .keep_alive(false)
            .serve_connection(TokioIo::new(stream), TowerToHyperService::new(routes.clone()));
        tokio::spawn(async move { drop((tokio::time::timeout(CONNECTION_LENGTH, serving).await, permit)) });
    }
}

/// The same for whoever is known here but not served, so that nobody can ask whom a node knows.
fn not_found() -> Response {
    (StatusCode::NOT_FOUND, Json(json!({ "error": "not found" }))).into_response()
}

fn host_of(home: &Home, id: PersonaId) -> Result<Option<Node>> {
    for node in home.nodes()? {
        if node.id() == id
            || (node.is_keeper() && node.read(|db| Ok(db.members()?))?.iter().any(|member| member.id == id))
        {
            return Ok(Some(node));
        }
    }
    Ok(None)
}

async fn answer(
    home: Home,
    id: String,
    respond: impl FnOnce(&Node, PersonaId) -> Result<Response> + Send + 'static,
) -> Response {
    let Ok(id) = id.parse() else { return not_found() };
    match tokio::task::spawn_blocking(move || host_of(&home, id)?.map(|node| respond(&node, id)).transpose()).await {
        Ok(Ok(Some(response))) => {
            ([("access-control-allow-origin", "*"), ("access-control-expose-headers", "*")], response).into_response()
        }
        Ok(Ok(None) | Err(Error::UnknownDocument(_) | Error::UnknownPerson(_))) => not_found(),
        _ => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}

async fn key(State(home): State<Home>, Path(id): Path<String>) -> Response {
    answer(home, id, |node, id| {
        let log = node.read(|db| Ok(db.key_log(id)?))?.ok_or_else(|| Error::UnknownPerson(id.short().into()))?;
        let describe = |key: twohop_protocol::SignerKey| json!({ "algorithm": "ed25519", "key_fingerprint": fingerprint(key), "did": key.did(), "pem": to_pem(key) + "\n", "status": KeyStatus::of(&log, key) });
        let mut body = describe(log.current().signer());
        (body["id"], body["keys"]) = (json!(id), log.numbered_keys().map(|(_, keys)| describe(keys.signer())).collect());
        Ok(Json(body).into_response())
    })
    .await
}

async fn document(State(home): State<Home>, Path((id, name)): Path<(String, String)>) -> Response {
    answer(home, id, move |node, id| {
        let document = node.document(id, &name)?;
        // Never a type that a browser would run.
        let media = match str::from_utf8(&document.contents) {
            Ok(_) if document.name.to_ascii_lowercase().ends_with(".md") => "text/markdown; charset=utf-8",
            Ok(_) => "text/plain; charset=utf-8",
            Err(_) => "application/octet-stream",
        };
        let headers = [
            ("content-type", media.to_owned()),
            ("x-content-type-options", "nosniff".to_owned()),
            ("x-manifest-signature", document.envelope.signature),
            ("x-manifest-key-fingerprint", document.envelope.key_fingerprint),
            ("x-manifest-version", document.version.to_string()),
        ];
        Ok((headers, document.contents).into_response())
    })
    .await
}
