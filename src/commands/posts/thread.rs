//! `show`, and the commands that write into a thread.

use clap::{Args, Subcommand};
use serde_json::json;
use twohop_app::{
    flows::{self, writing},
    wording::{self, audience, polls, posts},
};
use twohop_node::{Audience, Comment, Conversation, Held, Reaction, Seen, words::links};

use super::{
    feed::{describe, describe_files},
    held, poll,
};
use crate::{
    attach_flags::AttachFlags,
    context::{Context, text_or_stdin},
    error::{Error, Result},
    key_flag::KeyFlag,
    output::{Page, SEE_HELD},
    sync_flag::SyncFlag,
};

/// Replies below this depth are indented no further.
const MAX_INDENT_DEPTH: usize = 8;

pub fn show(context: &Context, id: &str) -> Result<()> {
    let node = context.node()?;
    let post = node.resolve_post(id)?;
    let conversation = match node.conversation(post) {
        Err(locked @ twohop_node::Error::Locked) => {
            return Err(audience::keys_awaited(&node.keys_awaited_for(post)?).map_or(locked.into(), Error::KeyAwaited));
        }
        conversation => conversation?,
    };
    let is_mine = conversation.post.author == node.id();
    let mut held = node.held()?;
    held.retain(|it| it.id == conversation.post.id || it.post == Some(conversation.post.id));
    context.out.result(&conversation, |page| describe_conversation(page, &conversation, &held, is_mine))?;
    // A script that looks at a post has not read it to anyone.
    if !context.out.is_json() {
        node.mark_shown(&Seen::Conversation(conversation.post.id))?;
    }
    Ok(())
}

fn describe_conversation(
    page: &mut Page,
    Conversation { post, thread, has_sealed_comments, .. }: &Conversation,
    held: &[Held],
    is_mine: bool,
) {
    describe(page, post);
    page.blank();
    page.field("id", post.id);
    page.field("author", post.author);
    match post.audience {
        Audience::Tribe => page.field("comments", "members"),
        _ => page.field("comments", post.comment_policy),
    };
    post.held_by.into_iter().for_each(|holders| page.field("copies", posts::held_by(holders)));
    post.reactions.iter().for_each(|reaction| page.field("reacted", posts::who_reacted(reaction)));
    post.poll.iter().for_each(|it| poll::describe_voters(page, it));
    links(post.text.raw()).iter().for_each(|link| page.field("link", link));
    for comment in thread {
        page.blank();
        describe_comment(page, comment, comment.depth);
    }
    for it in held {
        page.blank();
        held::describe(page, it);
    }
    page.blank();
    if !held.is_empty() {
        page.hint(SEE_HELD);
    }
    if !post.attachments.is_empty() {
        page.hint(format!("Get its files with `twohop attachment save {}`.", post.id.short()));
    }
    if let Some(comment) = thread.iter().find(|comment| !comment.attachments.is_empty()) {
        page.hint(format!("Get a comment's files by its id: `twohop attachment save {}`.", comment.id.short()));
    }
    if post.poll.is_some() {
        page.hint(polls::who_sees_votes(post, is_mine));
        if post.can_comment {
            page.hint(format!("Vote with `twohop vote {} N`.", post.id.short()));
        }
    }
    if *has_sealed_comments {
        page.hint(audience::SEALED_COMMENTS);
    }
    let how_to_answer = || format!("Answer with `twohop comment {} TEXT`.", post.id.short());
    page.hint(audience::why_no_comments(post).unwrap_or_else(how_to_answer));
}

pub fn describe_comment(page: &mut Page, comment: &Comment, depth: usize) {
    let indent = 2 + 2 * depth.min(MAX_INDENT_DEPTH);
    let Comment { id, created_at_ms, author_name, .. } = comment;
    page.heading(format!("{:indent$}{}  {}  {author_name}", "", id.short(), wording::time(*created_at_ms)));
    page.quote_at(indent, &comment.text);
    describe_files(page, indent, &comment.attachments);
    let notes: Vec<_> = comment
        .edited
        .then(|| "edited".into())
        .into_iter()
        .chain(comment.reactions.iter().map(posts::who_reacted))
        .collect();
    if !notes.is_empty() {
        page.hint(format!("{:indent$}{}", "", wording::list(notes)));
    }
}

