//! Taking in one upload, whole or in pieces.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use axum::{body::Body, extract::Request, http::header};
use n0_future::StreamExt;
use tokio::time::timeout;
use twohop_app::{Action, PrivateDir, dialogs::PromptKind};
use twohop_node::{PersonaId, TribeId, limits};

use crate::files::{
    partial::Partial,
    uploads::{plain_name, too_large, unwritable},
};
use crate::{
    form::{Fields, parse},
    guards::text,
    reply::{NOT_FOUND, Reply, Result, blocking},
    shared::Shared,
    steps::Actor,
    views,
};

/// A link that is silent for so long counts as broken.
const STALL: Duration = Duration::from_secs(60);

enum Purpose {
    Draft,
    Backup,
    /// Mine, or that of a tribe.
    Portrait(Option<TribeId>),
    /// Of this file of a draft.
    Poster(PathBuf),
}

fn purpose(shared: &Shared, persona: Option<PersonaId>, query: &Fields) -> Result<Purpose> {
    Ok(match query.text("for").split('/').collect::<Vec<_>>()[..] {
        [""] => Purpose::Draft,
        ["backup"] => Purpose::Backup,
        ["portrait"] => Purpose::Portrait(None),
        ["portrait", tribe] => Purpose::Portrait(Some(parse(tribe)?)),
        ["poster", number] => Purpose::Poster(shared.draft_path(persona, number)?),
        _ => return Err(NOT_FOUND.into()),
    })
}

/// Writes as much of `body` as comes, from `offset` on. It takes nothing that would leave a gap.
async fn fill(upload: &Partial, mut offset: u64, body: Body) -> io::Result<()> {
    let is_wanted = offset <= upload.received() && upload.received() < upload.size;
    let (mut file, mut body) = (is_wanted.then(|| upload.open_at(offset)).transpose(), body.into_data_stream());
    // It reads on after a failure, or the browser would see a broken connection and not the cause.
    while let Ok(Some(Ok(piece))) = timeout(STALL, body.next()).await {
        if let Ok(Some(open)) = &mut file {
            offset += piece.len() as u64;
            match tokio::task::block_in_place(|| open.write_all(&piece)) {
                Ok(()) => _ = upload.received.fetch_max(offset, Ordering::SeqCst),
                Err(cause) => file = Err(cause),
            }
        }
    }
    file.map(drop)
}

/// The body is the file: one for a draft, unless the query says otherwise.
/// With an `id`, it is the piece from `offset` on of a file that has `size` bytes.
pub async fn receive(
    shared: Arc<Shared>,
    persona: Option<PersonaId>,
    query: &Fields,
    request: Request,
) -> Result<Reply> {
    // The HTTP layer holds the body to this length.
    let length = text(request.headers(), header::CONTENT_LENGTH).and_then(|it| it.parse::<u64>().ok());
    let length = length.ok_or("An upload must state its length.")?;
    let (id, offset, size) = (query.text("id"), query.optional("offset")?.unwrap_or(0), query.optional("size")?);
    let size = size.filter(|_| !id.is_empty()).unwrap_or(length);
    if size > limits::FILE_BYTES {
        return Err(too_large().into());
    }
    let begin = || Partial::new(shared.session.home().dir(), &plain_name(query.text("name")), size);
    let upload = if id.is_empty() { begin() } else { shared.uploads.partial.find_or_begin(id, begin) };
    let upload = upload.map_err(unwritable)?;
    if length.saturating_add(offset) > upload.size {
        return Err("That file has changed meanwhile; attach it again.".into());
    }
    let filled = fill(&upload, offset, request.into_body()).await;
    filled.inspect_err(|_| shared.uploads.partial.remove(id)).map_err(unwritable)?;
    if upload.received() < upload.size {
        return Ok(Reply { received: Some(upload.received()), ..Reply::default() });
    }

    let purpose = purpose(&shared, persona, query)?;
    blocking(move || {
        let finish = || take(Actor { shared: &shared, persona }, purpose, &upload.path, upload.dir.lock().take());
        Ok(upload.reply.get_or_init(|| finish().unwrap_or_else(Reply::from)).clone())
    })
    .await
}

/// The file at `path` lasts as long as `dir`.
fn take(actor: Actor<'_>, purpose: Purpose, path: &Path, dir: Option<PrivateDir>) -> Result<Reply> {
    let (Actor { shared, persona }, typed) = (actor, path.to_string_lossy());
    let kept = match purpose {
        Purpose::Draft => shared.session.keep_draft_file(persona, path)?,
        Purpose::Poster(of) => shared.session.keep_draft_poster(persona, &of, path).map(|()| of)?,
        Purpose::Backup => {
            shared.uploads.set_inbox(dir);
            return actor.answer(PromptKind::RestoreFile, &typed);
        }
        Purpose::Portrait(tribe) => {
            let reply = actor.take(Action::SetPortrait(tribe, Some(typed.into_owned())).into());
            let inside = path.with_file_name("").display().to_string();
            let reply = reply.unwrap_or_else(Reply::from).reworded(|words| words.replace(&inside, ""));
            // The file is needed again after a yes.
            if reply.dialog.is_some() {
                shared.uploads.set_inbox(dir);
            }
            return Ok(reply);
        }
    };
    Ok(Reply::html(views::composer::attached(shared, persona, &kept, "")?))
}
