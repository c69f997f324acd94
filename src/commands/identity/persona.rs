//! `init` and `persona`: the personas of a home.

use clap::Subcommand;
use serde::Serialize;
use serde_json::json;
use twohop_app::{
    flows,
    wording::{devices, keys},
};
use twohop_node::{Guard, Home, Identity, Node};

use crate::{
    context::Context,
    error::{Error, Result},
    output::Page,
    secrets, terminal,
};

#[derive(Subcommand)]
pub enum Command {
    /// Create another persona, with keys and contacts of its own
    Add {
        /// What the persona calls itself; anyone may see it
        name: String,
    },
    /// List the personas of this home
    List,
    /// Choose the persona that acts when none is named
    Use {
        /// Its name, its id or the start of its id
        name: String,
    },
    /// Delete a persona with its keys and posts, for good
    Remove {
        /// Its name, its id or the start of its id
        name: String,
    },
}

#[derive(Serialize)]
struct Created<'a> {
    #[serde(flatten)]
    identity: &'a Identity,
    recovery_phrase: &'a str,
}

#[derive(Serialize)]
struct Listed {
    #[serde(flatten)]
    identity: Identity,
    default: bool,
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        let home = context.home()?;
        match self {
            Self::Add { name } => add(context, &home, &name),
            Self::List => list(context, &home),
            Self::Use { name } => make_default(context, &home, &name),
            Self::Remove { name } => remove(context, &home, &name),
        }
    }
}

pub fn init(context: &Context, name: &str) -> Result<()> {
    let home = context.home()?;
    if !home.nodes()?.is_empty() {
        return Err(Error::AlreadySetUp);
    }
    add(context, &home, name)?;
    if home.guard()? == Guard::None && !context.out.is_json() && context.offer(devices::offer_passphrase()) {
        let passphrase = secrets::new("New passphrase", &[secrets::NEW_PASSPHRASE])?;
        terminal::tell(flows::home::set_passphrase(context, &home, Some(&passphrase))?.said.headline);
    }
    Ok(())
}

fn add(context: &Context, home: &Home, name: &str) -> Result<()> {
    let new = flows::home::add_persona(home, name)?;
    let guard = home.guard()?;
    let identity = new.node.whoami()?;
    let is_default = home.default_persona().is_ok_and(|id| id == identity.id);
    context.out.result(&Created { identity: &identity, recovery_phrase: &new.recovery_phrase }, |page| {
        page.heading(format!("Created {} ({}) in {}", identity.name, identity.id.short(), home.dir().display()));
        page.line(devices::opened_by(guard, "Its passphrase"));
        page.blank();
        show_phrase(page, &new.recovery_phrase);
        if is_default {
            page.hint(
                "Next, send a friend the output of `twohop invite`, and stay online with `twohop` or `twohop serve`.",
            );
        } else {
            page.hint(format!(
                "Act as it with --persona, or switch with `twohop persona use {}`.",
                identity.id.short()
            ));
        }
    })?;
    if context.has_yes() { Ok(new.node.confirm_phrase()?) } else { ask_for_paper(context, &new.node) }
}

fn show_phrase(page: &mut Page, phrase: &str) {
    page.line(keys::KEEP_THE_PHRASE);
    page.blank();
    page.line(format_args!("    {phrase}"));
    page.blank();
}

fn ask_for_paper(context: &Context, node: &Node) -> Result<()> {
    if context.out.is_json() {
        return Ok(());
    }
    if context.can_ask() && terminal::ask("Have you written them down?") {
        return Ok(node.confirm_phrase().map(|()| terminal::tell(keys::PHRASE_IS_ERASED))?);
    }
    context.out.result(&(), |page| page.hint(CONFIRM_THE_PHRASE))
}

pub const CONFIRM_THE_PHRASE: &str = "`twohop key phrase` shows the words until you run `twohop key phrase --written`.";

/// `key phrase`.
pub fn phrase(context: &Context, is_written: bool) -> Result<()> {
    let node = context.node()?;
    if is_written {
        node.confirm_phrase()?;
        return context.out.result(&json!({ "recovery_phrase": null }), |page| page.line(keys::PHRASE_IS_ERASED));
    }
    let phrase = node.unconfirmed_phrase()?.ok_or(twohop_node::Error::PhraseErased)?;
    context.out.result(&json!({ "recovery_phrase": phrase.as_str() }), |page| show_phrase(page, &phrase))?;
    ask_for_paper(context, &node)
}

fn list(context: &Context, home: &Home) -> Result<()> {
    let default = home.default_persona().ok();
    let mut personas = Vec::new();
    for node in home.nodes()? {
        personas.push(Listed { identity: node.whoami()?, default: default == Some(node.id()) });
    }
    personas.sort_by_cached_key(|persona| persona.identity.name.as_str().to_lowercase());
    context.out.result(&personas, |page| {
        for Listed { identity, default } in &personas {
            let mark = if *default { "  (default)" } else { "" };
            page.line(format!("{}  {}{mark}", identity.id.short(), identity.name));
        }
        if personas.is_empty() {
            page.hint("No personas yet. Create one with `twohop init NAME`.");
        }
    })
}

fn make_default(context: &Context, home: &Home, name: &str) -> Result<()> {
    let done = flows::home::make_default(home, &home.node(Some(name))?)?;
    context.out.result(&done.value, |page| page.line(&done.said.headline))
}

fn remove(context: &Context, home: &Home, name: &str) -> Result<()> {
    let done = flows::home::remove_persona(context, home, &home.node(Some(name))?)?;
    context.out.result(&done.value, |page| page.line(&done.said.headline))
}
