//! All the files of a post, a comment or a message as one zip, which is written as the browser reads it.

use std::{
    io::{self, BufWriter, Write},
    sync::Arc,
};

use axum::{
    http::header,
    response::{IntoResponse, Response},
};
use twohop_app::Session;
use twohop_node::{Attached, Error, PersonaId, RecordId};
use zip::{CompressionMethod, DateTime, ZipWriter, write::SimpleFileOptions};

use crate::{
    files::{
        downloads::{SANDBOX, streamed},
        media::{has_display_copy, is_picture},
        uploads::plain_name,
    },
    reply::{Result, blocking},
    shared::Shared,
};

/// What this device can save of a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Entry {
    Original,
    Copy,
    Missing,
}

pub fn entry(file: &Attached) -> Entry {
    match file.held {
        true => Entry::Original,
        // A poster is no copy of its video.
        false if has_display_copy(file) && is_picture(file) => Entry::Copy,
        false => Entry::Missing,
    }
}

/// The sender's name for it, as one that every system takes and that is no path.
fn safe_name(file: &Attached) -> String {
    twohop_os::names::for_any_system(&plain_name(file.name.as_str()))
}

pub fn name_of_copy(file: &Attached) -> String {
    let name = safe_name(file);
    format!("{} (smaller copy).jpg", name.rsplit_once('.').map_or(&*name, |(stem, _)| stem))
}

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
        match entry(file) {
            Entry::Original => {
                let options = options.large_file(file.size >= u64::from(u32::MAX));
                zip.start_file(format!("{number:03} {}", safe_name(file)), options)?;
                let take = |piece: &[u8]| zip.write_all(piece).map_err(|_| Error::Stopping);
                session.read_file(persona, (item, file.id), 0..file.size, take).map_err(io::Error::other)?;
            }
            Entry::Copy => {
                zip.start_file(format!("{number:03} {}", name_of_copy(file)), options)?;
                zip.write_all(&session.read_display_copy(persona, item, file.id).map_err(io::Error::other)?)?;
            }
            Entry::Missing => {}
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
