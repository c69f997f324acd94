//! `whoami` and `profile`: how a persona presents itself.

use clap::{ArgGroup, Args, Subcommand};
use twohop_app::flows::keys;
use twohop_node::Identity;

use crate::{
    context::{Context, text_or_stdin},
    error::Result,
    output::Page,
};

#[derive(Args)]
pub struct Profile {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(Subcommand)]
enum Action {
    /// Show your profile
    Show,
    /// Change your name or bio; anyone may see both
    #[command(group(ArgGroup::new("change").required(true).multiple(true)))]
    Set {
        /// What you call yourself
        #[arg(long, group = "change")]
        name: Option<String>,
        /// A few words about you, or - for standard input
        #[arg(long, group = "change", value_name = "TEXT")]
        bio: Option<String>,
    },
}

impl Profile {
    pub fn run(self, context: &Context) -> Result<()> {
        let Some(Action::Set { name, bio }) = self.action else { return whoami(context) };
        let node = context.node()?;
        let done = keys::set_profile(&node, name.as_deref(), bio.map(text_or_stdin).transpose()?.as_deref())?;
        context.out.result(&done.value, |page| {
            describe(page, &done.value);
            page.lines(&done.said.details);
            page.hint("The change travels with the next sync.");
        })
    }
}

pub fn whoami(context: &Context) -> Result<()> {
    let identity = context.node()?.whoami()?;
    context.out.result(&identity, |page| describe(page, &identity))
}

fn describe(page: &mut Page, identity: &Identity) {
    page.heading(&identity.name);
    page.quote(&identity.bio);
    page.field("id", identity.id);
    page.field("did", &identity.did);
}
