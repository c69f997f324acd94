//! The files of drafts that came without a path of their own, as from a browser. They wait in the home, sealed.
//!
//! A draft lists one as `PERSONA.drafts/NUMBER/NAME`. On disk it is `NUMBER` alone, so its name stays in the draft.
//! Its thumbnail and its poster lie beside it, sealed with the same key.

use std::{
    fs::{self, File},
    io::{self, BufReader, Read, Seek},
    path::{Path, PathBuf},
};

use age::{Decryptor, Encryptor, scrypt};
use serde::{Deserialize, Serialize};
use twohop_node::{Error as NodeError, Home, Node, PersonaId, Result as NodeResult};
use twohop_os::access::{create_private_dirs, open_private};

use crate::{PrivateDir, Result, attachments, compose::Composition, drafts, random_name};

const PLACE: &str = "draft file ";
const THUMBNAIL: &str = "thumbnail";
const POSTER: &str = "poster";
/// One that no draft lists by then was uploaded from a tab that has closed.
const UNLISTED_MS: u64 = 24 * 60 * 60 * 1000;

/// What a composer shows of one.
#[derive(Default, Serialize, Deserialize)]
pub struct DraftFile {
    pub warning: Option<String>,
    /// Why readers will see no picture of it.
    pub not_shown: Option<String>,
    pub thumbnail: Option<Vec<u8>>,
}

#[derive(Serialize, Deserialize)]
struct Kept {
    key: String,
    name: String,
    since_ms: u64,
    shown: DraftFile,
}

fn dir_for(home: &Home, persona: PersonaId) -> PathBuf {
    home.dir().join(format!("{persona}.drafts"))
}

fn dir_of(home: &Home, node: &Node) -> PathBuf {
    dir_for(home, node.id())
}

pub(crate) fn is_kept_for(home: &Home, persona: PersonaId, file: &Path) -> bool {
    let dir_name = |dir: &Path| dir.file_name().map(ToOwned::to_owned);
    // Another process may have spelt the home's own path in another way.
    number_of(file).is_some() && file.ancestors().nth(2).and_then(dir_name) == dir_name(&dir_for(home, persona))
}

/// None for a file of the user's own.
pub fn number_of(path: &Path) -> Option<&str> {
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

fn seal(mut plain: impl Read, target: &Path, key: &str) -> io::Result<()> {
    let mut recipient = scrypt::Recipient::new(key.into());
    // The key is random, so it needs no stretching.
    recipient.set_work_factor(1);
    let encryptor = Encryptor::with_recipients([&recipient as _].into_iter()).map_err(io::Error::other)?;
    let file = open_private(File::options().write(true).create(true).truncate(true), target)?;
    let mut output = encryptor.wrap_output(file)?;
    io::copy(&mut plain, &mut output)?;
    output.finish()?.sync_all()
}

/// Apart from the draft's notes, which are read for every file each time that a composer is drawn.
fn seal_thumbnail(jpeg: Option<Vec<u8>>, of: &Path, key: &str) -> io::Result<()> {
    jpeg.map_or(Ok(()), |jpeg| seal(&jpeg[..], &of.with_extension(THUMBNAIL), key))
}

fn open(sealed: &Path, key: &str) -> io::Result<impl Read + Seek + use<>> {
    let key = scrypt::Identity::new(key.into());
    let file = BufReader::new(File::open(sealed)?);
    Decryptor::new_buffered(file).and_then(|it| it.decrypt([&key as _].into_iter())).map_err(io::Error::other)
}

fn unseal(sealed: &Path, target: &Path, key: &str) -> io::Result<()> {
    io::copy(&mut open(sealed, key)?, &mut File::create(target)?).map(drop)
}

fn thumbnail_of(sealed: &Path, key: &str) -> Option<Vec<u8>> {
    let mut jpeg = Vec::new();
    open(&sealed.with_extension(THUMBNAIL), key).ok()?.read_to_end(&mut jpeg).ok()?;
    Some(jpeg)
}

/// Removes those of `files` that no draft lists, and any that has long been in none.
pub(crate) fn release<'a>(home: &Home, node: &Node, files: impl Iterator<Item = &'a PathBuf>) -> NodeResult<()> {
    let released = Vec::from_iter(files.filter_map(|file| number_of(file)));
    if released.is_empty() { Ok(()) } else { remove_unlisted(home, node, &released) }
}

