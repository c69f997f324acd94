//! Taking in one upload.

use crate::uploads::plain_name;
use std::{fs::File, io::Write, sync::Arc};
use twohop_app::PrivateDir;

use axum::{extract::Request, http::header};
use n0_future::StreamExt;
use twohop_app::dialogs::PromptKind;
use twohop_node::{PersonaId, limits};

use crate::{
    form::Fields,
    reply::blocking,
    reply::{Reply, Result},
    shared::Shared,
    steps::Actor,
    uploads::{too_large, unwritable},
    views,
};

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
    // On the home's own disk, since the system's temporary directory may be small.
    let dir = PrivateDir::inside(shared.session.home().dir()).map_err(unwritable)?;
    let path = dir.path().join(plain_name(query.text("name")));
    let (mut file, mut body) = (File::create(&path), request.into_body().into_data_stream());
    // It reads on after a failure, or the browser would see a broken connection and not the cause.
    while let Some(piece) = body.next().await {
        let piece = piece.map_err(|_| "The upload broke off; attach the file again.")?;
        file = file.and_then(|mut file| tokio::task::block_in_place(|| file.write_all(&piece)).map(|()| file));
    }
    file.map_err(unwritable)?;

    let is_backup = query.has("backup");
    blocking(move || {
        if is_backup {
            shared.uploads.set_inbox(Some(dir));
            return Actor { shared: &shared, persona }.answer(PromptKind::RestoreFile, &path.to_string_lossy());
        }
        let kept = shared.session.keep_draft_file(persona, &path)?;
        Ok(Reply::html(views::composer::attached(&shared, persona, &kept, "")?))
    })
    .await
}
