//! Compressing pages for a slow link, which not every proxy does.

use std::io::Write;

use axum::{
    body::Body,
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use flate2::{Compression, GzBuilder};

use crate::guards::text;

const KINDS: [&str; 4] = ["text/html", "text/css", "text/javascript", "application/json"];
/// A page has a friend's words beside others' secrets, so its exact size would let that friend test guesses.
const MOST_PADDING: usize = 512;

pub fn is_accepted(headers: &HeaderMap) -> bool {
    text(headers, header::ACCEPT_ENCODING).is_some_and(|all| all.split(',').any(|it| it.trim() == "gzip"))
}

/// No attached file has one of these kinds, so nothing large is read into memory.
pub async fn compressed(response: Response) -> Response {
    let kind = text(response.headers(), header::CONTENT_TYPE).unwrap_or_default();
    if !KINDS.iter().any(|it| kind.starts_with(it)) || response.status() != StatusCode::OK {
        return response;
    }
    let (mut head, body) = response.into_parts();
    let padding = vec![b' '; rand::random_range(0..MOST_PADDING)];
    let mut packed = GzBuilder::new().comment(padding).write(Vec::new(), Compression::default());
    let plain = axum::body::to_bytes(body, usize::MAX).await.ok();
    let Some(Ok(packed)) = plain.map(|plain| packed.write_all(&plain)).map(|done| done.and_then(|()| packed.finish()))
    else {
        return StatusCode::INTERNAL_SERVER_ERROR.into_response();
    };
    head.headers.insert(header::CONTENT_ENCODING, HeaderValue::from_static("gzip"));
    Response::from_parts(head, Body::from(packed))
}
