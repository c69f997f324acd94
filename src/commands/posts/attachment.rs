//! `attachment`: saving the files of a post, a comment or a message.

use std::{path::PathBuf, time::Duration};

use clap::Subcommand;
use serde_json::json;
use twohop_app::wording::posts;
use twohop_node::{Attached, FileId, Home, Node, RecordId};

use crate::{
    context::Context,
    error::{Error, Result},
    signals::online,
    terminal,
};

#[derive(Subcommand)]
pub enum Attachment {
    /// Fetch the files of a post, a comment or a message if need be, and save them decrypted
    Save {
        /// Its id, or the start of it
        id: String,
        /// Where to put them
        #[arg(long, value_name = "DIR", default_value = ".")]
        out: PathBuf,
        /// Only the file with this number, counted from 1
        #[arg(long, value_name = "N")]
        number: Option<usize>,
        /// Save the display copies of the pictures, which are JPEGs of up to 2,048 pixels a side
        #[arg(long)]
        display: bool,
    },
}

impl Attachment {
    pub fn run(self, context: &Context) -> Result<()> {
        let Self::Save { id, out, number, display } = self;
        let home = context.home()?;
        let node = context.node_in(&home)?;
        let (item, files) = files_meant(&node, &id)?;
        let is_chosen =
            |(at, file): &(usize, &Attached)| number.is_none_or(|it| it == *at) && (!display || file.display.is_some());
        let chosen = Vec::from_iter((1..).zip(&files).filter(is_chosen).map(|(_, file)| file));
        if chosen.is_empty() {
            let number = number.map(|number| format!(" {number}")).unwrap_or_default();
            return Err(Error::NoAttachment(if display { number + " with a display copy" } else { number }));
        }
        let stored = |file: &Attached| match file.display.filter(|_| display) {
            Some(copy) => (copy.id, copy.size, copy.held),
            None => (file.id, file.size, file.held),
        };
        let lacking =
            Vec::from_iter(chosen.iter().map(|it| stored(it)).filter(|it| !it.2).map(|(id, size, _)| (id, size)));
        let fetched = if lacking.is_empty() { Ok(()) } else { online(&home, fetch(&home, &node, &lacking)) };
        let mut saved = Vec::new();
        // Those that have come are saved, even if another has not.
        for file in node.attachments(item)?.iter().filter(|it| stored(it).2 && chosen.iter().any(|one| one.id == it.id))
        {
            let save = if display { Node::save_display_copy } else { Node::save_attachment };
            let (path, size) =
                (terminal::with_progress("Saving", || save(&node, item, file.id, &out))?, stored(file).1);
            context.out.text_only(|page| page.line(posts::file_saved(&path, size)))?;
            saved.push(json!({ "id": file.id, "name": file.name, "size": size, "path": path.to_string_lossy() }));
        }
        fetched?;
        context.out.result(&json!({ "files": saved }), |_| {})
    }
}

/// A comment without files stands for its post.
fn files_meant(node: &Node, id: &str) -> Result<(RecordId, Vec<Attached>)> {
    let item = node.resolve_item(id)?;
    match (node.attachments(item)?, node.resolve_post(id)) {
        (none, Ok(post)) if none.is_empty() => Ok((post, node.attachments(post)?)),
        (files, _) => Ok((item, files)),
    }
}

async fn fetch(home: &Home, node: &Node, files: &[(FileId, u64)]) -> twohop_node::Result<()> {
    let (ids, sizes): (Vec<_>, Vec<_>) = files.iter().copied().unzip();
    let bar = terminal::byte_bar(sizes.iter().sum());
    let show_progress = async {
        loop {
            bar.set_position(files.iter().map(|&(id, size)| node.file_progress(id).min(size)).sum());
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    };
    tokio::select! {
        fetched = home.fetch_files(node, &ids) => fetched,
        never = show_progress => never,
    }
}