fn remove_unlisted(home: &Home, node: &Node, released: &[&str]) -> NodeResult<()> {
    let mut listed = Vec::new();
    for place in node.draft_places("")?.iter().filter(|it| !it.starts_with(PLACE)) {
        listed.extend(drafts::stored(node, place)?.into_iter().flat_map(|draft| draft.files));
    }
    for place in node.draft_places(PLACE)? {
        let number = &place[PLACE.len()..];
        let is_due = released.contains(&number)
            || kept(node, number)?.is_none_or(|it| it.since_ms + UNLISTED_MS < node.now_ms());
        if is_due && listed.iter().all(|file| number_of(file) != Some(number)) {
            for part in ["", THUMBNAIL, POSTER] {
                fs::remove_file(dir_of(home, node).join(number).with_extension(part)).ok();
            }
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
        let sealed = dir_of(home, node).join(number);
        unseal(&sealed, &plain, &key).map_err(unwritable(file))?;
        if sealed.with_extension(POSTER).exists() {
            let poster = dir.path().join(random_name());
            unseal(&sealed.with_extension(POSTER), &poster, &key).map_err(unwritable(file))?;
            draft.keeping.posters.push((plain.clone(), poster));
        }
        draft.alts.iter_mut().filter(|(of, _)| of == file).for_each(|(of, _)| of.clone_from(&plain));
        *file = plain;
        dirs.push(dir);
    }
    Ok((draft, dirs))
}

/// Keeps a sealed copy of `plain`, and returns the path by which a draft lists it. Fails if it cannot be attached.
pub(crate) fn keep(home: &Home, node: &Node, plain: &Path) -> Result<PathBuf> {
    let (warning, drawn) = (attachments::check(plain)?, attachments::thumbnail(plain));
    let shown = DraftFile { warning, not_shown: drawn.as_ref().err().map(|why| format!("{why}.")), thumbnail: None };
    let thumbnail = drawn.unwrap_or_default();
    remove_unlisted(home, node, &[])?;
    let (key, number, dir) = (random_name() + &random_name(), random_name(), dir_of(home, node));
    let name = plain.file_name().unwrap_or_default().display().to_string();
    let kept = Kept { key: key.clone(), name, since_ms: node.now_ms(), shown };
    // Noted first, so that a kill leaves no file that nothing names.
    node.save_draft(&format!("{PLACE}{number}"), &serde_json::to_string(&kept).unwrap_or_default())?;
    let made = create_private_dirs(&dir);
    let sealed = made.and_then(|()| seal(File::open(plain)?, &dir.join(&number), &key));
    if let Err(cause) = sealed.and_then(|()| seal_thumbnail(thumbnail, &dir.join(&number), &key)) {
        remove_unlisted(home, node, &[&number])?;
        return Err(unwritable(plain)(cause).into());
    }
    Ok(dir.join(number).join(plain.file_name().unwrap_or_default()))
}

/// The path by which a draft lists the kept file `number`, even if that is gone.
pub(crate) fn path_of(home: &Home, node: &Node, number: u128) -> Result<PathBuf> {
    let number = format!("{number:032x}");
    let name = kept(node, &number)?.map(|it| it.name);
    Ok(dir_of(home, node).join(number).join(name.as_deref().unwrap_or("file")))
}

/// Lets readers see the picture `poster` for the kept file at `path`. It does nothing if that is gone.
pub(crate) fn keep_poster(home: &Home, node: &Node, path: &Path, poster: &Path) -> Result<()> {
    let Some(number) = number_of(path) else { return Ok(()) };
    let (Some(mut kept), Ok(thumbnail @ Some(_))) = (kept(node, number)?, attachments::thumbnail(poster)) else {
        return Ok(());
    };
    let sealed = dir_of(home, node).join(number);
    let written = File::open(poster).and_then(|it| seal(it, &sealed.with_extension(POSTER), &kept.key));
    if let Err(cause) = written.and_then(|()| seal_thumbnail(thumbnail, &sealed, &kept.key)) {
        // Half a poster would stop the draft from being sent.
        fs::remove_file(sealed.with_extension(POSTER)).ok();
        return Err(unwritable(path)(cause).into());
    }
    kept.shown.not_shown = None;
    Ok(node.save_draft(&format!("{PLACE}{number}"), &serde_json::to_string(&kept).unwrap_or_default())?)
}

/// The contents of a kept file. None if it is gone.
pub(crate) fn contents(home: &Home, node: &Node, path: &Path) -> Result<Option<impl Read + Seek + use<>>> {
    let Some(number) = number_of(path) else { return Ok(None) };
    Ok(kept(node, number)?.and_then(|it| open(&dir_of(home, node).join(number), &it.key).ok()))
}

/// None if it is gone. It has a thumbnail only `with_thumbnail`.
pub(crate) fn shown(home: &Home, node: &Node, path: &Path, with_thumbnail: bool) -> Result<Option<DraftFile>> {
    let Some(number) = number_of(path) else {
        let thumbnail = with_thumbnail.then(|| attachments::thumbnail(path).ok()?).flatten();
        return Ok(path.exists().then(|| DraftFile { thumbnail, ..DraftFile::default() }));
    };
    let sealed = dir_of(home, node).join(number);
    Ok(kept(node, number)?.filter(|_| sealed.exists()).map(|Kept { key, shown, .. }| DraftFile {
        thumbnail: with_thumbnail.then(|| thumbnail_of(&sealed, &key)).flatten(),
        ..shown
    }))
}
