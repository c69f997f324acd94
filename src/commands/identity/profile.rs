//! `whoami` and `profile`: how a persona presents itself.

use std::path::PathBuf;

use clap::{ArgGroup, Args, Subcommand};
use twohop_app::flows::{keys, portraits};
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
    /// Change your name or bio, which anyone may see, or your picture
    #[command(group(ArgGroup::new("change").required(true).multiple(true)))]
    Set {
        /// What you call yourself
        #[arg(long, group = "change")]
        name: Option<String>,
        /// A few words about you, or - for standard input
        #[arg(long, group = "change", value_name = "TEXT")]
        bio: Option<String>,
        /// A photo of you, for those who can read your posts
        #[arg(long, group = "change", value_name = "FILE")]
        picture: Option<PathBuf>,
        /// Remove your picture
        #[arg(long, group = "change", conflicts_with = "picture")]
        no_picture: bool,
    },
}

impl Profile {
    pub fn run(self, context: &Context) -> Result<()> {
        let Some(Action::Set { name, bio, picture, no_picture }) = self.action else { return whoami(context) };
        let node = context.node()?;
        let changes_picture = picture.is_some() || no_picture;
        let portrait = changes_picture.then(|| portraits::set_mine(context, &node, picture.as_deref())).transpose()?;
        let done = keys::set_profile(&node, name.as_deref(), bio.map(text_or_stdin).transpose()?.as_deref())?;
        context.out.result(&done.value, |page| {
            describe(page, &done.value);
            page.lines(&done.said.details);
            page.lines(portrait.map(|it| it.said.headline));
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
