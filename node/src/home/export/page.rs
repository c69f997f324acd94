//! `index.html`: all of an export on one page, which runs no script and asks the network for nothing.

use std::{
    cmp::Reverse,
    io::{self, BufWriter, Read, Seek, SeekFrom, Write},
    ops::Range,
    path::{Path, PathBuf},
};

use jiff::tz::TimeZone;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use twohop_os::{unnamed::UnnamedFile, volume::sync};
use twohop_storage::{Error as StorageError, files};

use super::{ExportReport, Thread, facts, files::Saved, markup};
use crate::{Node, Result, base::names::Who, messages::Message};

/// Everything is escaped, so this is a second fence.
const POLICY: &str = "default-src 'none'; img-src 'self' file: data:; media-src 'self' file:; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";

/// Posts come by author and are shown by time. They wait in a file, since a home may have more than memory holds.
pub(super) struct Page {
    path: PathBuf,
    zone: TimeZone,
    parts: UnnamedFile,
    length: u64,
    /// Each with its time.
    posts: Vec<(u64, Range<u64>)>,
    chats: Vec<(Who, Range<u64>)>,
}

impl Page {
    pub fn in_dir(dir: &Path) -> Result<Self> {
        let parts = UnnamedFile::in_dir(dir).map_err(StorageError::at(dir))?;
        let (posts, chats) = Default::default();
        Ok(Self { path: dir.join("index.html"), zone: TimeZone::system(), parts, length: 0, posts, chats })
    }

    fn keep(&mut self, part: Markup) -> Result<Range<u64>> {
        self.parts.file().write_all(part.0.as_bytes()).map_err(StorageError::at(&self.path))?;
        let start = self.length;
        self.length += part.0.len() as u64;
        Ok(start..self.length)
    }

    pub fn add_post(&mut self, thread: &Thread<'_>) -> Result<()> {
        let place = self.keep(markup::post(thread, &self.zone))?;
        self.posts.push((thread.conversation.post.created_at_ms, place));
        Ok(())
    }

    /// The messages of one conversation come together, oldest first, and with no post between them.
    pub fn add_message(
        &mut self,
        with: Who,
        message: &Message,
        answered: Option<&Message>,
        saved: &[Saved<'_>],
    ) -> Result<()> {
        let place = self.keep(markup::message(message, answered, saved, &self.zone))?;
        match self.chats.last_mut().filter(|(who, _)| who.id == with.id) {
            Some((_, chat)) => chat.end = place.end,
            None => self.chats.push((with, place)),
        }
        Ok(())
    }

    fn top(&self, node: &Node, report: &ExportReport) -> Result<Markup> {
        let me = node.whoami()?.name;
        Ok(html! {
            (DOCTYPE)
            (PreEscaped("<html lang=\"en\">"))
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta http-equiv="x-dns-prefetch-control" content="off";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "twohop archive of " (me) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            h1 { "twohop archive of " bdi { (me) } }
            p.faint {
                "Exported " (facts::time(node.now_ms(), &self.zone)) ". It is not encrypted, and includes what friends wrote for few eyes."
                @if report.expiring_left_out > 0 { " What others wrote to expire is left out." }
            }
            nav {
                a href="#posts" { "Posts (" (report.contents.posts) ")" }
                a href="#messages" { "Messages (" (report.contents.messages) ")" }
                a href="#tribes" { "Tribes" }
                a href="#contacts" { "Contacts" }
            }
            h2 #posts { "Posts" }
            @if self.posts.is_empty() { p.faint { "None." } }
        })
    }

    pub fn finish(mut self, node: &Node, report: &ExportReport) -> Result<()> {
        let (top, tribes, contacts) = (self.top(node, report)?, node.tribes()?, node.contacts()?);
        let above_chats = html! {
            h2 #messages { "Messages" }
            @if self.chats.is_empty() { p.faint { "None." } }
            nav { @for (who, _) in &self.chats { a href={ "#with-" (who.id) } { bdi { (who) } } } }
        };
        let end = html! {
            h2 #tribes { "Tribes" }
            @if tribes.is_empty() { p.faint { "None." } }
            @for tribe in &tribes { (markup::tribe(tribe)) }
            h2 #contacts { "Contacts" }
            @if contacts.is_empty() { p.faint { "None." } }
            @for contact in &contacts { (markup::contact(contact)) }
        };
        self.posts.sort_by_key(|(time_ms, _)| Reverse(*time_ms));
        let mut page = BufWriter::new(files::open_private(&self.path)?);
        let mut write = |above: &Markup, part: &Range<u64>| {
            page.write_all(above.0.as_bytes())?;
            self.parts.file().seek(SeekFrom::Start(part.start))?;
            io::copy(&mut self.parts.file().take(part.end - part.start), &mut page).map(drop)
        };
        let mut write_all = || {
            write(&top, &(0..0))?;
            self.posts.iter().try_for_each(|(_, part)| write(&html! {}, part))?;
            write(&above_chats, &(0..0))?;
            for (who, part) in &self.chats {
                write(&html! { h3.chat id={ "with-" (who.id) } { "With " bdi { (who) } } }, part)?;
            }
            write(&end, &(0..0))
        };
        let written = write_all().and_then(|()| page.flush()).and_then(|()| sync(page.get_ref()));
        Ok(written.map_err(StorageError::at(&self.path))?)
    }
}
