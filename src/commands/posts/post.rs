//! `post`: writing one post or a batch, and saying who will read it.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use twohop_app::{
    flows::{Said, writing, writing::Batch},
    people::as_contact,
    wording::{audience, list},
};
use twohop_node::{Audience, CommentPolicy, Contact, DefaultAudience, Draft, NewPoll, Node, Text, input::Readers};

use crate::{
    args::{audience, life, one_of},
    attach_flags::AttachFlags,
    context::{Context, file_or_stdin},
    error::Result,
    key_flag::KeyFlag,
    output::SEE_HELD,
};

/// Just under a power of two, as the buffer grows by doubling.
const MOST_BATCH_BYTES: usize = 500 << 20;

#[derive(Args)]
pub struct Post {
    /// What to say, or - for standard input
    #[arg(required_unless_present_any = ["batch", "attach"], conflicts_with = "batch")]
    text: Option<String>,
    /// Who reads it: fof (friends of friends), friends, public or tribe:NAME [default: see `twohop audience`]
    #[arg(long, value_name = "AUDIENCE", value_parser = audience(), hide_possible_values = true)]
    to: Option<Readers>,
    /// Who may comment: anyone, fof, friends or off [default: the audience, or fof on a public post]
    #[arg(long, value_name = "POLICY", value_parser = one_of(&CommentPolicy::ALL), hide_possible_values = true)]
    comments: Option<CommentPolicy>,
    /// On a public post, let anyone read the comments
    #[arg(long)]
    public_replies: bool,
    /// Leave out this friend's circle, though not the friend; may be repeated
    #[arg(long, value_name = "WHO")]
    not_via: Vec<String>,
    /// Have readers erase it after this time, such as 30s, 1h or 7d
    #[arg(long, value_name = "TIME", value_parser = life)]
    expires: Option<std::time::Duration>,
    /// Make it a poll, with this as an option; give it once for each
    #[arg(long, value_name = "OPTION", conflicts_with = "batch")]
    poll: Vec<String>,
    /// Let each person choose several options
    #[arg(long, requires = "poll")]
    multiple: bool,
    #[command(flatten)]
    files: AttachFlags,
    #[command(flatten)]
    once: KeyFlag,
    /// Post every line of a JSON Lines file of {"text", "to", "comments", "attach", "poll", "created_at_ms"}, or none if one is bad; - for standard input
    #[arg(long, value_name = "FILE", group = "has_files")]
    batch: Option<PathBuf>,
}

impl Post {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let default = node.default_audience()?;
        let mut draft = match self.to.unwrap_or(Readers::ByVouch(default.to)) {
            Readers::Tribe(name) => Draft::new("", context.tribe(&node, &name)?),
            Readers::ByVouch(audience) => Draft::new("", audience),
        };
        let left_out = self.not_via.iter().map(|who| Ok(as_contact(&node, context.person(&node, who)?)?));
        let left_out = left_out.collect::<Result<Vec<_>>>()?;
        (draft.comments, draft.expires_after) = (self.comments, self.expires);
        (draft.public_replies, draft.key) = (self.public_replies, self.once.key);
        draft.not_via = left_out.iter().map(|contact| contact.who.id).collect();

        if let Some(path) = self.batch {
            let (lines, folder) = (file_or_stdin(&path, MOST_BATCH_BYTES)?, path.parent().unwrap_or(&path));
            let mut drafts = node.parse_batch(&lines, &draft, folder, self.files.metadata())?;
            drafts.iter_mut().for_each(|draft| leave_out(draft, &default));
            let done = writing::post_all(context, &node, &drafts)?;
            let Batch { posted, held } = &done.value;
            let result = json!({ "posted": posted, "held": held, "is_repeat": done.is_repeat });
            let drafts = if done.is_repeat { &[] } else { &drafts[..] };
            return report(context, &node, result, &done.said, drafts, &left_out, !held.is_empty());
        }

        draft.text = Text::new(self.files.text_beside(self.text)?);
        leave_out(&mut draft, &default);
        draft.poll = (!self.poll.is_empty()).then_some(NewPoll { options: self.poll, is_multiple: self.multiple });
        draft.files = self.files.files()?;
        let done = writing::post(context, &node, &draft)?;
        let result = json!({ "id": done.value, "held": done.held, "is_repeat": done.is_repeat });
        let drafts = if done.is_repeat { &[] } else { std::slice::from_ref(&draft) };
        report(context, &node, result, &done.said, drafts, &left_out, done.held.is_some())
    }
}

fn leave_out(draft: &mut Draft, default: &DefaultAudience) {
    if draft.to.tribe().is_none() {
        draft.not_via.extend(default.left_out());
    }
    draft.not_via.sort_unstable();
    draft.not_via.dedup();
}

/// Adds what `--not-via` did, which named those `left_out`.
fn report(
    context: &Context,
    node: &Node,
    result: serde_json::Value,
    said: &Said,
    drafts: &[Draft],
    left_out: &[Contact],
    is_any_held: bool,
) -> Result<()> {
    let goes_to = |to| drafts.iter().any(|draft| draft.to.audience() == to);
    let always_left_out = node.default_audience()?.not_via;
    let vouches_for_nobody = node.reach(&[])?.vouched == 0;
    context.out.result(&result, |page| {
        page.said(said);
        if goes_to(Audience::Fof) {
            page.lines(left_out.iter().flat_map(audience::left_out));
            if !always_left_out.is_empty() {
                page.line(format!("Not through {}, as always.", list(&always_left_out)));
            }
        }
        for to in [Audience::Friends, Audience::Public].into_iter().filter(|&to| goes_to(to) && !left_out.is_empty()) {
            page.line(format!("--not-via does not change who reads a {to} post."));
        }
        if vouches_for_nobody && (goes_to(Audience::Fof) || goes_to(Audience::Friends)) {
            page.hint("Let a contact read it with `twohop vouch WHO`.");
        }
        page.hint(match is_any_held {
            true => SEE_HELD,
            false => "Posts travel at once while twohop is running, and otherwise with the next `twohop sync`.",
        });
    })
}
