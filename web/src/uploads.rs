//! Files from the browser, kept in a private directory until they are sent.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

use axum::{extract::Request, http::header};
use n0_future::StreamExt;
use parking_lot::Mutex;
use twohop_app::{PrivateDir, attachments, dialogs::PromptKind, wording::size};
use twohop_node::{Name, PersonaId, limits};

use crate::{
    form::{Fields, parse},
    reply::{Reply, Result, Trouble},
    routes::blocking,
    shared::Shared,
    steps::Actor,
    views,
};

/// Of all the files that wait.
const MOST_BYTES: u64 = 4 << 30;
const MOST_NAME_BYTES: usize = 200;

/// The page knows a draft's files by their numbers here, and never names a path.
pub struct Uploads {
    dir: Mutex<Option<PrivateDir>>,
    files: Mutex<Vec<Waiting>>,
}

struct Waiting {
    path: PathBuf,
    /// None for a file that is not ours to remove.
    uploaded_bytes: Option<u64>,
}

pub fn too_large() -> String {
    format!("That file is over the limit of {}; split or shrink it.", size(limits::FILE_BYTES))
}

/// Safe as the last part of a path. A long one loses its start, so that its extension stays.
fn plain_name(claimed: &str) -> String {
    let last = claimed.rsplit(['/', '\\']).next().unwrap_or_default();
    let (stem, extension) = last.rsplit_once('.').unwrap_or((last, ""));
    let name = format!("{}.{}", Name::from(stem), Name::from(extension));
    let name = name[name.ceil_char_boundary(name.len().saturating_sub(MOST_NAME_BYTES))..].trim_matches('.');
    if name.is_empty() { "file" } else { name }.to_owned()
}

impl Uploads {
    pub fn new() -> io::Result<Self> {
        Ok(Self { dir: Mutex::new(Some(PrivateDir::new()?)), files: Mutex::default() })
    }

    pub fn private_path(&self, name: &str) -> io::Result<PathBuf> {
        self.dir.lock().as_ref().map(|dir| dir.path().join(name)).ok_or(io::ErrorKind::NotFound.into())
    }

    /// For a file of a draft, which another client may have attached.
    pub fn number_of(&self, path: &Path) -> usize {
        let mut files = self.files.lock();
        files.iter().position(|file| file.path == path).unwrap_or_else(|| {
            files.push(Waiting { path: path.to_owned(), uploaded_bytes: None });
            files.len() - 1
        })
    }

    pub fn path(&self, number: &str) -> Result<PathBuf> {
        let path = self.files.lock().get(parse::<usize>(number)?).map(|file| file.path.clone());
        path.ok_or_else(|| "That file is no longer here; attach it again.".into())
    }

    fn reserve(&self, name: &str, bytes: u64) -> Result<PathBuf> {
        let mut files = self.files.lock();
        if files.iter().filter_map(|file| file.uploaded_bytes).sum::<u64>() + bytes > MOST_BYTES {
            return Err(format!("Files that wait may take {}; send or remove some first.", size(MOST_BYTES)).into());
        }
        let dir = self.private_path(&files.len().to_string()).map_err(unwritable)?;
        fs::create_dir(&dir).map_err(unwritable)?;
        let path = dir.join(plain_name(name));
        files.push(Waiting { path: path.clone(), uploaded_bytes: Some(bytes) });
        Ok(path)
    }

    /// Removes the file, if it came from the browser.
    pub fn discard(&self, path: &Path) {
        let mut files = self.files.lock();
        if files.iter_mut().any(|file| file.path == path && file.uploaded_bytes.take().is_some()) {
            path.parent().and_then(|dir| fs::remove_dir_all(dir).ok());
        }
    }

    pub fn close(&self) {
        self.dir.lock().take();
    }
}

fn unwritable(cause: io::Error) -> Trouble {
    format!("The file cannot be kept: {}; free some space in the temporary directory.", cause.kind()).into()
}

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
        let dir = format!("{}/", path.parent().unwrap_or(&path).display());
        let warning = attachments::check(&path).map_err(|error| error.to_string().replace(&dir, ""))?;
        Ok(Reply::html(views::composer::attached(&inner, &path, "", warning)))
    })
    .await?;
    unfinished.1 = None;
    Ok(reply)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_claimed_name_stays_in_its_directory_and_keeps_its_extension() {
        let names = ["../../etc/passwd", "..", "", "C:\\a\\b.tar.gz", "a\0\nb.png"].map(plain_name);
        assert_eq!(names, ["passwd", "file", "file", "b.tar.gz", "a b.png"]);
        let long = plain_name(&format!("{}.jpg", "🌻".repeat(300)));
        assert!(long.len() <= MOST_NAME_BYTES && long.ends_with("🌻.jpg"));
    }
}
