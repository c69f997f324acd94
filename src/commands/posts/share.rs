//! `share` and `unshare`.

use serde_json::json;
use twohop_app::flows::shares;

use crate::{context::Context, error::Result};

pub fn share(context: &Context, id: &str) -> Result<()> {
    let node = context.node()?;
    let post = node.resolve_post(id)?;
    let hint = format!("`twohop unshare {}` takes that back.", post.short());
    context.out.report(&json!({ "id": post }), &shares::share(context, &node, post)?.said, &[&hint])
}

pub fn unshare(context: &Context, id: &str) -> Result<()> {
    let node = context.node()?;
    let post = node.resolve_post(id)?;
    let done = shares::unshare(&node, post)?;
    context.out.report(&json!({ "id": post, "removed": done.value }), &done.said, &[])
}
