//! Serving attached files, in a way that none of them can run.

use std::{io, ops::Range, sync::Arc};

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use tokio::sync::mpsc;
use twohop_app::attachments;
use twohop_node::{Error, PersonaId};

use crate::{
    form::parse,
    media::media_type,
    reply::blocking,
    reply::{NOT_FOUND, Result},
    shared::Shared,
};

const SANDBOX: (header::HeaderName, &str) =
    (header::CONTENT_SECURITY_POLICY, "sandbox; default-src 'none'; frame-ancestors 'none'");

fn jpeg(bytes: Vec<u8>) -> Response {
    ([SANDBOX, (header::CONTENT_TYPE, "image/jpeg")], bytes).into_response()
}

/// A player asks for parts of a file. Any other form of the header gets all of it.
fn wanted_part(headers: &HeaderMap, size: u64) -> Option<Range<u64>> {
    let (first, last) = headers.get(header::RANGE)?.to_str().ok()?.strip_prefix("bytes=")?.split_once('-')?;
    let end = if last.is_empty() { size } else { last.parse::<u64>().ok()?.saturating_add(1).min(size) };
    Some(first.parse().ok()?..end).filter(|part| !part.is_empty())
}

/// `path` is the ids of an item and its file, and perhaps `preview`.
pub async fn file(
    shared: Arc<Shared>,
    persona: Option<PersonaId>,
    path: &[&str],
    headers: &HeaderMap,
) -> Result<Response> {
    let ([item, file] | [item, file, "preview"]) = path else { return Err(NOT_FOUND.into()) };
    let (ids, is_preview, inner) = ((parse(item)?, parse(file)?), path.len() > 2, shared.clone());
    let file = blocking(move || {
        let file = inner.session.attached(persona, ids.0, ids.1)?;
        (!is_preview).then(|| inner.session.fetch_file(persona, file.id)).transpose()?;
        Ok(file)
    })
    .await?;
    if is_preview {
        return Ok(jpeg(file.preview.ok_or(NOT_FOUND)?.jpeg.to_vec()));
    }

    let asked = wanted_part(headers, file.size);
    let part = asked.clone().unwrap_or(0..file.size);
    let name = String::from_iter(url::form_urlencoded::byte_serialize(file.name.as_str().as_bytes()));
    let shown = if media_type(&file).is_some() { "inline" } else { "attachment" };
    let headers = [
        (header::CONTENT_TYPE, media_type(&file).unwrap_or("application/octet-stream").to_owned()),
        (header::CONTENT_DISPOSITION, format!("{shown}; filename*=UTF-8''{}", name.replace('+', "%20"))),
        (header::CONTENT_LENGTH, (part.end - part.start).to_string()),
        (header::ACCEPT_RANGES, "bytes".to_owned()),
    ];
    let range = asked.map(|it| [(header::CONTENT_RANGE, format!("bytes {}-{}/{}", it.start, it.end - 1, file.size))]);
    let status = if range.is_some() { StatusCode::PARTIAL_CONTENT } else { StatusCode::OK };

    let (send, mut pieces) = mpsc::channel(2);
    tokio::task::spawn_blocking(move || {
        let mut at = 0;
        let read = shared.session.read_file(persona, ids, |piece| {
            let within = |edge: u64| edge.saturating_sub(at).min(piece.len() as u64) as usize;
            let wanted = Bytes::copy_from_slice(&piece[within(part.start)..within(part.end)]);
            at += piece.len() as u64;
            let goes_on = send.blocking_send(Ok(wanted)).is_ok() && at < part.end;
            if goes_on { Ok(()) } else { Err(Error::Stopping) }
        });
        if read.is_err() && at < part.end {
            send.blocking_send(Err(io::Error::from(io::ErrorKind::InvalidData))).ok();
        }
    });
    let body = Body::from_stream(n0_future::stream::poll_fn(move |context| pieces.poll_recv(context)));
    Ok((status, [SANDBOX], headers, range, body).into_response())
}

/// Of a file in a draft.
pub async fn thumbnail(shared: &Shared, number: &str) -> Result<Response> {
    let path = shared.uploads.path(number)?;
    // An empty answer leaves the picture blank, as a missing one would, and is no error.
    Ok(jpeg(blocking(move || Ok(attachments::thumbnail(&path).unwrap_or_default())).await?))
}
