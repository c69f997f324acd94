//! `show`, and the commands that write into a thread.

use clap::{Args, Subcommand};
use serde_json::json;
use twohop_app::{
    links::links,
    wording::{
        self, audience,
        posts::{self, noun},
    },
};
use twohop_node::{Comment, Conversation, Node, Post, Reaction, Seen, Target};

use super::{
    feed::{describe, describe_files},
    post::warn_of_mentions,
};
use crate::{
    attach_flags::AttachFlags,
    context::{Context, text_or_stdin},
    error::{Error, Result},
    output::Page,
    sync_flag::SyncFlag,
    terminal::with_progress,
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
    context.out.result(&conversation, |page| {
        describe_conversation(page, &conversation, conversation.post.author == node.id())
    })?;
    // A script that looks at a post has not read it to anyone.
    if !context.out.is_json() {
        node.mark_read(&Seen::Conversation(conversation.post.id))?;
    }
    Ok(())
}

fn describe_conversation(
    page: &mut Page,
    Conversation { post, thread, has_sealed_comments, unsent, has_unsent_edit, .. }: &Conversation,
    is_mine: bool,
) {
    describe(page, post);
    page.lines(has_unsent_edit.then_some(posts::EDIT_NOT_SENT));
    page.blank();
    page.field("id", post.id);
    page.field("author", post.author);
    page.field("comments", post.comment_policy);
    post.held_by.into_iter().for_each(|holders| page.field("copies", posts::held_by(holders)));
    post.reactions.iter().for_each(|reaction| page.field("reacted", posts::who_reacted(reaction)));
    links(post.text.raw()).iter().for_each(|link| page.field("link", link));
    for comment in thread {
        page.blank();
        describe_comment(page, comment, comment.depth);
    }
    for comment in unsent {
        page.blank();
        let (cause, remedy) = posts::unsent_comment(is_mine);
        page.heading(format!("  {}  yours, not sent: {cause}", comment.id.short()));
        page.quote_at(2, &comment.text);
        page.hint(format!("  It is sent {remedy}, unless you `twohop delete` it."));
    }
    page.blank();
    if !post.attachments.is_empty() {
        page.hint(format!("Get its files with `twohop attachment save {}`.", post.id.short()));
    }
    if let Some(comment) = thread.iter().find(|comment| !comment.attachments.is_empty()) {
        page.hint(format!("Get a comment's files by its id: `twohop attachment save {}`.", comment.id.short()));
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

fn post_of(node: &Node, target: Target) -> Result<Post> {
    Ok(node.show(node.resolve_post(&target.to_string())?)?)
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
}

impl NewComment {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let on = node.resolve_target(&self.id)?;
        let (text, files) = (text_or_stdin(self.text.unwrap_or_default())?, self.files.checked(context)?);
        let mentions = warn_of_mentions(&node.mentions_in_comment(on, &text)?);
        let (id, stripped) = with_progress("Sealing", || node.comment_with(on, &text, &files))?;
        let post = post_of(&node, on)?;
        context.out.result(&json!({ "id": id }), |page| {
            page.heading(format!("Commented {}.", id.short()));
            self.files.report(page, &stripped);
            page.lines(mentions);
            page.line(format!("{}.", audience::readers_line(post.comment_readers(post.author == node.id()))));
        })
    }
}

pub fn edit(context: &Context, TextArgs { id, text }: TextArgs) -> Result<()> {
    let node = context.node()?;
    let target = node.resolve_target(&id)?;
    node.edit(target, &text_or_stdin(text)?)?;
    let is_held = matches!(target, Target::Post(post) if node.conversation(post).is_ok_and(|it| it.has_unsent_edit));
    context.out.result(&json!({ "id": target }), |page| {
        page.heading(format!("Edited the {}.", noun(target)));
        page.lines(is_held.then_some(posts::EDIT_NOT_SENT));
        page.line(posts::EDITS_KEEP_OLD_TEXT);
    })
}

pub fn delete(context: &Context, id: &str) -> Result<()> {
    let node = context.node()?;
    let target = match node.resolve_target(id) {
        Err(twohop_node::Error::IsMessage) => return super::message::delete(context, &node, id),
        target => target?,
    };
    context.confirm(posts::confirm_delete(target))?;
    node.delete(target)?;
    context.out.result(&json!({ "id": target }), |page| {
        page.heading(posts::deleted(target));
        page.line(posts::DELETION_LIMITS);
    })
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
            let removed = node.unreact(target, &self.emoji)?;
            return context.out.result(&json!({ "removed": removed }), |page| {
                page.line(if removed { "Took your reaction back." } else { "You had no such reaction there." });
            });
        }
        let id = node.react(target, &self.emoji)?;
        context.out.result(&json!({ "id": id }), |page| {
            page.line(format!("Reacted to the {} with {}.", noun(target), self.emoji.trim()));
        })
    }
}

#[derive(Subcommand)]
pub enum Gate {
    /// Shut everyone who has left your audience out of a post's comments and edits
    Rotate {
        /// The post's id, or the start of it
        id: String,
        /// Also open the post and its comments to everyone who has joined your audience since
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
        if widen {
            context.confirm(posts::confirm_gate_rotation(widen))?;
        }
        sync_flag.after_sync(&home, &node)?.rotate_gate(id, widen)?;
        context.out.result(&json!({ "id": id, "widened": widen }), |page| {
            page.heading(posts::gate_rotated(id));
            page.lines([posts::gate_admits(widen), posts::LEAVERS_KEEP_OLD_COMMENTS]);
            if !widen {
                page.hint("To let today's whole audience in, add --widen.");
            }
        })
    }
}
