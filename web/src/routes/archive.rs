//! All the files of a post, a comment or a message as one zip, which is written as the browser reads it.

use std::{
    io::{self, BufWriter, Write},
    sync::Arc,
};

use axum::{
    http::header,
    response::{IntoResponse, Response},
};
use twohop_app::{
    Session,
    attachments::{Saveable, saveable},
};
use twohop_node::{Attached, Error, PersonaId, RecordId};
use zip::{CompressionMethod, DateTime, ZipWriter, write::SimpleFileOptions};

use super::downloads::{SANDBOX, streamed};
use crate::{
    files::media::{name_of_copy, safe_name},
    reply::{Result, blocking},
    shared::Shared,
};

/// A zip holds local times.
fn now() -> DateTime {
    let now = jiff::Zoned::now();
    let [month, day, hour, minute] = [now.month(), now.day(), now.hour(), now.minute()].map(i8::unsigned_abs);
    DateTime::from_date_and_time(now.year().unsigned_abs(), month, day, hour, minute, 0).unwrap_or_default()
}

struct Browser<'a>(&'a dyn Fn(&[u8]) -> bool);

impl Write for Browser<'_> {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        self.0(piece).then_some(piece.len()).ok_or(io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write(
    session: &Session,
    persona: Option<PersonaId>,
    item: RecordId,
    files: &[Attached],
    output: impl Write,
) -> io::Result<()> {
    let mut zip = ZipWriter::new_stream(output);
    // Photos and videos are compressed already.
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored).last_modified_time(now());
    // The numbers keep the album's order, and keep files of one name apart.
    for (number, file) in (1..).zip(files) {
        match saveable(file) {
            Saveable::Original => {
                let options = options.large_file(file.size >= u64::from(u32::MAX));
                zip.start_file(format!("{number:03} {}", safe_name(file)), options)?;
                let take = |piece: &[u8]| zip.write_all(piece).map_err(|_| Error::Stopping);
                session.read_file(persona, (item, file.id), 0..file.size, take).map_err(io::Error::other)?;
            }
            Saveable::Copy => {
                zip.start_file(format!("{number:03} {}", name_of_copy(file)), options)?;
                zip.write_all(&session.read_display_copy(persona, item, file.id).map_err(io::Error::other)?)?;
            }
            Saveable::Missing => {}
        }
    }
    zip.finish()?.flush()
}

/// Of what is on this device.
pub async fn download(shared: Arc<Shared>, persona: Option<PersonaId>, item: RecordId) -> Result<Response> {
    let inner = shared.clone();
    let files = blocking(move || Ok(inner.session.all_attached(persona, item)?)).await?;
    let headers = [
        (header::CONTENT_TYPE, "application/zip".to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=twohop-{}.zip", item.short())),
    ];
    let body =
        streamed(move |send| write(&shared.session, persona, item, &files, BufWriter::new(Browser(send))).is_ok());
    Ok(([SANDBOX], headers, body).into_response())
}
