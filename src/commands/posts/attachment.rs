//! `attachment`: saving the files of a post, a comment or a message.

use std::{path::PathBuf, time::Duration};

use clap::Subcommand;
use serde_json::json;
use twohop_app::wording::posts;
use twohop_node::{Attached, Home, Node, RecordId};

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
    },
}

impl Attachment {
    pub fn run(self, context: &Context) -> Result<()> {
        let Self::Save { id, out, number } = self;
        let home = context.home()?;
        let node = context.node_in(&home)?;
        let (item, files) = files_meant(&node, &id)?;
        let chosen = (1..).zip(&files).filter(|(at, _)| number.is_none_or(|number| number == *at));
        let mut saved = Vec::new();
        for (_, file) in chosen {
            if !file.held {
                online(&home, fetch(&home, &node, file))?;
            }
            let path = terminal::with_progress("Saving", || node.save_attachment(item, file.id, &out))?;
            context.out.text_only(|page| page.line(posts::file_saved(&path, file)))?;
            saved.push(json!({ "id": file.id, "name": file.name, "size": file.size, "path": path.to_string_lossy() }));
        }
        if saved.is_empty() {
            return Err(Error::NoAttachment(number.map(|number| format!(" {number}")).unwrap_or_default()));
        }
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

async fn fetch(home: &Home, node: &Node, file: &Attached) -> twohop_node::Result<()> {
    let bar = terminal::byte_bar(file.size);
    let show_progress = async {
        loop {
            bar.set_position(node.file_progress(file.id).min(file.size));
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    };
    tokio::select! {
        fetched = home.fetch_file(node, file.id) => fetched,
        never = show_progress => never,
    }
}
