//! `prune`: freeing disk space.

use clap::Args;
use twohop_app::flows;
use twohop_node::{PruneLimits, input};

use crate::{args::time_ago, context::Context, error::Result};

#[derive(Args)]
pub struct Prune {
    /// Drop other people's posts that are older than this, such as 90d, 6mo or 1y
    #[arg(long, value_name = "AGE", value_parser = time_ago)]
    older_than: Option<u64>,
    /// Drop fetched files, then other people's oldest posts, until this persona takes no more than this, such as 500MB
    #[arg(long, value_name = "SIZE", value_parser = input::size)]
    max_size: Option<u64>,
}

impl Prune {
    pub fn run(self, context: &Context) -> Result<()> {
        let (node, mut limits) = (context.node()?, PruneLimits::default());
        (limits.before_ms, limits.most_bytes) = (self.older_than, self.max_size);
        let done = flows::home::prune(context, &node, limits, "those posts")?;
        let hint = "That only tidied up. --older-than and --max-size drop other people's posts.";
        context.out.report(&done.value, &done.said, (limits == PruneLimits::default()).then_some(hint).as_slice())
    }
}
