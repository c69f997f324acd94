//! `audience`: whom posts are for by default.

use clap::Args;
use twohop_app::wording::audience;
use twohop_node::Audience;

use crate::{args::one_of, context::Context, error::Result};

#[derive(Args)]
pub struct Command {
    /// Who reads a post that names no audience: fof (friends of friends) or friends
    #[arg(long, value_name = "AUDIENCE", value_parser = one_of(&[Audience::Fof, Audience::Friends]), hide_possible_values = true)]
    to: Option<Audience>,
    /// Also leave this friend's circle out of every post; may be repeated
    #[arg(long, value_name = "WHO")]
    not_via: Vec<String>,
    /// Start again from friends of friends, with nobody left out
    #[arg(long)]
    reset: bool,
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let left_out = self.not_via.iter().map(|who| Ok(context.person(&node, who)?.id)).collect::<Result<Vec<_>>>()?;
        // What narrows goes first, so that a failure half way opens nothing.
        left_out.iter().try_for_each(|&friend| node.set_left_out(friend, true))?;
        self.to.or(self.reset.then_some(Audience::Fof)).map(|to| node.set_default_audience(to)).transpose()?;
        let mut let_in =
            node.default_audience()?.left_out().into_iter().filter(|id| self.reset && !left_out.contains(id));
        let_in.try_for_each(|friend| node.set_left_out(friend, false))?;

        let default = node.default_audience()?;
        let is_changed = self.to.is_some() || self.reset || !left_out.is_empty();
        context.out.result(&default, |page| {
            page.line(audience::default_in_full(&default));
            page.hint(if is_changed {
                audience::DEFAULT_IS_FOR_NEW_POSTS
            } else {
                "--to, --not-via and --reset change that."
            });
        })
    }
}
