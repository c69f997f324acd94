//! Serving attached files, in a way that none of them can run.

use crate::files::uploads::{BACKUP_NAME, unwritable};
use http_range_header::{RangeUnsatisfiableError, parse_range_header};
use std::{
    fs::File,
    io::{Read, Seek, SeekFrom},
};
use std::{io, ops::Range, sync::Arc};

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use tokio::sync::mpsc;
use twohop_node::{Error, FileId, PersonaId, RecordId};

use crate::{
    files::media::{media_type, media_type_at, name_of_copy},
    form::parse,
    reply::blocking,
    reply::{NOT_FOUND, Result},
    shared::Shared,
};

pub const SANDBOX: (header::HeaderName, &str) =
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
pub fn streamed(fill: impl FnOnce(&dyn Fn(&[u8]) -> bool) -> bool + Send + 'static) -> Body {
    let (send, mut pieces) = mpsc::channel(2);
    tokio::task::spawn_blocking(move || {
        if !fill(&|piece| send.blocking_send(Ok(Bytes::copy_from_slice(piece))).is_ok()) {
            send.blocking_send(Err(io::Error::from(io::ErrorKind::InvalidData))).ok();
        }
    });
    Body::from_stream(n0_future::stream::poll_fn(move |context| pieces.poll_recv(context)))
}

/// Sends `source` to its end.
fn send_all(mut source: impl Read, send: &dyn Fn(&[u8]) -> bool) -> bool {
    let mut piece = vec![0; 1 << 20];
    loop {
        match source.read(&mut piece) {
            Ok(0) => return true,
            Ok(length) if send(&piece[..length]) => {}
            _ => return false,
        }
    }
}

fn disposition(shown: &str, name: &str) -> [(header::HeaderName, String); 1] {
    let name = String::from_iter(url::form_urlencoded::byte_serialize(name.as_bytes())).replace('+', "%20");
    [(header::CONTENT_DISPOSITION, format!("{shown}; filename*=UTF-8''{name}"))]
}

/// Answers with the part of a file of this `size` that the request asks for.
fn in_parts(headers: &HeaderMap, size: u64, media: Option<&str>, body: impl FnOnce(Range<u64>) -> Body) -> Response {
    let Ok(asked) = wanted_part(headers, size) else {
        let range = [(header::CONTENT_RANGE, format!("bytes */{size}"))];
        return (StatusCode::RANGE_NOT_SATISFIABLE, range).into_response();
    };
    let part = asked.clone().unwrap_or(0..size);
    let headers = [
        (header::CONTENT_TYPE, media.unwrap_or("application/octet-stream").to_owned()),
        (header::CONTENT_LENGTH, (part.end - part.start).to_string()),
        (header::ACCEPT_RANGES, "bytes".to_owned()),
    ];
    let range = asked.map(|it| [(header::CONTENT_RANGE, format!("bytes {}-{}/{size}", it.start, it.end - 1))]);
    let status = if range.is_some() { StatusCode::PARTIAL_CONTENT } else { StatusCode::OK };
    (status, [SANDBOX], headers, range, body(part)).into_response()
}

fn preview(shared: &Shared, persona: Option<PersonaId>, (item, file): (RecordId, FileId)) -> Result<Response> {
    let preview = shared.session.attached(persona, item, file)?.preview;
    Ok(jpeg(preview.filter(|it| it.is_sound()).ok_or(NOT_FOUND)?.jpeg.to_vec()))
}

fn display_copy(shared: &Shared, persona: Option<PersonaId>, (item, file): (RecordId, FileId)) -> Result<Response> {
    let copy = shared.session.read_display_copy(persona, item, file)?;
    let name = shared.session.attached(persona, item, file).ok().map(|it| disposition("inline", &name_of_copy(&it)));
    Ok((name, jpeg(copy)).into_response())
}

/// `path` is the ids of an item and its file, and perhaps `preview` or `display`.
pub async fn file(
    shared: Arc<Shared>,
    persona: Option<PersonaId>,
    path: &[&str],
    headers: &HeaderMap,
    has_body: bool,
) -> Result<Response> {
    let [item, file, ref copy @ ..] = *path else { return Err(NOT_FOUND.into()) };
    let (ids, inner) = ((parse(item)?, parse(file)?), shared.clone());
    match copy {
        ["preview"] => return blocking(move || preview(&inner, persona, ids)).await,
        ["display"] => return blocking(move || display_copy(&inner, persona, ids)).await,
        [] => {}
        _ => return Err(NOT_FOUND.into()),
    }
    let file = blocking(move || Ok(inner.session.attached(persona, ids.0, ids.1)?)).await?;
    if has_body && !file.held {
        // A player must not hold a connection while a peer is sought. It fails, and the script fetches its file.
        if headers.get("sec-fetch-dest").is_some_and(|it| it == "video" || it == "audio") {
            return Ok(StatusCode::NO_CONTENT.into_response());
        }
        let inner = shared.clone();
        blocking(move || Ok(inner.session.fetch_files(persona, &[ids.1])?)).await?;
    }

    let body = |part| {
        streamed(move |send| {
            let take = |piece: &[u8]| send(piece).then_some(()).ok_or(Error::Stopping);
            shared.session.read_file(persona, ids, part, take).is_ok()
        })
    };
    let media = media_type(&file);
    let answer = in_parts(headers, file.size, media, |part| if has_body { body(part) } else { Body::empty() });
    let shown = if media.is_some() { "inline" } else { "attachment" };
    Ok((disposition(shown, file.name.as_str()), answer).into_response())
}

/// For the browser to take a poster from.
pub async fn draft_file(
    shared: Arc<Shared>,
    persona: Option<PersonaId>,
    number: &str,
    headers: &HeaderMap,
) -> Result<Response> {
    let path = shared.draft_path(persona, number)?;
    let media = media_type_at(&path).ok_or(NOT_FOUND)?;
    let (size, mut file) = blocking(move || {
        let mut file = shared.session.open_draft_file(persona, &path)?.ok_or(NOT_FOUND)?;
        Ok((file.seek(SeekFrom::End(0)).map_err(|_| NOT_FOUND)?, file))
    })
    .await?;
    Ok(in_parts(headers, size, Some(media), |Range { start, end }| {
        streamed(move |send| file.seek(SeekFrom::Start(start)).is_ok() && send_all(file.take(end - start), send))
    }))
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
    Ok(([SANDBOX], headers, streamed(move |send| send_all(file, send))).into_response())
}

/// Of a file in a draft.
pub async fn thumbnail(shared: Arc<Shared>, persona: Option<PersonaId>, number: &str) -> Result<Response> {
    let path = shared.draft_path(persona, number)?;
    let file = blocking(move || Ok(shared.session.draft_file(persona, &path, true)?)).await?;
    // An empty answer leaves the picture blank, as a missing one would, and is no error.
    Ok(jpeg(file.and_then(|it| it.thumbnail).unwrap_or_default()))
}
