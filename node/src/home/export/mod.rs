//! Writing all that this persona can read as a page, JSON and Markdown, decrypted.

mod facts;
mod files;
pub(crate) mod markdown;
mod markup;
mod page;

use std::{
    collections::HashMap,
    fs,
    fs::File,
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use serde::Serialize;
use twohop_os::{dir_of, unnamed::UnnamedFile, volume::sync};
use twohop_protocol::RecordId;
use twohop_storage::{Error as StorageError, files as disk};

use self::{
    files::{Files, Saved},
    page::Page,
};
use super::missing_files::MissingFile;
use crate::{
    Error, Node, Result,
    base::{input::one_line, names::Who},
    home::scratch::Aside,
    posts::{feed::FeedQuery, thread::Conversation},
};

const POSTS_AT_ONCE: usize = 256;

/// How much an export holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Exported {
    pub posts: usize,
    pub comments: usize,
    pub messages: usize,
    pub files: usize,
    /// Those that I have published.
    pub documents: usize,
}

/// What an export holds, and what it lacks.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ExportReport {
    #[serde(flatten)]
    pub contents: Exported,
    /// Files that had not been fetched to this device, or are damaged.
    pub missing_files: Vec<MissingFile>,
    /// Posts, comments and messages that others wrote to expire.
    pub expiring_left_out: usize,
}

/// `NAME.json`, an array that is written item by item, and `NAME.md`.
struct Pair {
    path: PathBuf,
    json: BufWriter<File>,
    markdown: BufWriter<File>,
    items: usize,
}

impl Pair {
    fn create(path: PathBuf) -> Result<Self> {
        let open = |extension| disk::open_private(&path.with_extension(extension)).map(BufWriter::new);
        Ok(Self { json: open("json")?, markdown: open("md")?, items: 0, path })
    }

    fn add(&mut self, item: &impl Serialize, markdown: &str) -> Result<()> {
        self.items += 1;
        let mut write = || -> io::Result<()> {
            self.json.write_all(if self.items == 1 { b"[\n" } else { b",\n" })?;
            serde_json::to_writer(&mut self.json, item)?;
            self.markdown.write_all(markdown.as_bytes())
        };
        Ok(write().map_err(StorageError::at(&self.path))?)
    }

    fn finish(mut self) -> Result<usize> {
        let end = self.json.write_all(if self.items == 0 { b"[]\n" } else { b"\n]\n" });
        end.and_then(|()| self.json.flush())
            .and_then(|()| self.markdown.flush())
            .and_then(|()| [&self.json, &self.markdown].into_iter().try_for_each(|it| sync(it.get_ref())))
            .map_err(StorageError::at(&self.path))?;
        Ok(self.items)
    }
}

/// A post and its comments, with their files as they were saved.
struct Thread<'a> {
    conversation: &'a Conversation,
    post_files: Vec<Saved<'a>>,
    /// In the order of the comments.
    comment_files: Vec<Vec<Saved<'a>>>,
}

impl<'a> Thread<'a> {
    fn save(conversation: &'a Conversation, files: &mut Files<'_>) -> Result<Self> {
        let post_files = files.save(conversation.post.id, &conversation.post.attachments)?;
        let comment_files = conversation.thread.iter().map(|it| files.save(RecordId(it.id.0), &it.attachments));
        Ok(Self { conversation, post_files, comment_files: comment_files.collect::<Result<_>>()? })
    }
}

impl Node {
    /// Fills `dir`, which must be new or empty, with `index.html`, posts by author, messages by person, contacts, my
    /// documents, and the files that are on this device. It is put together aside, so a failure leaves no part of it.
    pub fn export(&self, dir: &Path) -> Result<ExportReport> {
        if fs::read_dir(dir).is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(Error::DirectoryNotEmpty(one_line(&dir.display().to_string())));
        }
        // One that exists may be a mount point, or where the user's shell is, and so is not replaced.
        let is_there = dir.exists();
        if is_there {
            disk::ensure_private_dir(dir)?;
        }
        let aside = Aside::inside(if is_there { dir } else { dir_of(dir) }, &self.0.env.dir)?;
        let report = self.fill(&aside.dir)?;
        if !is_there {
            return Ok(disk::rename_durably(&aside.dir, dir).map(|()| report)?);
        }
        for entry in fs::read_dir(&aside.dir).map_err(StorageError::at(dir))?.flatten().collect::<Vec<_>>() {
            disk::rename_durably(&entry.path(), &dir.join(entry.file_name()))?;
        }
        Ok(report)
    }

    fn fill(&self, dir: &Path) -> Result<ExportReport> {
        let (mut posts, mut messages) = (Pair::create(dir.join("posts"))?, Pair::create(dir.join("messages"))?);
        let (mut files, mut index) = (Files::new(self, dir), Page::in_dir(dir)?);
        let (mut comments, mut expiring_left_out) = (0, 0);
        for (person, _) in self.read(|db| Ok(db.standings()?))? {
            let mut query =
                FeedQuery { author: Some(person), limit: POSTS_AT_ONCE, with_put_away: true, ..FeedQuery::default() };
            loop {
                let page = self.feed(&query)?;
                for post in &page {
                    let mut conversation = self.conversation_with_hidden(post.id)?;
                    if post.expires_at_ms.is_some() {
                        expiring_left_out += conversation.thread.extract_if(.., |it| it.author != self.id()).count();
                        if post.author != self.id() {
                            expiring_left_out += 1;
                            continue;
                        }
                    }
                    let thread = Thread::save(&conversation, &mut files)?;
                    posts.add(&conversation, &markdown::post(&thread))?;
                    index.add_post(&thread)?;
                    comments += conversation.thread.len();
                }
                let Some(last) = page.last() else { break };
                query.before = Some(last.id);
            }
            let mut chat = self.messages(Some(person), usize::MAX)?;
            expiring_left_out += chat.extract_if(.., |it| it.expires_at_ms.is_some() && it.from != self.id()).count();
            let by_id = HashMap::<_, _>::from_iter(chat.iter().map(|message| (message.id, message)));
            for message in &chat {
                let saved = files.save(message.id, &message.attachments)?;
                messages.add(message, &markdown::message(message, &saved))?;
                let with = Who::new(
                    person,
                    if message.from == person { &message.from_name } else { &message.to_name }.clone(),
                );
                index.add_message(with, message, message.reply_to.and_then(|id| by_id.get(&id).copied()), &saved)?;
            }
        }
        let contacts = serde_json::to_vec_pretty(&self.contacts()?).unwrap_or_default();
        disk::write_atomically(&dir.join("contacts.json"), &contacts)?;
        let (documents, posts, messages) = (self.export_documents(dir)?, posts.finish()?, messages.finish()?);
        let contents = Exported { posts, messages, comments, files: files.saved, documents };
        let report = ExportReport { contents, missing_files: files.missing, expiring_left_out };
        index.finish(self, &report).map(|()| report)
    }

    fn export_documents(&self, dir: &Path) -> Result<usize> {
        let (names, dir) = (self.document_names(self.id())?, dir.join("documents"));
        for name in &names {
            disk::ensure_private_dir(&dir)?;
            let mut draft = UnnamedFile::in_dir(&dir).map_err(StorageError::at(&dir))?;
            let written = draft.file().write_all(&self.document(self.id(), name)?.contents);
            // A name may be "..", or differ from another only in its case.
            let paths = [dir.join(name)].into_iter().chain((2..).map(|number| dir.join(format!("{number}-{name}"))));
            written.and_then(|()| draft.keep_as_first_free(paths)).map_err(StorageError::at(&dir))?;
        }
        Ok(names.len())
    }
}