pub fn reactions(reactions: &[Reaction]) -> impl Iterator<Item = String> {
    reactions.iter().map(|reaction| format!("{} {}", reaction.emoji, reaction.count))
}

#[derive(Args)]
pub struct TextArgs {
    /// The id of a post or a comment, or the start of it
    id: String,
    /// What to say, or - for standard input
    text: String,
}

#[derive(Args)]
pub struct NewComment {
    /// The id of a post or a comment, or the start of it
    id: String,
    /// What to say, or - for standard input
    #[arg(required_unless_present = "attach")]
    text: Option<String>,
    #[command(flatten)]
    files: AttachFlags,
    #[command(flatten)]
    once: KeyFlag,
}

impl NewComment {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let on = node.resolve_target(&self.id)?;
        let text = self.files.text_beside(self.text)?;
        let comment = twohop_node::NewComment { text, files: self.files.files()?, key: self.once.key };
        let done = writing::comment(context, &node, on, comment)?;
        context.out.written(&json!({ "id": done.value, "is_repeat": done.is_repeat }), &done, &[])
    }
}

pub fn edit(context: &Context, TextArgs { id, text }: TextArgs) -> Result<()> {
    let node = context.node()?;
    let target = node.resolve_target(&id)?;
    let done = writing::edit(context, &node, target, &text_or_stdin(text)?)?;
    context.out.written(&json!({ "id": target }), &done, &[])
}

pub fn delete(context: &Context, typed: &str) -> Result<()> {
    let node = context.node()?;
    match node.resolve_target(typed) {
        Ok(target) => {
            let done = flows::posts::delete(context, &node, target)?;
            context.out.written(&json!({ "id": target, "can_travel": done.value }), &done, &[])
        }
        Err(twohop_node::Error::IsMessage) => {
            let message = node.resolve_item(typed)?;
            context.out.written(&json!({ "id": message }), &flows::posts::delete_message(context, &node, message)?, &[])
        }
        Err(error) => Err(error.into()),
    }
}

#[derive(Args)]
pub struct React {
    /// The id of a post or a comment, or the start of it
    id: String,
    /// One emoji or symbol
    emoji: String,
    /// Take the reaction back
    #[arg(long)]
    remove: bool,
}

impl React {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let target = node.resolve_target(&self.id)?;
        if self.remove {
            let done = flows::posts::unreact(&node, target, &self.emoji)?;
            return context.out.report(&json!({ "removed": done.value }), &done.said, &[]);
        }
        let done = flows::posts::react(&node, target, &self.emoji)?;
        context.out.written(&json!({ "id": done.value }), &done, &[])
    }
}

#[derive(Subcommand)]
pub enum Gate {
    /// Shut everyone who has left your audience out of a post's comments and edits
    Rotate {
        /// The post's id, or the start of it
        id: String,
        /// Also open the post and its comments to everyone who has joined your default audience since
        #[arg(long)]
        widen: bool,
        #[command(flatten)]
        sync_flag: SyncFlag,
    },
}

impl Gate {
    pub fn run(self, context: &Context) -> Result<()> {
        let Self::Rotate { id, widen, sync_flag } = self;
        let home = context.home()?;
        let node = context.node_in(&home)?;
        let id = node.resolve_post(&id)?;
        let done = flows::posts::rotate_gate(context, &home, &node, id, widen, sync_flag.catch_up())?;
        let hint = (!widen).then_some("To let today's whole audience in, add --widen.");
        context.out.report(&json!({ "id": id, "widened": widen, "is_owed": done.value }), &done.said, hint.as_slice())
    }
}

pub fn pin(context: &Context, id: &str, is_pinned: bool) -> Result<()> {
    let node = context.node()?;
    let post = node.resolve_post(id)?;
    let done = flows::organisers::pin(&node, post, is_pinned)?;
    context.out.report(&node.show(post)?, &done.said, &[])
}
