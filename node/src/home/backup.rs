//! Backups: a tar archive of the home, encrypted with a passphrase in the age format.

use std::{
    collections::BTreeSet,
    fs,
    fs::File,
    io::{self, BufReader, BufWriter, Read, Seek, Write},
    path::Path,
};

use age::{DecryptError, Decryptor, Encryptor, scrypt, secrecy::SecretString, stream::StreamWriter};
use serde::Serialize;
use twohop_os::{dir_of, volume};
use twohop_protocol::PersonaId;
use twohop_storage::{
    Error as StorageError, Store,
    files::{AtomicFile, write_atomically},
};
use unicode_normalization::UnicodeNormalization;

use super::{Home, doctor::check_records, missing_files::MissingFile, scratch::Scratch};
use crate::{
    Error, Node, Result,
    base::{
        input,
        input::one_line,
        paths::{BACKUP_MARKS_FILE, BACKUP_SCRATCH_DIR, CONFIG_FILE, DEFAULT_PERSONA_FILE, VAULT_FILE},
    },
    home::scratch::Aside,
    identity::{persona::PHRASE_PLACE, vault_key::finish_rekey},
};

/// The first entry of the archive, and what it holds.
pub(crate) const FORMAT_FILE: &str = "FORMAT";
pub(crate) const FORMAT: &[u8] = b"twohop backup 1\n";
/// Says that the home had a passphrase. It is empty in a backup, and has the key of that passphrase in a link.
pub(crate) const PROTECTED_FILE: &str = "PROTECTED";
/// The file that the setting `relay_ca` names, wherever it lay.
pub(crate) const RELAY_CA_FILE: &str = "relay-ca.pem";

const MOST_MARK_BYTES: usize = 128 * 32;
/// A file may ask scrypt for up to 1 GiB.
const MOST_WORK_FACTOR: u8 = 20;

/// What a backup holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Contents {
    pub personas: usize,
    pub records: u64,
    /// Attached to posts, comments and messages.
    pub files: usize,
}

/// What a new backup holds, and what it lacks.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BackupReport {
    #[serde(flatten)]
    pub contents: Contents,
    /// Mine, those that I was sent, and any that is damaged.
    pub missing_files: Vec<MissingFile>,
}

/// Keyboards differ in whether an accent is a character of its own.
fn normalized(passphrase: &str) -> SecretString {
    passphrase.nfc().collect::<String>().into()
}

fn encrypt<W: Write>(target: W, passphrase: &str, work_factor: u8) -> io::Result<StreamWriter<BufWriter<W>>> {
    let mut recipient = scrypt::Recipient::new(normalized(passphrase));
    recipient.set_work_factor(work_factor);
    let encryptor = Encryptor::with_recipients([&recipient as _].into_iter()).map_err(io::Error::other)?;
    encryptor.wrap_output(BufWriter::new(target))
}

pub(crate) fn decrypt<R: Read>(name: &str, mut source: R, passphrase: &str) -> Result<impl Read + use<R>> {
    const MOST_HEADER_BYTES: usize = 1024;
    // age would keep a header of any length in memory.
    let mut start = Vec::new();
    source
        .by_ref()
        .take(MOST_HEADER_BYTES as u64)
        .read_to_end(&mut start)
        .map_err(|_| Error::BackupDamaged(one_line(name)))?;
    let ends_header = |line: &[u8]| line.starts_with(b"--- ") && line.ends_with(b"\n");
    if start.len() == MOST_HEADER_BYTES && !start.split_inclusive(|&byte| byte == b'\n').any(ends_header) {
        return Err(Error::NotABackup(one_line(name)));
    }
    let source = io::Cursor::new(start).chain(source);
    let mut identity = scrypt::Identity::new(normalized(passphrase));
    identity.set_max_work_factor(MOST_WORK_FACTOR);
    let opened =
        Decryptor::new_buffered(BufReader::new(source)).and_then(|it| it.decrypt([&identity as _].into_iter()));
    opened.map_err(|error| match error {
        DecryptError::DecryptionFailed | DecryptError::KeyDecryptionFailed => {
            Error::WrongBackupPassphrase(one_line(name))
        }
        DecryptError::Io(_) | DecryptError::InvalidMac => Error::BackupDamaged(one_line(name)),
        _ => Error::NotABackup(one_line(name)),
    })
}

