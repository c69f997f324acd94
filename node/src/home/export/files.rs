//! Saving the files of what is exported.

use std::path::{Path, PathBuf};

use twohop_protocol::RecordId;

use crate::{Error, Node, Result, home::missing_files::MissingFile, posts::files::attachments::Attached};

const ORIGINALS: &str = "files";
const DISPLAY_COPIES: &str = "pictures";

/// One file, with its paths from the top of the export.
pub(super) struct Saved<'a> {
    pub file: &'a Attached,
    pub original: Option<String>,
    pub display_copy: Option<String>,
}

pub(super) struct Files<'a> {
    node: &'a Node,
    dir: &'a Path,
    pub saved: usize,
    pub missing: Vec<MissingFile>,
}

/// None if the file is not on this device, or is damaged.
fn path_in(folder: &str, saved: Result<PathBuf>) -> Result<Option<String>> {
    match saved {
        Ok(path) => Ok(Some(format!("{folder}/{}", path.file_name().unwrap_or_default().display()))),
        Err(Error::FileNotHere | Error::FileDamaged) => Ok(None),
        Err(error) => Err(error),
    }
}

impl<'a> Files<'a> {
    pub fn new(node: &'a Node, dir: &'a Path) -> Self {
        Self { node, dir, saved: 0, missing: Vec::new() }
    }

    pub fn save<'f>(&mut self, item: RecordId, files: &'f [Attached]) -> Result<Vec<Saved<'f>>> {
        let mut all = Vec::new();
        for file in files {
            let original = path_in(ORIGINALS, self.node.save_attachment(item, file.id, &self.dir.join(ORIGINALS)))?;
            match original {
                Some(_) => self.saved += 1,
                None => self.missing.push(self.node.missing_file(item, file)),
            }
            let display_copy = match file.display.is_some_and(|it| it.held) {
                true => {
                    path_in(DISPLAY_COPIES, self.node.save_display_copy(item, file.id, &self.dir.join(DISPLAY_COPIES)))?
                }
                false => None,
            };
            all.push(Saved { file, original, display_copy });
        }
        Ok(all)
    }
}
