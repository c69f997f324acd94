//! `post`: writing one post or a batch, and saying who will read it.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use twohop_app::{
    compose::AudienceSize,
    people::as_contact,
    wording::{audience, count, expiry, list},
};
use twohop_node::{Audience, CommentPolicy, Contact, DefaultAudience, Draft, Mention, Node, Text, input::Readers};

use crate::{
    args::{audience, life, one_of},
    attach_flags::AttachFlags,
    context::{Context, file_or_stdin, text_or_stdin},
    error::Result,
    output::Page,
    terminal::{self, with_progress},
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
    #[command(flatten)]
    files: AttachFlags,
    /// Post every line of a JSON Lines file of {"text", "to", "comments"}, or none if one is bad; - for standard input
    #[arg(long, value_name = "FILE", conflicts_with = "attach")]
    batch: Option<PathBuf>,
}

impl Post {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let default = node.default_audience()?;
        let mut draft = match self.to.unwrap_or(Readers::ByVouch(default.to)) {
            Readers::Tribe(name) => Draft::to_tribe("", node.resolve_tribe_start(&name)?),
            Readers::ByVouch(audience) => Draft::new("", audience),
        };
        let left_out = self.not_via.iter().map(|who| Ok(as_contact(&node, context.person(&node, who)?)?));
        let left_out = left_out.collect::<Result<Vec<_>>>()?;
        (draft.comments, draft.expires_after) = (self.comments, self.expires);
        draft.public_replies = self.public_replies;
        draft.not_via = left_out.iter().map(|contact| contact.who.id).collect();
        // Any line of a batch may name a closed audience.
        let narrowest = if self.batch.is_some() { Audience::Friends } else { draft.audience };
        if let Some(warning) = audience::stale_warning(node.status()?.is_behind, narrowest) {
            terminal::warn(format!("{warning} `twohop sync` first is safer."));
            context.ask("Post anyway?")?;
        }

        if let Some(path) = self.batch {
            let mut drafts = node.parse_batch(&file_or_stdin(&path, MOST_BATCH_BYTES)?, &draft)?;
            drafts.iter_mut().for_each(|draft| leave_out(draft, &default));
            let posts = count(drafts.len(), "post", "posts");
            let posted = with_progress(format!("Writing {posts}"), || node.post_all(&drafts))?.len();
            let readers = explain(&node, &drafts, &left_out)?;
            return context.out.result(&json!({ "posted": posted }), |page| {
                page.heading(format!("Wrote {posts}."));
                readers(page);
            });
        }

        draft.text = Text::new(text_or_stdin(self.text.unwrap_or_default())?);
        leave_out(&mut draft, &default);
        let (files, mentions) = (self.files.checked(context)?, warn_of_mentions(&node.mentions_in_post(&draft)?));
        let (id, stripped) = with_progress("Sealing", || node.post_with(&draft, &files))?;
        let readers = explain(&node, &[draft], &left_out)?;
        context.out.result(&json!({ "id": id }), |page| {
            page.heading(format!("Posted {}.", id.short()));
            self.files.report(page, &stripped);
            page.lines(mentions);
            page.lines(
                self.expires.map(|it| format!("It expires {}. {}", expiry::choice(Some(it.as_secs())), expiry::LIMITS)),
            );
            readers(page);
        })
    }
}

fn leave_out(draft: &mut Draft, default: &DefaultAudience) {
    if draft.tribe.is_none() {
        draft.not_via.extend(default.left_out());
    }
    draft.not_via.sort_unstable();
    draft.not_via.dedup();
}

/// Returns the line that names those who are sure to be notified.
pub fn warn_of_mentions(mentions: &[Mention]) -> Option<String> {
    let (notified, warnings) = audience::mentions(mentions);
    warnings.into_iter().for_each(terminal::warn);
    notified
}

/// Writes who reads `drafts`.
fn explain<'a>(node: &Node, drafts: &[Draft], left_out: &'a [Contact]) -> Result<impl FnOnce(&mut Page) + use<'a>> {
    let not_via = drafts.iter().find(|draft| draft.tribe.is_none()).map_or(&[][..], |draft| &draft.not_via);
    let (size, default) = (AudienceSize::from(node.reach(not_via)?), node.default_audience()?);
    let audiences = Vec::from_iter(Audience::ALL.into_iter().filter(|&to| drafts.iter().any(|it| it.audience == to)));
    let mut tribes = node.tribes()?;
    tribes.retain(|tribe| drafts.iter().any(|draft| draft.tribe == Some(tribe.id)));
    Ok(move |page: &mut Page| {
        page.lines(tribes.iter().map(|it| format!("{}.", audience::readers_line(audience::tribe_readers(it)))));
        for to in audiences {
            page.line(format!("To {to}: {}.", audience::post_readers(to, size)));
            page.lines(audience::second_hop(to, size));
            if to == Audience::Fof {
                page.lines(left_out.iter().flat_map(audience::left_out));
                page.lines(
                    (!default.not_via.is_empty())
                        .then(|| format!("Not through {}, as always.", list(&default.not_via))),
                );
            } else if !left_out.is_empty() {
                page.line(format!("--not-via does not change who reads a {to} post."));
            }
            if to != Audience::Public && size.vouched == 0 {
                page.hint("Let a contact read it with `twohop vouch WHO`.");
            }
        }
        page.hint("Posts travel at once while twohop is running, and otherwise with the next `twohop sync`.");
    })
}
