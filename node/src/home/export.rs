//! Writing all that this persona can read as JSON and Markdown, decrypted.

use std::{
    fs,
    fs::File,
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use serde::Serialize;
use twohop_os::{
    unnamed::UnnamedFile,
    volume::{dir_of, sync},
};
use twohop_protocol::{RecordId, text::Text};
use twohop_storage::{Error as StorageError, files};

use super::missing_files::MissingFile;
use crate::{
    Error, Node, Result,
    base::input::one_line,
    home::scratch::Aside,
    messages::Message,
    posts::{feed::FeedQuery, files::attachments::Attached, thread::Conversation},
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
        let open = |extension| files::open_private(&path.with_extension(extension)).map(BufWriter::new);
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

/// Someone's words, which no Markdown viewer takes for a link, a picture, HTML or a heading of ours.
pub fn escape_markdown(words: impl ToString) -> String {
    let safe = Text::new(words.to_string()).to_string();
    safe.chars().flat_map(|c| "\\`*_[]<>#&|~=$".contains(c).then_some('\\').into_iter().chain([c])).collect()
}

fn quoted(depth: usize, text: &Text) -> String {
    escape_markdown(text).lines().map(|line| format!("{}{line}  \n", "> ".repeat(depth))).collect()
}

fn time(ms: u64) -> String {
    let moment = i64::try_from(ms).ok().and_then(|ms| jiff::Timestamp::from_millisecond(ms).ok());
    moment.map_or_else(String::new, |moment| moment.strftime("%Y-%m-%d %H:%M UTC").to_string())
}

/// Saves the files of what is exported, and counts them.
struct Files<'a> {
    node: &'a Node,
    dir: PathBuf,
    saved: usize,
    missing: Vec<MissingFile>,
}

impl Files<'_> {
    /// Returns the Markdown that names them.
    fn save(&mut self, item: RecordId, files: &[Attached]) -> Result<String> {
        let mut lines = String::new();
        for file in files {
            match self.node.save_attachment(item, file.id, &self.dir) {
                Ok(path) => {
                    lines += &format!("[{0}](files/{0})\n\n", path.file_name().unwrap_or_default().display());
                    self.saved += 1;
                }
                Err(Error::FileNotHere | Error::FileDamaged) => {
                    lines += &format!("Not in this export: {}\n\n", escape_markdown(&file.name));
                    self.missing.push(self.node.missing_file(item, file));
                }
                Err(error) => return Err(error),
            }
        }
        Ok(lines)
    }
}

fn post_markdown(Conversation { post, thread, .. }: &Conversation, files: &mut Files<'_>) -> Result<String> {
    const DEEPEST: usize = 8;
    let mut page = format!(
        "## {}, {}, to {}\n\n{}\n",
        escape_markdown(&post.author_name),
        time(post.created_at_ms),
        post.audience,
        quoted(1, &post.text)
    );
    if post.is_unsent {
        page += "Not sent.\n\n";
    }
    if let Some(poll) = &post.poll {
        page.extend(poll.options.iter().map(|it| format!("- {}: {}\n", escape_markdown(&it.text), it.votes)));
        page += "\n";
    }
    page += &files.save(post.id, &post.attachments)?;
    for comment in thread {
        let depth = comment.depth.min(DEEPEST);
        let name = format!(
            "{}**{}**, {}:",
            "> ".repeat(depth),
            escape_markdown(&comment.author_name),
            time(comment.created_at_ms)
        );
        page += &format!("{name}\n{}\n", quoted(depth + 1, &comment.text));
        page += &files.save(RecordId(comment.id.0), &comment.attachments)?;
    }
    Ok(page)
}

fn message_markdown(Message { from_name, to_name, created_at_ms, text, .. }: &Message) -> String {
    format!(
        "**{}** to {}, {}:\n{}\n",
        escape_markdown(from_name),
        escape_markdown(to_name),
        time(*created_at_ms),
        quoted(1, text)
    )
}

impl Node {
    /// Fills `dir`, which must be new or empty, with posts by author, messages by person, contacts, my documents,
    /// and the files that are on this device. It is put together aside, so a failure leaves no part of it.
    pub fn export(&self, dir: &Path) -> Result<ExportReport> {
        if fs::read_dir(dir).is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(Error::DirectoryNotEmpty(one_line(&dir.display().to_string())));
        }
        // One that exists may be a mount point, or where the user's shell is, and so is not replaced.
        let is_there = dir.exists();
        if is_there {
            files::ensure_private_dir(dir)?;
        }
        let aside = Aside::inside(if is_there { dir } else { dir_of(dir) }, &self.0.env.dir)?;
        let report = self.fill(&aside.dir)?;
        if !is_there {
            return Ok(files::rename_durably(&aside.dir, dir).map(|()| report)?);
        }
        for entry in fs::read_dir(&aside.dir).map_err(StorageError::at(dir))?.flatten().collect::<Vec<_>>() {
            files::rename_durably(&entry.path(), &dir.join(entry.file_name()))?;
        }
        Ok(report)
    }

    fn fill(&self, dir: &Path) -> Result<ExportReport> {
        let (mut posts, mut messages) = (Pair::create(dir.join("posts"))?, Pair::create(dir.join("messages"))?);
        let mut files = Files { node: self, dir: dir.join("files"), saved: 0, missing: Vec::new() };
        let (mut comments, mut expiring_left_out) = (0, 0);
        for (person, _) in self.read(|db| Ok(db.standings()?))? {
            let mut query = FeedQuery { author: Some(person), limit: POSTS_AT_ONCE, ..FeedQuery::default() };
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
                    posts.add(&conversation, &post_markdown(&conversation, &mut files)?)?;
                    comments += conversation.thread.len();
                }
                let Some(last) = page.last() else { break };
                query.before = Some(last.id);
            }
            for message in self.messages(Some(person), usize::MAX)? {
                if message.expires_at_ms.is_some() && message.from != self.id() {
                    expiring_left_out += 1;
                    continue;
                }
                let markdown = message_markdown(&message) + &files.save(message.id, &message.attachments)?;
                messages.add(&message, &markdown)?;
            }
        }
        let contacts = serde_json::to_vec_pretty(&self.contacts()?).unwrap_or_default();
        files::write_atomically(&dir.join("contacts.json"), &contacts)?;
        let (documents, posts, messages) = (self.export_documents(dir)?, posts.finish()?, messages.finish()?);
        let contents = Exported { posts, messages, comments, files: files.saved, documents };
        Ok(ExportReport { contents, missing_files: files.missing, expiring_left_out })
    }

    fn export_documents(&self, dir: &Path) -> Result<usize> {
        let (names, dir) = (self.document_names(self.id())?, dir.join("documents"));
        for name in &names {
            files::ensure_private_dir(&dir)?;
            let mut draft = UnnamedFile::in_dir(&dir).map_err(StorageError::at(&dir))?;
            let written = draft.file().write_all(&self.document(self.id(), name)?.contents);
            // A name may be "..", or differ from another only in its case.
            let paths = [dir.join(name)].into_iter().chain((2..).map(|number| dir.join(format!("{number}-{name}"))));
            written.and_then(|()| draft.keep_as_first_free(paths)).map_err(StorageError::at(&dir))?;
        }
        Ok(names.len())
    }
}
