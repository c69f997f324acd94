//! Encrypting the files of a new post, comment or message, each with its display copy.

use std::{
    io::Read,
    path::Path,
    sync::atomic::{AtomicBool, AtomicUsize, Ordering},
    thread,
};

use parking_lot::Mutex;
use rand::CryptoRng;
use twohop_media::{Jpeg, Rendering};
use twohop_protocol::{
    FileId, PersonaId, Secret,
    attachment::{Attachment, CHUNK_BYTES, Display, FileKey},
    extras::{Extras, Look, More, Role},
    limits,
    text::{Name, Text},
    wire::List,
};

use super::{names::sent_name, new::NewFile};
use crate::{
    Error, Node, Result,
    base::{sharing::progress::Task, undo_note::UndoNote},
    posts::metadata::{self, too_large, unreadable},
};

/// With a short text, one preview then stays in the size class of 12 KiB.
const MOST_PREVIEW_BYTES: usize = 10 << 10;
/// A feed shows no more of an album, and more would each be a smear.
const MOST_PREVIEWS: usize = 9;

/// A file that is on disk, encrypted.
#[derive(Debug, Clone)]
pub(crate) struct SealedFile {
    pub attachment: Attachment,
    look: Look,
    display: Option<Display>,
}

/// Where the attachments go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FilesIn {
    /// That of a post on a wall.
    Body,
    Extras,
}

/// None if there is nothing to add to the text.
pub(crate) fn extras_for(
    (files, place): (&[SealedFile], FilesIn),
    role: Role,
    mentioned: &[PersonaId],
    rng: &mut impl CryptoRng,
) -> Option<Box<Extras>> {
    let attachments = files.iter().filter(|_| place == FilesIn::Extras).map(|it| it.attachment.clone());
    let more = More { displays: List(files.iter().map(|it| it.display.clone()).collect()), role };
    Extras::new(attachments.collect(), files.iter().map(|it| it.look.clone()).collect(), &more, mentioned, rng)
}

struct Job<'a> {
    file: &'a NewFile,
    preview_bytes: usize,
    /// Drawn in advance, so that they do not depend on the order of the threads.
    keys: [FileKey; 2],
}

/// What one call has stored so far.
struct Sealing<'a> {
    node: &'a Node,
    note: UndoNote,
    stored: Mutex<Vec<FileId>>,
    task: Task<'a>,
}

impl Node {
    /// Encrypts each of the `lists` for `write`, and removes them all if that fails.
    pub(crate) fn with_files<'f, T>(
        &self,
        lists: impl IntoIterator<Item = &'f [NewFile]>,
        write: impl FnOnce(&[Vec<SealedFile>]) -> Result<T>,
    ) -> Result<T> {
        let (lists, mut jobs) = (Vec::from_iter(lists), Vec::new());
        for files in lists.iter().filter(|files| !files.is_empty()) {
            NewFile::check_together(files)?;
            let share = MOST_PREVIEW_BYTES.min(limits::PREVIEWS_BYTES / files.len().min(MOST_PREVIEWS));
            for (place, file) in files.iter().enumerate() {
                let preview_bytes = if place < MOST_PREVIEWS { share } else { 0 };
                jobs.push(Job { file, preview_bytes, keys: [(); 2].map(|()| self.new_file_key()) });
            }
        }
        if jobs.is_empty() {
            return write(&vec![Vec::new(); lists.len()]);
        }
        let bytes = jobs.iter().map(|job| job.file.path.metadata().map_or(0, |it| it.len())).sum();
        self.sealing(jobs.len(), bytes, |sealing| {
            let mut sealed = sealing.all(&jobs)?.into_iter();
            write(&Vec::from_iter(lists.iter().map(|files| sealed.by_ref().take(files.len()).collect())))
        })
    }

    /// [`Self::with_files`] for the picture of a person or a tribe. Only a square display copy of it is sent.
    pub(crate) fn with_portrait<T>(&self, path: &Path, write: impl FnOnce(SealedFile) -> Result<T>) -> Result<T> {
        path.metadata().map_err(|error| unreadable(path, &error))?;
        let no_picture = |cause: String| Error::NoPicture { name: sent_name(path), cause };
        let rendering = twohop_media::render(path).map_err(|cause| no_picture(cause.to_string()))?;
        let square = rendering.ok_or_else(|| no_picture("it is no photo".to_owned()))?.portrait();
        let look = Look { width: square.width, height: square.height, ..Look::default() };
        self.sealing(1, 0, |sealing| {
            let display = sealing.display(square, self.new_file_key())?;
            let attachment = Attachment { name: "picture.jpg".into(), ..display.jpeg.clone() };
            write(SealedFile { attachment, look, display: Some(display) })
        })
    }

    fn new_file_key(&self) -> FileKey {
        FileKey(Secret::random(&mut self.rng()))
    }

    fn sealing<T>(&self, files: usize, bytes: u64, work: impl FnOnce(&Sealing<'_>) -> Result<T>) -> Result<T> {
        let note = UndoNote::new(&self.0.env.dir, &self.attaching_note())?;
        let task = self.0.sealing.begin(files, bytes, &self.0.env.signal);
        let sealing = Sealing { node: self, note, stored: Mutex::default(), task };
        work(&sealing).inspect_err(|_| sealing.stored.lock().iter().for_each(|&file| self.0.files.remove(file)))
    }

    fn attaching_note(&self) -> String {
        format!("attach-{}", self.id().short())
    }

    /// Whether some process may have stored a file that nothing refers to yet.
    pub(crate) fn is_attaching(&self) -> bool {
        UndoNote::is_any_in_use(&self.0.env.dir, &self.attaching_note())
    }

    /// Those of a post that was killed before it was written.
    pub(crate) fn remove_abandoned_files(&self) {
        UndoNote::follow_abandoned(&self.0.env.dir, &self.attaching_note(), |ids| {
            let mut files = ids.as_chunks().0.iter().copied().map(FileId);
            self.update(|tx| files.try_for_each(|file| Ok(tx.db.drop_file_unless_wanted(file)?))).is_ok()
        });
    }
}

