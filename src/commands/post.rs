//! `post`: writing one post or a batch, and saying who will read it.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use twohop_app::{
    compose::AudienceSize,
    people::find_contact,
    tribes,
    wording::{audience, count, posts},
};
use twohop_node::{Audience, CommentPolicy, Contact, Draft, Metadata, Node, Text, input};

use crate::{
    args::one_of,
    context::{Context, file_or_stdin, text_or_stdin},
    error::Result,
    output::Page,
    terminal::{self, with_progress},
};

/// Just under a power of two, as the buffer grows by doubling.
const MOST_BATCH_BYTES: usize = 500 << 20;

#[derive(Clone)]
enum Readers {
    ByVouch(Audience),
    Tribe(String),
}

fn readers_named(word: &str) -> std::result::Result<Readers, String> {
    match word.split_once(':') {
        Some((kind, name)) if kind.trim().eq_ignore_ascii_case("tribe") => Ok(Readers::Tribe(name.to_owned())),
        _ => input::choose(word, &Audience::ALL).map(Readers::ByVouch).map_err(|cause| cause + ", tribe:NAME"),
    }
}

#[derive(Args)]
pub struct Post {
    /// What to say, or - for standard input
    #[arg(required_unless_present_any = ["batch", "attach"], conflicts_with = "batch")]
    text: Option<String>,
    /// Who reads it: fof (friends of friends), friends, public or tribe:NAME
    #[arg(long, value_name = "AUDIENCE", default_value = "fof", value_parser = readers_named)]
    to: Readers,
    /// Who may comment: anyone, fof, friends or off [default: the audience, or fof on a public post]
    #[arg(long, value_name = "POLICY", value_parser = one_of(&CommentPolicy::ALL))]
    comments: Option<CommentPolicy>,
    /// On a public post, let anyone read the comments
    #[arg(long)]
    public_replies: bool,
    /// Leave out this friend's circle, though not the friend; may be repeated
    #[arg(long, value_name = "WHO")]
    not_via: Vec<String>,
    /// Attach a file of up to 1 GiB; may be repeated
    #[arg(long, value_name = "FILE", conflicts_with = "batch")]
    attach: Vec<PathBuf>,
    /// Leave the metadata of attached photos in, with the location
    #[arg(long, requires = "attach")]
    keep_metadata: bool,
    /// Post every line of a JSON Lines file of {"text", "to", "comments"}, or none if one is bad; - for standard input
    #[arg(long, value_name = "FILE")]
    batch: Option<PathBuf>,
}

impl Post {
    fn to_tribe(&self, context: &Context, node: &Node, name: &str) -> Result<()> {
        if self.batch.is_some()
            || !self.attach.is_empty()
            || !self.not_via.is_empty()
            || self.comments.is_some()
            || self.public_replies
        {
            return Err(twohop_node::Error::Conflicting(
                "a post to a tribe is text alone, which all its members can answer; leave the other flags out",
            )
            .into());
        }
        let tribe = tribes::find(node, name)?;
        let id = node.post_to_tribe(tribe.id, &text_or_stdin(self.text.clone().unwrap_or_default())?)?;

        context.out.result(&json!({ "id": id }), |page| {
            page.heading(format!("Posted {}.", id.short()));
            page.line(format!("{}.", audience::readers_line(audience::tribe_readers_in_full(&tribe))));
        })
    }

    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let to = match &self.to {
            Readers::Tribe(name) => return self.to_tribe(context, &node, name),
            Readers::ByVouch(audience) => *audience,
        };
        let left_out =
            self.not_via.iter().map(|who| find_contact(&node, who)).collect::<twohop_node::Result<Vec<_>>>()?;
        let mut draft = Draft::new("", to);
        draft.comments = self.comments;
        draft.public_replies = self.public_replies;
        draft.not_via = left_out.iter().map(|contact| contact.who.id).collect();
        draft.not_via.sort_unstable();
        draft.not_via.dedup();
        let size = AudienceSize::from(node.reach(&draft.not_via)?);
        let may_be_closed = to != Audience::Public || self.batch.is_some();
        if may_be_closed && node.status()?.is_behind {
            terminal::warn(format!("{} `twohop sync` first is safer.", audience::STALE_AFTER_RESTORE));
            context.ask("Post anyway?")?;
        }

        if let Some(path) = self.batch {
            let drafts = Draft::parse_batch(&file_or_stdin(&path, MOST_BATCH_BYTES)?, &draft)?;
            let posts = count(drafts.len(), "post", "posts");
            let posted = with_progress(format!("Writing {posts}"), || node.post_all(&drafts))?.len();
            return context.out.result(&json!({ "posted": posted }), |page| {
                page.heading(format!("Wrote {posts}."));
                let used = Audience::ALL.into_iter().filter(|&to| drafts.iter().any(|draft| draft.audience == to));
                explain(page, used, size, &left_out);
            });
        }

        draft.text = Text::new(text_or_stdin(self.text.unwrap_or_default())?);
        let metadata = if self.keep_metadata { Metadata::Keep } else { Metadata::Strip };
        let (id, stripped) = with_progress("Sealing", || node.post_with_files(&draft, &self.attach, metadata))?;
        context.out.result(&json!({ "id": id }), |page| {
            page.heading(format!("Posted {}.", id.short()));
            for (path, was_stripped) in self.attach.iter().zip(stripped) {
                page.line(posts::file_attached(path, was_stripped));
            }
            explain(page, [draft.audience], size, &left_out);
        })
    }
}

fn explain(page: &mut Page, audiences: impl IntoIterator<Item = Audience>, size: AudienceSize, left_out: &[Contact]) {
    for to in audiences {
        page.line(format!("To {to}: {}.", audience::post_readers(to, size)));
        page.lines(audience::second_hop(to, size));
        if to == Audience::Fof {
            page.lines(left_out.iter().flat_map(audience::left_out));
        } else if !left_out.is_empty() {
            page.line(format!("--not-via does not change who reads a {to} post."));
        }
        if to != Audience::Public && size.vouched == 0 {
            page.hint("Let a contact read it with `twohop vouch WHO`.");
        }
    }
    page.hint("Posts travel at once while twohop is running, and otherwise with the next `twohop sync`.");
}
