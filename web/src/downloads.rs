//! Serving attached files, in a way that none of them can run.

use crate::uploads::{BACKUP_NAME, unwritable};
use http_range_header::{RangeUnsatisfiableError, parse_range_header};
use std::{fs::File, io::Read};
use std::{io, ops::Range, sync::Arc};

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use tokio::sync::mpsc;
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

/// A player that is paused reads no further, and would hold one of the browser's six connections.
const MOST_IN_ONE_PART: u64 = 1 << 20;

/// None is all of it, which also answers a header that is malformed or names several parts.
fn wanted_part(headers: &HeaderMap, size: u64) -> std::result::Result<Option<Range<u64>>, RangeUnsatisfiableError> {
    let header = headers.get(header::RANGE).and_then(|it| it.to_str().ok()).unwrap_or_default();
    let Ok(ranges) = parse_range_header(header) else { return Ok(None) };
    let [part] = &ranges.validate(size)?[..] else { return Ok(None) };
    let end = if header.ends_with('-') { part.start() + MOST_IN_ONE_PART } else { size };
    Ok(Some(*part.start()..end.min(part.end() + 1)))
}

/// The body that `fill` hands over piece by piece. It stops once the browser has gone.
fn streamed(fill: impl FnOnce(&dyn Fn(&[u8]) -> bool) -> bool + Send + 'static) -> Body {
    let (send, mut pieces) = mpsc::channel(2);
    tokio::task::spawn_blocking(move || {
        if !fill(&|piece| send.blocking_send(Ok(Bytes::copy_from_slice(piece))).is_ok()) {
            send.blocking_send(Err(io::Error::from(io::ErrorKind::InvalidData))).ok();
        }
    });
    Body::from_stream(n0_future::stream::poll_fn(move |context| pieces.poll_recv(context)))
}

/// `path` is the ids of an item and its file, and perhaps `preview`.
pub async fn file(
    shared: Arc<Shared>,
    persona: Option<PersonaId>,
    path: &[&str],
    headers: &HeaderMap,
    has_body: bool,
) -> Result<Response> {
    let ([item, file] | [item, file, "preview"]) = path else { return Err(NOT_FOUND.into()) };
    let (ids, is_preview, inner) = ((parse(item)?, parse(file)?), path.len() > 2, shared.clone());
    let file = blocking(move || {
        let file = inner.session.attached(persona, ids.0, ids.1)?;
        (has_body && !is_preview).then(|| inner.session.fetch_files(persona, &[file.id])).transpose()?;
        Ok(file)
    })
    .await?;
    if is_preview {
        return Ok(jpeg(file.preview.ok_or(NOT_FOUND)?.jpeg.to_vec()));
    }

    let Ok(asked) = wanted_part(headers, file.size) else {
        let range = [(header::CONTENT_RANGE, format!("bytes */{}", file.size))];
        return Ok((StatusCode::RANGE_NOT_SATISFIABLE, range).into_response());
    };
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

    let body = has_body.then(|| {
        streamed(move |send| {
            shared
                .session
                .read_file(persona, ids, part, |piece| send(piece).then_some(()).ok_or(Error::Stopping))
                .is_ok()
        })
    });
    Ok((status, [SANDBOX], headers, range, body.unwrap_or_default()).into_response())
}

/// The one that has just been made. It is handed over once.
pub fn backup(shared: &Shared) -> Result<Response> {
    let path = shared.uploads.private_path(BACKUP_NAME).map_err(unwritable)?;
    let (size, file) = File::open(&path).and_then(|it| Ok((it.metadata()?.len(), it))).map_err(|_| NOT_FOUND)?;
    std::fs::remove_file(path).map_err(unwritable)?;
    let headers = [
        (header::CONTENT_DISPOSITION, format!("attachment; filename={BACKUP_NAME}")),
        (header::CONTENT_LENGTH, size.to_string()),
    ];
    let body = streamed(move |send| {
        let mut piece = vec![0; 1 << 20];
        loop {
            match (&file).read(&mut piece) {
                Ok(0) => return true,
                Ok(length) if send(&piece[..length]) => {}
                _ => return false,
            }
        }
    });
    Ok(([SANDBOX], headers, body).into_response())
}

/// Of a file in a draft.
pub async fn thumbnail(shared: Arc<Shared>, persona: Option<PersonaId>, number: &str) -> Result<Response> {
    let path = shared.uploads.path(number)?;
    let file = blocking(move || Ok(shared.session.draft_file(persona, &path, true)?)).await?;
    // An empty answer leaves the picture blank, as a missing one would, and is no error.
    Ok(jpeg(file.and_then(|it| it.thumbnail).unwrap_or_default()))
}
