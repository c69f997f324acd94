//! The files of drafts that came without a path of their own, as from a browser. They wait in the home, sealed.
//!
//! A draft lists one as `PERSONA.drafts/NUMBER/NAME`. On disk it is `NUMBER` alone, so its name stays in the draft.

use std::{
    fs::{self, File},
    io::{self, BufReader},
    path::{Path, PathBuf},
};

use age::{Decryptor, Encryptor, scrypt};
use serde::{Deserialize, Serialize};
use twohop_node::{Error as NodeError, Home, Node, PersonaId, Result as NodeResult};
use twohop_os::access::Access;

use crate::{PrivateDir, Result, Session, attachments, compose::Composition, drafts};

const PLACE: &str = "draft file ";
/// One that no draft lists by then was uploaded from a tab that has closed.
const UNLISTED_MS: u64 = 24 * 60 * 60 * 1000;

/// What a composer shows of one.
#[derive(Default, Serialize, Deserialize)]
pub struct DraftFile {
    pub warning: Option<String>,
    pub thumbnail: Option<Vec<u8>>,
}

#[derive(Serialize, Deserialize)]
struct Kept {
    key: String,
    since_ms: u64,
    shown: DraftFile,
}

fn dir_of(home: &Home, node: &Node) -> PathBuf {
    home.dir().join(format!("{}.drafts", node.id()))
}

/// None for a file of the user's own.
fn number_of(path: &Path) -> Option<&str> {
    let number = path.parent()?;
    number.file_name()?.to_str().filter(|_| number.parent().and_then(Path::extension) == Some("drafts".as_ref()))
}

fn kept(node: &Node, number: &str) -> NodeResult<Option<Kept>> {
    Ok(node.draft(&format!("{PLACE}{number}"))?.and_then(|json| serde_json::from_str(&json).ok()))
}

fn unwritable(path: &Path) -> impl Fn(io::Error) -> NodeError {
    let name = path.file_name().unwrap_or_default().display().to_string();
    move |cause| NodeError::Unwritable { name: name.clone(), cause: cause.kind().to_string() }
}

fn seal(plain: &Path, target: &Path, key: &str) -> io::Result<()> {
    let mut recipient = scrypt::Recipient::new(key.into());
    // The key is random, so it needs no stretching.
    recipient.set_work_factor(1);
    let encryptor = Encryptor::with_recipients([&recipient as _].into_iter()).map_err(io::Error::other)?;
    let file = File::create(target)?;
    file.set_permissions(Access::PrivateFile.permissions())?;
    let mut output = encryptor.wrap_output(file)?;
    io::copy(&mut File::open(plain)?, &mut output)?;
    output.finish()?.sync_all()
}

fn unseal(sealed: &Path, target: &Path, key: &str) -> io::Result<()> {
    let key = scrypt::Identity::new(key.into());
    let opened =
        Decryptor::new_buffered(BufReader::new(File::open(sealed)?)).and_then(|it| it.decrypt([&key as _].into_iter()));
    io::copy(&mut opened.map_err(io::Error::other)?, &mut File::create(target)?).map(drop)
}

/// Removes those of `files` that no draft lists, and any that has long been in none.
pub(crate) fn release<'a>(home: &Home, node: &Node, files: impl Iterator<Item = &'a PathBuf>) -> NodeResult<()> {
    let released = Vec::from_iter(files.filter_map(|file| number_of(file)));
    if released.is_empty() { Ok(()) } else { remove_unlisted(home, node, &released) }
}

fn remove_unlisted(home: &Home, node: &Node, released: &[&str]) -> NodeResult<()> {
    let mut listed = Vec::new();
    for place in node.draft_places("")? {
        listed.extend(drafts::stored(node, &place)?.into_iter().flat_map(|draft| draft.files));
    }
    for place in node.draft_places(PLACE)? {
        let number = &place[PLACE.len()..];
        let is_due = released.contains(&number)
            || kept(node, number)?.is_none_or(|it| it.since_ms + UNLISTED_MS < node.now_ms());
        if is_due && listed.iter().all(|file| number_of(file) != Some(number)) {
            fs::remove_file(dir_of(home, node).join(number)).ok();
            node.save_draft(&place, "")?;
        }
    }
    Ok(())
}

/// `draft` with plain copies in place of its sealed files. They last as long as the directories.
pub(crate) fn unsealed(home: &Home, node: &Node, mut draft: Composition) -> NodeResult<(Composition, Vec<PrivateDir>)> {
    let mut dirs = Vec::new();
    for file in &mut draft.files {
        let Some(number) = number_of(file) else { continue };
        let Some(Kept { key, .. }) = kept(node, number)? else { continue };
        let dir = PrivateDir::inside(home.dir()).map_err(unwritable(file))?;
        let plain = dir.path().join(file.file_name().unwrap_or_default());
        unseal(&dir_of(home, node).join(number), &plain, &key).map_err(unwritable(file))?;
        draft.alts.iter_mut().filter(|(of, _)| of == file).for_each(|(of, _)| of.clone_from(&plain));
        *file = plain;
        dirs.push(dir);
    }
    Ok((draft, dirs))
}

impl Session {
    /// Keeps a sealed copy of `plain`, and returns the path by which a draft lists it. Fails if it cannot be attached.
    pub fn keep_draft_file(&self, persona: Option<PersonaId>, plain: &Path) -> Result<PathBuf> {
        let (home, node) = self.find(persona)?;
        let shown = match (attachments::check(plain)?, attachments::thumbnail(plain)) {
            (warning, Ok(thumbnail)) => DraftFile { warning, thumbnail },
            (warning, Err(not_shown)) => DraftFile { warning: warning.or(Some(not_shown + ".")), thumbnail: None },
        };
        remove_unlisted(&home, &node, &[])?;
        let (key, number, dir) =
            (drafts::random_name() + &drafts::random_name(), drafts::random_name(), dir_of(&home, &node));
        let kept = Kept { key: key.clone(), since_ms: node.now_ms(), shown };
        // Noted first, so that a kill leaves no file that nothing names.
        node.save_draft(&format!("{PLACE}{number}"), &serde_json::to_string(&kept).unwrap_or_default())?;
        let made = fs::create_dir_all(&dir).and_then(|()| fs::set_permissions(&dir, Access::PrivateDir.permissions()));
        if let Err(cause) = made.and_then(|()| seal(plain, &dir.join(&number), &key)) {
            remove_unlisted(&home, &node, &[&number])?;
            return Err(unwritable(plain)(cause).into());
        }
        Ok(dir.join(number).join(plain.file_name().unwrap_or_default()))
    }

    /// None if it is gone. The thumbnail of a file of the user's own is made only `with_thumbnail`.
    pub fn draft_file(
        &self,
        persona: Option<PersonaId>,
        path: &Path,
        with_thumbnail: bool,
    ) -> Result<Option<DraftFile>> {
        let (home, node) = self.find(persona)?;
        Ok(match number_of(path) {
            Some(number) => {
                kept(&node, number)?.filter(|_| dir_of(&home, &node).join(number).exists()).map(|it| it.shown)
            }
            None => path.exists().then(|| DraftFile {
                warning: None,
                thumbnail: with_thumbnail.then(|| attachments::thumbnail(path).ok()?).flatten(),
            }),
        })
    }
}