impl Sealing<'_> {
    /// On threads of its own: an album would keep the shared pool from checking what friends send meanwhile.
    fn all(&self, jobs: &[Job<'_>]) -> Result<Vec<SealedFile>> {
        let (next, has_failed, done) = (AtomicUsize::new(0), AtomicBool::new(false), Mutex::new(Vec::new()));
        let work = || {
            while let place = next.fetch_add(1, Ordering::Relaxed)
                && let Some(job) = jobs.get(place).filter(|_| !has_failed.load(Ordering::Relaxed))
            {
                let sealed = self.file(job).inspect_err(|_| has_failed.store(true, Ordering::Relaxed));
                done.lock().push((place, sealed));
                self.task.count_file();
            }
        };
        let threads = thread::available_parallelism().map_or(1, usize::from).min(jobs.len());
        thread::scope(|scope| (0..threads).for_each(|_| drop(scope.spawn(work))));
        let mut done = done.into_inner();
        done.sort_by_key(|(place, _)| *place);
        done.into_iter().map(|(_, sealed)| sealed).collect()
    }

    fn file(&self, Job { file, preview_bytes, keys: [key, display_key] }: &Job<'_>) -> Result<SealedFile> {
        let (source, _) = metadata::open(&file.path, file.metadata)?;
        let (id, size) = self.store(source, key, &file.path, |bytes| self.task.count_bytes(bytes))?;
        let attachment = Attachment { name: sent_name(&file.path), size, file: id, key: key.clone() };
        let mut look = Look { alt: Text::new(file.alt.trim()), ..Look::default() };
        let rendering = [&file.path].into_iter().chain(&file.poster).find_map(|it| twohop_media::render(it).ok()?);
        let Some(rendering @ Rendering { width, height, .. }) = &rendering else {
            return Ok(SealedFile { attachment, look, display: None });
        };
        let preview = (*preview_bytes > 0).then(|| rendering.preview(*preview_bytes)).flatten();
        (look.width, look.height, look.preview) =
            (*width, *height, preview.map(|it| it.bytes).unwrap_or_default().into());
        Ok(SealedFile { attachment, look, display: Some(self.display(rendering.display(), display_key.clone())?) })
    }

    fn display(&self, Jpeg { bytes, width, height }: Jpeg, key: FileKey) -> Result<Display> {
        let (file, size) = self.store(&bytes[..], &key, Path::new(""), drop)?;
        Ok(Display { width, height, jpeg: Attachment { name: Name::default(), size, file, key } })
    }

    /// Returns its id and its size. `path` is for an error to name.
    fn store(&self, mut source: impl Read, key: &FileKey, path: &Path, count: impl Fn(u64)) -> Result<(FileId, u64)> {
        let mut size = 0;
        let sealed = (0..).map_while(|number: usize| {
            // A short chunk is the last, even if the file grows meanwhile.
            if size < (number * CHUNK_BYTES) as u64 {
                return None;
            }
            let mut chunk = Vec::with_capacity(CHUNK_BYTES);
            let read = source.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut chunk);
            size += chunk.len() as u64;
            count(chunk.len() as u64);
            match read {
                Err(error) => Some(Err(unreadable(path, &error))),
                Ok(_) if size > limits::FILE_BYTES => Some(Err(too_large(path))),
                Ok(0) if number > 0 => None,
                Ok(_) => Some(Ok(key.seal(number, chunk))),
            }
        });
        let draft = FileId(rand::random());
        self.note.add(&draft.0)?;
        let file = self.node.0.files.create(draft, sealed, |file| self.note.add(&file.0))?;
        self.stored.lock().push(file);
        Ok((file, size))
    }
}
