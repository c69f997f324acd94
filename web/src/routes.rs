//! From a request to whatever answers it.

use crate::access::Caller;
use std::{sync::Arc, time::Duration};

use axum::{
    Extension, Json, Router,
    extract::{Request, State},
    http::{Method, StatusCode, header},
    response::{Html, IntoResponse, Redirect, Response},
};
use serde::Serialize;
use twohop_app::wording::size;
use twohop_node::PersonaId;

use crate::{
    access, archive, assets, commands, downloads,
    form::{self, Fields},
    receiving,
    reply::{NOT_FOUND, Reply, Result, Trouble, blocking},
    shared::Shared,
    views::{self, layout},
};

/// A page asks again after this, which also keeps its times fresh.
const LONGEST_WAIT: Duration = Duration::from_secs(30);
const NO_SESSION: &str = "This link has been used, or is not for this browser. Start twohop again, or open the \
    newest link in the window where it runs.";

pub fn all(shared: Arc<Shared>) -> Router {
    let answer = async |State(shared), Extension(caller), request| {
        let mut response = answer(shared, caller, request).await;
        access::protect(response.headers_mut());
        response
    };
    Router::new().fallback(answer).with_state(shared)
}

pub fn refusal(status: StatusCode, words: &str) -> Response {
    (status, Html(layout::refusal(words).into_string())).into_response()
}

async fn answer(shared: Arc<Shared>, caller: Caller, request: Request) -> Response {
    let (access, uri) = (&shared.access, request.uri().clone());
    if !access.is_my_host(request.headers()) {
        return (StatusCode::MISDIRECTED_REQUEST, "twohop answers only at the address that it printed.")
            .into_response();
    }
    if !caller.is_me {
        return refusal(StatusCode::FORBIDDEN, NO_SESSION);
    }
    // twohop has none, so it is that of whoever held the port before.
    if request.headers().contains_key("service-worker") {
        return (StatusCode::NOT_FOUND, [("clear-site-data", "\"storage\"")]).into_response();
    }
    let is_get = request.method() == Method::GET;
    match uri.path().split('/').skip(1).collect::<Vec<_>>()[..] {
        ["assets", name] if is_get && let Some((media, contents)) = assets::find(name) => {
            ([(header::CONTENT_TYPE, media)], contents).into_response()
        }
        ["open", link] if is_get && let Some(cookie) = access.redeem(link) => {
            let (cookie, start) = ([(header::SET_COOKIE, cookie)], shared.base(shared.first_persona) + "feed");
            // After a redirect, the browser would still count the visit as another site's, and send no cookie.
            match access::is_from_elsewhere(request.headers()) {
                true => (cookie, Html(layout::forwarding(&start).into_string())).into_response(),
                false => (cookie, Redirect::to(&start)).into_response(),
            }
        }
        [secret, persona, ref rest @ ..] if access.admits(request.method(), secret, request.headers()) => {
            let rest = rest.iter().map(|&part| part.to_owned()).collect();
            match (persona != "-").then(|| form::parse(persona)).transpose() {
                Ok(persona) => inside(shared, persona, rest, request).await,
                Err(Trouble(words)) => refusal(StatusCode::NOT_FOUND, &words),
            }
        }
        _ => refusal(StatusCode::FORBIDDEN, NO_SESSION),
    }
}

fn parts(path: &[String]) -> Vec<&str> {
    path.iter().map(String::as_str).collect()
}

/// For a request that has the session.
async fn inside(shared: Arc<Shared>, persona: Option<PersonaId>, path: Vec<String>, request: Request) -> Response {
    let query = Fields::parse(request.uri().query().unwrap_or_default().as_bytes());
    let (outer, cookie) = (shared.clone(), [(header::SET_COOKIE, shared.access.cookie())]);
    let json = |reply: Result<Reply>| {
        Json(reply.unwrap_or_else(Reply::from).reworded(|words| outer.uploads.without_paths(words))).into_response()
    };
    let answered = match (request.method().clone(), parts(&path).as_slice()) {
        (Method::GET, ["changes"]) => changes(&shared, &query).await,
        (method @ (Method::GET | Method::HEAD), ["file", rest @ ..]) => {
            downloads::file(shared, persona, rest, request.headers(), method == Method::GET).await
        }
        (Method::GET, ["archive", item]) => {
            async { archive::download(shared, persona, form::parse(item)?).await }.await
        }
        (Method::GET, ["upload", number, "whole"]) => {
            downloads::draft_file(shared, persona, number, request.headers()).await
        }
        (Method::GET, ["backup"]) => downloads::backup(&shared),
        (Method::GET, ["upload", number]) => downloads::thumbnail(shared, persona, number).await,
        (Method::GET | Method::HEAD, _) => blocking(move || views::page(&shared, persona, &parts(&path), &query))
            .await
            .map(|page| (cookie, page).into_response()),
        (Method::POST, ["upload"]) => Ok(json(receiving::receive(shared, persona, &query, request).await)),
        (Method::POST, ["do", ..]) => match axum::body::to_bytes(request.into_body(), form::MOST_BYTES).await {
            Ok(body) => {
                let run = move || commands::run(&shared, persona, &parts(&path[1..]), &Fields::parse(&body));
                Ok(json(blocking(run).await))
            }
            Err(_) => {
                let words = format!("That is over the limit of {}; shorten it.", size(form::MOST_BYTES as u64));
                Ok((StatusCode::PAYLOAD_TOO_LARGE, json(Err(words.into()))).into_response())
            }
        },
        _ => Err(NOT_FOUND.into()),
    };
    answered.unwrap_or_else(|Trouble(words)| refusal(StatusCode::NOT_FOUND, &words))
}

/// Waits until there is a version other than `after`. Unlike a stream, this frees the connection of a hidden tab.
async fn changes(shared: &Shared, query: &Fields) -> Result<Response> {
    #[derive(Serialize)]
    struct Changes<'a> {
        version: u64,
        proof: &'a str,
    }
    let mut changes = shared.changes.subscribe();
    if let Some(after) = query.optional::<u64>("after")? {
        tokio::time::timeout(LONGEST_WAIT, changes.wait_for(|&version| version != after)).await.ok();
    }
    let version = *changes.borrow();
    Ok(Json(Changes { version, proof: shared.access.proof.as_str() }).into_response())
}
