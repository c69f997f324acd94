//! `post`: writing one post or a batch, and saying who will read it.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use twohop_node::{Audience, CommentPolicy, Contact, Draft, Metadata, Node, Reach, Text, input};

use super::contact;
use crate::{
    args::one_of,
    context::{Context, file_or_stdin, text_or_stdin},
    error::Result,
    output::Page,
    terminal::{self, with_progress},
    words::{count, people},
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
        let tribe = node.tribe(node.resolve_tribe(name)?)?;
        let id = node.post_to_tribe(tribe.id, &text_or_stdin(self.text.clone().unwrap_or_default())?)?;
        let later = if tribe.history == Some(true) { ", and whoever joins later" } else { "" };
        context.out.result(&json!({ "id": id }), |page| {
            page.heading(format!("Posted {}.", id.short()));
            page.line(format!("To {}: its {}{later}.", tribe.name, count(tribe.members.len(), "member", "members")));
        })
    }

    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let to = match &self.to {
            Readers::Tribe(name) => return self.to_tribe(context, &node, name),
            Readers::ByVouch(audience) => *audience,
        };
        let left_out = self.not_via.iter().map(|who| contact::find(&node, who)).collect::<Result<Vec<_>>>()?;
        let mut draft = Draft::new("", to);
        draft.comments = self.comments;
        draft.public_replies = self.public_replies;
        draft.not_via = left_out.iter().map(|contact| contact.who.id).collect();
        draft.not_via.sort_unstable();
        draft.not_via.dedup();
        let reach = node.reach(&draft.not_via)?;
        let may_be_closed = to != Audience::Public || self.batch.is_some();
        if may_be_closed
            && terminal::warn_if_behind(&node, "someone whom you have un-vouched since the backup may read this")?
        {
            context.confirm("Post anyway?")?;
        }

        if let Some(path) = self.batch {
            let drafts = Draft::parse_batch(&file_or_stdin(&path, MOST_BATCH_BYTES)?, &draft)?;
            let posts = count(drafts.len(), "post", "posts");
            let posted = with_progress(format!("Writing {posts}"), || node.post_all(&drafts))?.len();
            return context.out.result(&json!({ "posted": posted }), |page| {
                page.heading(format!("Wrote {posts}."));
                let used = Audience::ALL.into_iter().filter(|&to| drafts.iter().any(|draft| draft.audience == to));
                explain(page, used, reach, &left_out);
            });
        }

        draft.text = Text::new(text_or_stdin(self.text.unwrap_or_default())?);
        let metadata = if self.keep_metadata { Metadata::Keep } else { Metadata::Strip };
        let (id, stripped) = with_progress("Sealing", || node.post_with_files(&draft, &self.attach, metadata))?;
        context.out.result(&json!({ "id": id }), |page| {
            page.heading(format!("Posted {}.", id.short()));
            for (path, was_stripped) in self.attach.iter().zip(stripped) {
                let how = if was_stripped { "without its metadata" } else { "as it is, with any metadata" };
                page.line(format!("Attached {}, {how}.", path.display()));
            }
            explain(page, [draft.audience], reach, &left_out);
        })
    }
}

fn explain(page: &mut Page, audiences: impl IntoIterator<Item = Audience>, reach: Reach, left_out: &[Contact]) {
    for audience in audiences {
        page.line(format!("To {audience}: {}", readers(audience, reach)));
        if audience == Audience::Fof {
            left_out.iter().for_each(|contact| explain_left_out(page, contact));
        } else if !left_out.is_empty() {
            page.line(format!("--not-via does not change who reads a {audience} post."));
        }
    }
    page.hint("Posts travel at once while twohop is running, and otherwise with the next `twohop sync`.");
}

fn readers(audience: Audience, reach: Reach) -> String {
    let vouched = people(reach.vouched);
    match audience {
        Audience::Public => "anyone can read it.".into(),
        _ if reach.vouched == 0 => "you vouch for nobody, so only you can read it until you `twohop vouch WHO`.".into(),
        Audience::Friends | Audience::Tribe => format!("the {vouched} you vouch for."),
        Audience::Fof if reach.mutual == 0 => {
            format!("the {vouched} you vouch for. It goes through no friend's circle.")
        }
        Audience::Fof => format!(
            "the {vouched} you vouch for, and everyone vouched for by your {}. You cannot see who that is.",
            count(reach.mutual, "mutual friend", "mutual friends")
        ),
    }
}

fn explain_left_out(page: &mut Page, Contact { who, vouched, .. }: &Contact) {
    if *vouched {
        page.line(format!("{who} still reads it: only their circle is left out."));
        page.line("Someone in that circle still reads it if you, or another friend, vouch for them.");
    } else {
        page.line(format!("You do not vouch for {who}, so nothing goes through their circle anyway."));
    }
}
