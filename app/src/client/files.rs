//! Finding the files that the user attaches, and showing, opening or saving those that came.

use std::path::Path;

use twohop_node::{Attached, Error as NodeError, FileId, PersonaId, RecordId};

use crate::{
    Error, Outcome, PrivateDir, Result, Session,
    attachments::{FileUse, Picture, Saveable, check_all, in_folders, is_image, saveable},
    paths, wording,
};

/// The typed files, if all of them can be attached beside as many as the draft has `already`.
pub(crate) fn find(typed: &str, already: usize) -> Result<Outcome> {
    let (paths, mut warnings) = in_folders(&paths::all_from_typed(typed))?;
    warnings.extend(check_all(&paths, already)?);
    Ok(Outcome::FoundFiles { paths, warnings })
}

/// The path of a folder is often pasted as words, and would attach more than a screen can name.
pub(crate) fn find_dropped(pasted: String, already: usize) -> Result<Outcome> {
    match paths::dropped(&pasted) {
        Some(paths) if paths.iter().all(|path| path.is_file()) => {
            Ok(Outcome::Dropped { warnings: check_all(&paths, already)?, pasted, paths })
        }
        Some(paths) if paths.iter().any(|path| path.is_dir()) => {
            Ok(Outcome::Notice("A folder's path stays text. To attach its files, choose attach first.".to_owned()))
        }
        _ => Ok(Outcome::Done),
    }
}

impl Session {
    /// The files of a post, a comment or a message that `persona` can read.
    pub fn all_attached(&self, persona: Option<PersonaId>, item: RecordId) -> Result<Vec<Attached>> {
        Ok(self.find(persona)?.1.attachments(item)?)
    }

    /// One of [`Self::all_attached`].
    pub fn attached(&self, persona: Option<PersonaId>, item: RecordId, file: FileId) -> Result<Attached> {
        let found = self.all_attached(persona, item)?.into_iter().find(|it| it.id == file);
        Ok(found.ok_or(NodeError::NoAttachment(file))?)
    }

    /// Returns once the files are on this device.
    pub fn fetch_files(&self, persona: Option<PersonaId>, files: &[FileId]) -> Result<()> {
        let (home, node) = self.find(persona)?;
        Ok(self.runtime().block_on(home.fetch_files(&node, files))?)
    }

    /// About how many bytes of `files` are on this device.
    pub fn bytes_fetched(&self, persona: Option<PersonaId>, files: &[Attached]) -> Result<u64> {
        let (_, node) = self.find(persona)?;
        Ok(files.iter().map(|file| node.file_progress(file.id).min(file.size)).sum())
    }

    /// The display copy of `file`, if it is on this device.
    pub fn read_display_copy(&self, persona: Option<PersonaId>, item: RecordId, file: FileId) -> Result<Vec<u8>> {
        Ok(self.find(persona)?.1.read_display_copy(item, file)?)
    }

    /// Hands over a file that is on this device, piece by piece.
    pub fn read_file(
        &self,
        persona: Option<PersonaId>,
        (item, file): (RecordId, FileId),
        part: std::ops::Range<u64>,
        take: impl FnMut(&[u8]) -> twohop_node::Result<()>,
    ) -> twohop_node::Result<()> {
        self.find(persona)?.1.read_attachment_part(item, file, part, take)
    }

    /// With its preview, if its display copy cannot be had.
    fn picture(&self, persona: Option<PersonaId>, item: RecordId, file: &Attached) -> Result<Picture> {
        let sharp = file.display.map(|copy| {
            self.fetch_files(persona, &[copy.id])?;
            Result::Ok(twohop_media::received::pixels(
                &self.read_display_copy(persona, item, file.id)?,
                twohop_media::DISPLAY_SIDE,
            ))
        });
        let pixels = match (sharp, file.preview.as_ref().and_then(|it| it.pixels())) {
            (Some(Ok(Some(pixels))), _) | (_, Some(pixels)) => pixels,
            (Some(Err(cause)), None) => return Err(cause),
            _ => return Err(Error::NoPreview(file.name.to_string())),
        };
        let album = Vec::from_iter(self.all_attached(persona, item)?.into_iter().filter(is_image));
        let place = album.iter().position(|it| it.id == file.id).ok_or(NodeError::NoAttachment(file.id))?;
        Ok(Picture { pixels, item, album, place })
    }

    pub(crate) fn use_file(
        &self,
        persona: Option<PersonaId>,
        post: RecordId,
        file: &Attached,
        how: FileUse,
    ) -> Result<Outcome> {
        let save = |dir: &Path| {
            self.fetch_files(persona, &[file.id])?;
            Result::Ok(self.find(persona)?.1.save_attachment(post, file.id, dir)?)
        };
        match how {
            FileUse::Preview => self.picture(persona, post, file).map(Outcome::Picture),
            FileUse::Save => Ok(Outcome::Notice(wording::posts::file_saved(&save(&paths::download_dir())?, file.size))),
            FileUse::Open => {
                let unopened = |error| Error::NoViewer(file.name.to_string(), error);
                let dir = PrivateDir::new().map_err(unopened)?;
                twohop_os::programs::open(save(dir.path())?).map_err(unopened)?;
                self.keep_until_closed(dir);
                Ok(Outcome::Notice(wording::posts::HANDED_TO_VIEWER.to_owned()))
            }
        }
    }

    /// Into a folder of their own. Where nobody who is online has a picture, its display copy takes its place.
    pub(crate) fn save_all(&self, persona: Option<PersonaId>, item: RecordId) -> Result<Outcome> {
        let ids = Vec::from_iter(self.all_attached(persona, item)?.iter().map(|it| it.id));
        let (fetched, (_, node)) = (self.fetch_files(persona, &ids), self.find(persona)?);
        let dir = paths::download_dir().join(format!("twohop-{}", item.short()));
        let (mut originals, mut copies) = (0, 0);
        for file in node.attachments(item)? {
            match saveable(&file) {
                Saveable::Original => node.save_attachment(item, file.id, &dir).map(|_| originals += 1)?,
                Saveable::Copy => node.save_display_copy(item, file.id, &dir).map(|_| copies += 1)?,
                Saveable::Missing => {}
            }
        }
        if originals + copies == 0 {
            fetched?;
        }
        Ok(Outcome::Notice(wording::files::all_saved(Some(&dir), [originals, copies, ids.len() - originals - copies])))
    }
}
