//! Taking in one upload.

use std::{fs::File, io::Write, path::PathBuf, sync::Arc};

use axum::{extract::Request, http::header};
use n0_future::StreamExt;
use twohop_app::{attachments, dialogs::PromptKind};
use twohop_node::{PersonaId, limits};

use crate::{
    form::Fields,
    reply::blocking,
    reply::{Reply, Result},
    shared::Shared,
    steps::Actor,
    uploads::{Uploads, too_large, unwritable},
    views,
};

/// Discards an upload that fails or is given up.
struct Unfinished<'a>(&'a Uploads, Option<PathBuf>);

impl Drop for Unfinished<'_> {
    fn drop(&mut self) {
        self.1.iter().for_each(|path| self.0.discard(path));
    }
}

/// The body is the file: one for a draft, or with `backup` one to restore.
pub async fn receive(
    shared: Arc<Shared>,
    persona: Option<PersonaId>,
    query: &Fields,
    request: Request,
) -> Result<Reply> {
    // The HTTP layer holds the body to this length.
    let length = request.headers().get(header::CONTENT_LENGTH).and_then(|it| it.to_str().ok()?.parse::<u64>().ok());
    let length = length.ok_or("An upload must state its length.")?;
    if length > limits::FILE_BYTES {
        return Err(too_large().into());
    }
    let path = shared.uploads.reserve(query.text("name"), length)?;
    let mut unfinished = Unfinished(&shared.uploads, Some(path.clone()));
    let (mut file, mut body) = (File::create(&path), request.into_body().into_data_stream());
    // It reads on after a failure, or the browser would see a broken connection and not the cause.
    while let Some(piece) = body.next().await {
        let piece = piece.map_err(|_| "The upload broke off; attach the file again.")?;
        file = file.and_then(|mut file| tokio::task::block_in_place(|| file.write_all(&piece)).map(|()| file));
    }
    file.map_err(unwritable)?;

    let (inner, is_backup) = (shared.clone(), query.has("backup"));
    let reply = blocking(move || {
        if is_backup {
            return Actor { shared: &inner, persona }.answer(PromptKind::RestoreFile, &path.to_string_lossy());
        }
        let warning = attachments::check(&path)?;
        Ok(Reply::html(views::composer::attached(&inner, &path, "", warning)))
    })
    .await?;
    unfinished.1 = None;
    Ok(reply)
}
