//! `vote`, and how a poll is printed.

use clap::Args;
use serde_json::json;
use twohop_app::{flows, wording::polls};
use twohop_node::{Poll, Post};

use crate::{context::Context, error::Result, output::Page};

#[derive(Args)]
pub struct Vote {
    /// The post's id, or the start of it
    id: String,
    /// The numbers of your options, counted from 1; they replace your earlier vote
    #[arg(value_name = "N", required_unless_present = "undo", conflicts_with = "undo")]
    numbers: Vec<usize>,
    /// Take your vote back
    #[arg(long)]
    undo: bool,
}

impl Vote {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let post = node.resolve_post(&self.id)?;
        // 0 becomes a number that no poll has, so the refusal names those that it does have.
        let options = Vec::from_iter(self.numbers.iter().map(|number| number.wrapping_sub(1)));
        let done = flows::polls::vote(&node, post, &options)?;
        context.out.written(&json!({ "id": post, "poll": done.value }), &done, &[])
    }
}

pub fn describe(page: &mut Page, post: &Post, poll: &Poll) {
    for (number, option) in (1..).zip(&poll.options) {
        let mark = if option.mine { 'x' } else { ' ' };
        page.line(format!("  [{mark}] {number}. {}: {}", polls::votes(option), option.text));
    }
    page.hint(format!("  {}", polls::summary(post, poll)));
}

/// The fields that `show` adds.
pub fn describe_voters(page: &mut Page, poll: &Poll) {
    for (number, option) in (1..).zip(&poll.options).filter(|(_, option)| option.votes > 0) {
        page.field(&format!("chose {number}"), polls::who_chose(option));
    }
}
