//! Taking in one upload.

use crate::uploads::plain_name;
use std::{fs::File, io::Write, path::PathBuf, sync::Arc};
use twohop_app::PrivateDir;

use axum::{extract::Request, http::header};
use n0_future::StreamExt;
use twohop_app::{Action, dialogs::PromptKind};
use twohop_node::{PersonaId, TribeId, limits};

use crate::{
    form::{Fields, parse},
    reply::blocking,
    reply::{NOT_FOUND, Reply, Result},
    shared::Shared,
    steps::Actor,
    uploads::{too_large, unwritable},
    views,
};

enum Purpose {
    Draft,
    Backup,
    /// Mine, or that of a tribe.
    Portrait(Option<TribeId>),
    /// Of this file of a draft.
    Poster(PathBuf),
}

fn purpose(shared: &Shared, query: &Fields) -> Result<Purpose> {
    Ok(match query.text("for").split('/').collect::<Vec<_>>()[..] {
        [""] => Purpose::Draft,
        ["backup"] => Purpose::Backup,
        ["portrait"] => Purpose::Portrait(None),
        ["portrait", tribe] => Purpose::Portrait(Some(parse(tribe)?)),
        ["poster", number] => Purpose::Poster(shared.uploads.path(number)?),
        _ => return Err(NOT_FOUND.into()),
    })
}

/// The body is the file: one for a draft, unless the query says otherwise.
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

    let purpose = purpose(&shared, query)?;
    blocking(move || {
        let (actor, typed) = (Actor { shared: &shared, persona }, path.to_string_lossy());
        let kept = match purpose {
            Purpose::Draft => shared.session.keep_draft_file(persona, &path)?,
            Purpose::Poster(of) => shared.session.keep_draft_poster(persona, &of, &path).map(|()| of)?,
            Purpose::Backup => {
                shared.uploads.set_inbox(Some(dir));
                return actor.answer(PromptKind::RestoreFile, &typed);
            }
            Purpose::Portrait(tribe) => {
                let reply = actor.take(Action::SetPortrait(tribe, Some(typed.into_owned())).into());
                let inside = format!("{}/", dir.path().display());
                let reply = reply.unwrap_or_else(Reply::from).reworded(|words| words.replace(&inside, ""));
                // The file is needed again after a yes.
                if reply.dialog.is_some() {
                    shared.uploads.set_inbox(Some(dir));
                }
                return Ok(reply);
            }
        };
        Ok(Reply::html(views::composer::attached(&shared, persona, &kept, "")?))
    })
    .await
}