/// Passes bytes on, and hashes them.
struct Hashing<W>(W, blake3::Hasher);

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&written| _ = self.1.update(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn append(archive: &mut tar::Builder<impl Write>, name: &str, size: u64, contents: impl Read) -> io::Result<()> {
    let mut header = tar::Header::new_gnu();
    header.set_mode(0o600);
    header.set_size(size);
    archive.append_data(&mut header, name, contents)
}

/// The start of an age file has a random salt.
fn mark_of(path: &Path) -> Option<[u8; 32]> {
    Some(blake3::Hasher::new().update_reader(File::open(path).ok()?.take(256)).ok()?.finalize().into())
}

/// None unless `path` is a backup that `passphrase` opens.
fn first_persona_in(path: &Path, passphrase: &str) -> Option<PersonaId> {
    let mut archive = tar::Archive::new(decrypt("", File::open(path).ok()?, passphrase).ok()?);
    let mut entries = archive.entries().ok()?.map_while(io::Result::ok);
    entries.find_map(|entry| String::from_utf8_lossy(&entry.path_bytes()).split('.').next()?.parse().ok())
}

impl Home {
    /// Fails if no backup can be written to `path`. That needs no passphrase.
    pub fn check_backup_path(&self, path: &Path) -> Result<()> {
        let (dir, name) = (dir_of(path), one_line(&path.display().to_string()));
        if dir.canonicalize().ok().zip(self.dir().canonicalize().ok()).is_some_and(|(dir, home)| dir.starts_with(home))
        {
            return Err(Error::BackupInHome(name));
        }
        if path.is_dir() {
            return Err(Error::Unwritable { name, cause: "it is a folder, and a file's name must follow it".into() });
        }
        Ok(AtomicFile::beside(path).map(drop).map_err(StorageError::at(path))?)
    }

    /// Backs up every persona to `path`. It replaces only a backup of this home, once the new file has been read back.
    pub fn backup(&self, path: &Path, passphrase: &str) -> Result<BackupReport> {
        if passphrase.is_empty() {
            return Err(Error::Empty("passphrase"));
        }
        let (dir, name) = (dir_of(path), one_line(&path.display().to_string()));
        self.check_backup_path(path)?;
        let personas = self.persona_ids()?;
        personas.first().ok_or(Error::NoPersona)?;
        let mut written = fs::read(self.dir().join(BACKUP_MARKS_FILE)).unwrap_or_default();
        let is_mine = || {
            mark_of(path).is_some_and(|mark| written.as_chunks().0.contains(&mark))
                || first_persona_in(path, passphrase).is_some_and(|id| personas.contains(&id))
        };
        if input::is_taken(path) && !is_mine() {
            return Err(Error::NotMyOutput { name, kind: "backup of this home" });
        }
        let largest = personas.iter().filter_map(|&id| self.database(id).metadata().ok()).map(|it| it.len()).max();
        let has_room = volume::free_bytes(self.dir()) > 2 * largest.unwrap_or(0);
        let aside = (!has_room).then(|| Aside::inside(dir, self.dir())).transpose()?;
        let scratch = aside.as_ref().map_or(self.dir(), |aside| &aside.dir);
        let mut draft = AtomicFile::beside(path).map_err(StorageError::at(path))?;
        let failed = |error| Error::from(StorageError::at(path)(error));
        let mut file = &*draft.file();
        let output = encrypt(file, passphrase, self.env.pace.backup_work_factor).map_err(failed)?;
        let (report, hash) = {
            let mut output = Hashing(output, blake3::Hasher::new());
            let report = self.write_plain(&mut output, scratch, &[], &failed)?;
            output.0.finish().and_then(|mut buffered| buffered.flush()).map_err(failed)?;
            (report, output.1.finalize())
        };

        volume::sync(file).and_then(|()| file.rewind()).map_err(StorageError::at(path))?;
        let read_back =
            blake3::Hasher::new().update_reader(decrypt("the new backup", file, passphrase)?).map(|it| it.finalize());
        if read_back.ok() != Some(hash) {
            return Err(Error::BackupUnreadable);
        }
        draft.replace(path).map_err(StorageError::at(path))?;
        written.extend(mark_of(path).iter().flatten());
        let _lock = self.lock_personas();
        // Without it, the passphrase still tells.
        write_atomically(
            &self.dir().join(BACKUP_MARKS_FILE),
            &written[written.len().saturating_sub(MOST_MARK_BYTES)..],
        )
        .ok();
        Ok(report)
    }

    /// `passphrase` is a random key, so it needs no stretching.
    pub(crate) fn write_for_new_device(&self, output: impl Write, passphrase: &str) -> Result<Contents> {
        let broken = |_| Error::LinkBroken;
        let mut output = encrypt(output, passphrase, 1).map_err(broken)?;
        let lock = self.vault()?.passphrase_lock()?.map(|lock| lock.to_bytes()).unwrap_or_default();
        let report = self.write_plain(&mut output, self.dir(), &lock, &broken)?;
        output.finish().and_then(|mut buffered| buffered.flush()).map_err(broken).map(|()| report.contents)
    }

    /// The copies of the databases lie in `parent` meanwhile.
    fn write_plain(
        &self,
        output: impl Write,
        parent: &Path,
        lock: &[u8],
        failed: &dyn Fn(io::Error) -> Error,
    ) -> Result<BackupReport> {
        let (_lock, nodes) = (self.lock_personas()?, self.nodes()?);
        nodes.first().ok_or(Error::NoPersona)?;
        // The archive has room for one key.
        finish_rekey(self.dir(), &self.vault()?)?;
        let scratch = Scratch::new(self, parent.join(BACKUP_SCRATCH_DIR))?;
        self.write_archive(&nodes, scratch.dir(), lock, tar::Builder::new(output), failed)
    }

    fn write_archive(
        &self,
        nodes: &[Node],
        scratch: &Path,
        lock: &[u8],
        mut archive: tar::Builder<impl Write>,
        failed: &dyn Fn(io::Error) -> Error,
    ) -> Result<BackupReport> {
        let (vault, mut contents, mut missing_files) = (self.vault()?.current()?, Contents::default(), Vec::new());
        let key = vault.to_bytes(None);
        let protected = self.has_passphrase()?.then_some((PROTECTED_FILE, lock));
        for (name, bytes) in [(FORMAT_FILE, FORMAT), (VAULT_FILE, &key)].into_iter().chain(protected) {
            append(&mut archive, name, bytes.len() as u64, bytes).map_err(failed)?;
        }
        // Returns whether the file was there.
        let mut append_as = |path: &Path, name: &str| match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
            file => file
                .and_then(|file| append(&mut archive, name, file.metadata()?.len(), file))
                .map(|()| true)
                .map_err(failed),
        };
        if let Some(setting) = &self.config().relay_ca {
            append_as(&self.dir().join(&setting.value), RELAY_CA_FILE)?;
        }
        let mut append_file = |dir: &Path, name: &str| append_as(&dir.join(name), name);
        [CONFIG_FILE, DEFAULT_PERSONA_FILE].into_iter().try_for_each(|name| append_file(self.dir(), name).map(drop))?;
        for node in nodes {
            let (id, name) = (node.id(), format!("{}.db", node.id()));
            node.read_unexpired(|_| Ok(()))?;
            node.0.store.copy_to(&scratch.join(&name))?;
            let copy = Store::open(&scratch.join(&name), vault.clone())?;
            copy.read(check_records)?;
            let (records, used_files) = copy.write(|db| {
                db.erase_draft(PHRASE_PLACE)?;
                db.forget_device_secrets(&twohop_protocol::Secret::random(&mut node.rng()))?;
                // So that the restored device finds this one.
                db.merge_address(id, &node.own_address(db)?, 0)?;
                Result::Ok((db.counts()?.records, db.used_files()?))
            })?;
            let mut lacking = BTreeSet::new();
            for file in used_files {
                let name = format!("{id}.files/{file}");
                let is_damaged = node.0.files.is_damaged(file);
                if !is_damaged && append_file(self.dir(), &format!("{name}.hashes"))? && append_file(self.dir(), &name)?
                {
                    contents.files += 1;
                } else if is_damaged || copy.read(|db| db.is_my_file(file))? {
                    lacking.insert(file);
                }
            }
            missing_files.extend(copy.read(|db| node.name_files(db, &lacking))?);
            copy.flush()?;
            drop(copy);
            append_file(scratch, &name)?;
            (contents.personas, contents.records) = (contents.personas + 1, contents.records + records);
        }
        archive.finish().map_err(failed)?;
        Ok(BackupReport { contents, missing_files })
    }
}
