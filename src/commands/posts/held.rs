//! `held`: what you have written that is not sent yet.

use clap::{Args, Subcommand};
use serde_json::json;
use twohop_app::{
    flows,
    wording::{self, held},
};
use twohop_node::{Held, Wait};

use crate::{context::Context, error::Result, output::Page};

#[derive(Args)]
pub struct Command {
    #[command(subcommand)]
    step: Option<Step>,
}

#[derive(Subcommand)]
enum Step {
    /// Send one that waits for your word, to those who are inside today
    Send {
        /// Its id, or the start of it
        id: String,
    },
    /// Delete one, so that it is never sent
    Delete {
        /// Its id, or the start of it
        id: String,
    },
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        match self.step {
            None => list(context, &node.held()?),
            Some(Step::Send { id }) => {
                let id = node.resolve_held(&id)?;
                context.out.written(&json!({ "id": id }), &flows::held::send(context, &node, id)?, &[])
            }
            Some(Step::Delete { id }) => {
                let id = node.resolve_held(&id)?;
                context.out.report(&json!({ "id": id }), &flows::held::discard(context, &node, id)?.said, &[])
            }
        }
    }
}

fn list(context: &Context, all: &[Held]) -> Result<()> {
    context.out.result(&all, |page| {
        for held in all {
            describe(page, held);
            page.blank();
        }
        page.hint(if all.is_empty() { held::NOTHING } else { "Give one up with `twohop held delete ID`." });
    })
}

pub fn describe(page: &mut Page, held: &Held) {
    let place = held.post.map(|post| format!(" in {}", post.short())).unwrap_or_default();
    page.heading(format!("{}  {}  held {}{place}", held.id.short(), wording::time(held.since_ms), held::what(held)));
    page.quote(&held.text);
    page.line(format!("  {}", held::why(held)));
    if held.needs_my_word() {
        page.hint(format!("  twohop held send {}", held.id.short()));
    } else if held.waits_for == Some(Wait::Recovering) {
        page.hint(format!("  twohop key accept {} FINGERPRINT", held.who.id.short()));
    }
}
