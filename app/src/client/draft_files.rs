//! The files that a browser has uploaded for a persona's drafts. Each method is that of [`files`] for this persona.

use std::{
    io::{Read, Seek},
    path::{Path, PathBuf},
};

use twohop_node::PersonaId;

use crate::{DraftFile, Result, Session, drafts::files};

impl Session {
    pub fn keep_draft_file(&self, persona: Option<PersonaId>, plain: &Path) -> Result<PathBuf> {
        let (home, node) = self.find(persona)?;
        files::keep(&home, &node, plain)
    }

    pub fn draft_file_path(&self, persona: Option<PersonaId>, number: u128) -> Result<PathBuf> {
        let (home, node) = self.find(persona)?;
        files::path_of(&home, &node, number)
    }

    pub fn keep_draft_poster(&self, persona: Option<PersonaId>, path: &Path, poster: &Path) -> Result<()> {
        let (home, node) = self.find(persona)?;
        files::keep_poster(&home, &node, path, poster)
    }

    pub fn open_draft_file(&self, persona: Option<PersonaId>, path: &Path) -> Result<Option<impl Read + Seek + use<>>> {
        let (home, node) = self.find(persona)?;
        files::contents(&home, &node, path)
    }

    pub fn draft_file(
        &self,
        persona: Option<PersonaId>,
        path: &Path,
        with_thumbnail: bool,
    ) -> Result<Option<DraftFile>> {
        let (home, node) = self.find(persona)?;
        files::shown(&home, &node, path, with_thumbnail)
    }
}
