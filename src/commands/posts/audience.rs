//! `audience`: whom posts are for by default.

use clap::Args;
use twohop_app::flows::vouching::{AudienceChange, change_audience};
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
        let leave_out =
            self.not_via.iter().map(|who| Ok(context.person(&node, who)?.id)).collect::<Result<Vec<_>>>()?;
        let mut let_in = node.default_audience()?.left_out();
        let_in.retain(|id| self.reset && !leave_out.contains(id));
        let change = AudienceChange { to: self.to.or(self.reset.then_some(Audience::Fof)), leave_out, let_in };
        let done = change_audience(&node, &change)?;
        context.out.result(&done.value, |page| {
            if change == AudienceChange::default() {
                page.line(&done.said.headline);
                page.hint("--to, --not-via and --reset change that.");
            } else {
                page.said(&done.said);
            }
        })
    }
}
