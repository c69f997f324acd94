//! From a request that has been let in to whatever answers it.

mod archive;
mod downloads;
mod receiving;

use std::{sync::Arc, time::Duration};

use axum::{
    Json,
    extract::Request,
    http::{Method, StatusCode, header},
    response::{Html, IntoResponse, Response},
};
use serde::Serialize;
use tokio::time::{Instant, timeout_at};
use twohop_app::wording::size;
use twohop_node::PersonaId;

use crate::{
    commands,
    form::{self, Fields},
    reply::{NOT_FOUND, Reply, Result, Trouble, blocking},
    shared::Shared,
    views::{self, layout},
};

/// A page asks again after this, which also keeps its times fresh.
const LONGEST_WAIT: Duration = Duration::from_secs(30);
/// A removal by another process is heard at once only while some node is online.
const LOOK_FOR_REMOVAL: Duration = Duration::from_secs(1);

pub fn refusal(status: StatusCode, words: &str) -> Response {
    (status, Html(layout::refusal(words).into_string())).into_response()
}

fn parts(path: &[String]) -> Vec<&str> {
    path.iter().map(String::as_str).collect()
}

/// A page comes with `cookie`.
pub async fn answer(
    shared: Arc<Shared>,
    persona: Option<PersonaId>,
    path: &[&str],
    cookie: String,
    request: Request,
) -> Response {
    let path = Vec::from_iter(path.iter().map(|&part| part.to_owned()));
    let query = Fields::parse(request.uri().query().unwrap_or_default().as_bytes());
    let (outer, cookie) = (shared.clone(), [(header::SET_COOKIE, cookie)]);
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
        (Method::POST, ["do", ..]) => {
            match (request.headers().clone(), axum::body::to_bytes(request.into_body(), form::MOST_BYTES).await) {
                (headers, Ok(body)) => {
                    let run = move || {
                        shared.replies.once(&headers, || {
                            commands::run(&shared, persona, &parts(&path[1..]), &Fields::parse(&body))
                        })
                    };
                    Ok(json(blocking(run).await))
                }
                (_, Err(_)) => {
                    let words = format!("That is over the limit of {}; shorten it.", size(form::MOST_BYTES as u64));
                    Ok((StatusCode::PAYLOAD_TOO_LARGE, json(Err(words.into()))).into_response())
                }
            }
        }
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
        run: &'a str,
    }
    let mut changes = shared.changes.subscribe();
    if let Some(after) = query.optional::<u64>("after")? {
        let end = Instant::now() + LONGEST_WAIT;
        while *changes.borrow_and_update() == after && Instant::now() < end && !shared.is_removed() {
            let look_again = shared.session.browser().map_or(end, |_| Instant::now() + LOOK_FOR_REMOVAL);
            timeout_at(look_again, changes.changed()).await.ok();
        }
    }
    let version = *changes.borrow();
    Ok(Json(Changes { version, proof: shared.secrets.proof.as_str(), run: &shared.replies.run }).into_response())
}
