//! Writing all that this persona can read as JSON and Markdown, decrypted.

use std::{
    fs::File,
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use serde::Serialize;
use twohop_protocol::{RecordId, text::Text};
use twohop_storage::{Error as StorageError, files};

use super::missing_files::MissingFile;
use crate::{
    Error, Node, Result,
    base::input::one_line,
    messages::Message,
    posts::{attachments::Attached, feed::FeedQuery, thread::Conversation},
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
}

/// What an export holds, and what it lacks.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ExportReport {
    #[serde(flatten)]
    pub contents: Exported,
    /// Files that had not been fetched to this device.
    pub missing_files: Vec<MissingFile>,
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
        for Attached { id, name, held, .. } in files {
            if *held {
                let path = self.node.save_attachment(item, *id, &self.dir)?;
                lines += &format!("[{0}](files/{0})\n\n", path.file_name().unwrap_or_default().display());
                self.saved += 1;
            } else {
                lines += &format!("Not in this export: {}\n\n", escape_markdown(name));
                self.missing.push(MissingFile { persona: self.node.id(), post: item, id: *id, name: name.clone() });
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
    /// Fills `dir`, which must be new or empty, with posts by author, messages by person, contacts, and the files that are on this device.
    pub fn export(&self, dir: &Path) -> Result<ExportReport> {
        if std::fs::read_dir(dir).is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(Error::DirectoryNotEmpty(one_line(&dir.display().to_string())));
        }
        files::ensure_private_dir(dir)?;
        let (mut posts, mut messages) = (Pair::create(dir.join("posts"))?, Pair::create(dir.join("messages"))?);
        let (mut comments, mut files) =
            (0, Files { node: self, dir: dir.join("files"), saved: 0, missing: Vec::new() });
        for (person, _) in self.read(|db| Ok(db.standings()?))? {
            let mut query = FeedQuery { author: Some(person), limit: POSTS_AT_ONCE, ..FeedQuery::default() };
            loop {
                let page = self.feed(&query)?;
                for post in &page {
                    let conversation = self.conversation(post.id)?;
                    posts.add(&conversation, &post_markdown(&conversation, &mut files)?)?;
                    comments += conversation.thread.len();
                }
                let Some(last) = page.last() else { break };
                query.before = Some(last.id);
            }
            for message in self.messages(Some(person), usize::MAX)? {
                messages
                    .add(&message, &(message_markdown(&message) + &files.save(message.id, &message.attachments)?))?;
            }
        }
        files::write_atomically(
            &dir.join("contacts.json"),
            &serde_json::to_vec_pretty(&self.contacts()?).unwrap_or_default(),
        )?;
        let contents = Exported { posts: posts.finish()?, messages: messages.finish()?, comments, files: files.saved };
        Ok(ExportReport { contents, missing_files: files.missing })
    }
}
