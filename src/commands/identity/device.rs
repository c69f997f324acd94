//! `device`: adding, naming and retiring this persona's devices.

use clap::Subcommand;
use serde_json::json;
use twohop_app::{
    flows::{self, Done},
    wording::{devices, time},
};
use twohop_node::{Home, Pairing};

use crate::{
    context::{Context, block_on, text_or_stdin},
    error::Result,
    signals::online,
    terminal,
};

#[derive(Subcommand)]
pub enum Command {
    /// List the devices of this persona
    List,
    /// Print a one-time line for a new device, and wait for it
    Link,
    /// Make this empty home one of your devices, with the line from `device link`
    Join {
        /// The line, or - for standard input
        #[arg(required = true)]
        line: Vec<String>,
        /// What to call this device; only you see it
        #[arg(long)]
        name: Option<String>,
    },
    /// Name a device; only you see it
    Rename {
        /// Its name, or the start of its id
        id: String,
        /// The new name
        name: String,
    },
    /// Have everyone refuse a device that you no longer use, and move to keys that it lacks
    Retire {
        /// Its name, or the start of its id
        id: String,
    },
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::List => list(context),
            Self::Link => link(context),
            Self::Join { line, name } => join(context, &text_or_stdin(line.join(" "))?, name.as_deref()),
            Self::Rename { id, name } => {
                let node = context.node()?;
                let done = flows::devices::rename(&node, node.resolve_device(&id)?.id, &name)?;
                context.out.report(&done.value, &done.said, &[])
            }
            Self::Retire { id } => {
                let home = context.home()?;
                let node = context.node_in(&home)?;
                let device = node.resolve_device(&id)?;
                let done = flows::devices::retire(context, &home, &node, &device)?;
                context.out.report(&device, &done.said, &["If it is lost or stolen, run `twohop key rotate --stolen`."])
            }
        }
    }
}

fn list(context: &Context) -> Result<()> {
    let devices = context.node()?.devices()?;
    context.out.result(&devices, |page| {
        for device in &devices {
            let synced =
                device.synced_at_ms.map_or("never synced with this one".into(), |ms| format!("last news {}", time(ms)));
            let name = device.name.as_ref().map(|name| format!("  {name}")).unwrap_or_default();
            page.line(format!("{}  {}{name}", device.id.short(), if device.is_this { "this device" } else { &synced }));
        }
        page.hint("`twohop device link` adds one. `twohop key rotate --stolen` cuts off all but this one.");
    })
}

async fn compare_and_confirm(context: &Context, home: &Home, pairing: Pairing, name: Option<&str>) -> Result<()> {
    let words = pairing.words().to_owned();
    if !terminal::is_interactive() {
        terminal::tell(format_args!("The other device must show: {words}"));
    }
    // Only the old device has something to give away.
    let ask = if pairing.is_old_device() { Context::confirm_irreversible } else { Context::confirm };
    if let Err(declined) = tokio::task::block_in_place(|| ask(context, devices::confirm_link(&pairing))) {
        pairing.decline().await;
        return Err(declined);
    }
    let Done { value: contents, said, .. } = flows::devices::link(home, pairing, name).await?;
    let mut result = json!(contents);
    result["words"] = words.into();
    context.out.report(&result, &said, &[])
}

fn link(context: &Context) -> Result<()> {
    let home = context.home()?;
    if !context.has_yes() && !terminal::is_interactive() {
        terminal::warn("there is no terminal to ask on, so without --yes nothing will be linked".into());
    }
    block_on(async {
        let offer = home.offer_link().await?;
        context.out.event(&json!({ "link": offer.line() }), |page| page.line(offer.line()))?;
        if !context.out.is_json() {
            terminal::tell(format_args!(
                "\n{} There, run `twohop device join` with it. Waiting…",
                devices::LINK_ADVICE
            ));
        }
        compare_and_confirm(context, &home, offer.wait().await?, None).await
    })
}

fn join(context: &Context, line: &str, name: Option<&str>) -> Result<()> {
    let home = context.home()?;
    block_on(async { compare_and_confirm(context, &home, home.join_link(line).await?, name).await })?;
    // So that the old device, if it is running, and friends hear of this one.
    let node = context.node_in(&home)?;
    terminal::with_progress("Syncing", || online(&home, home.sync(&node, None))).ok();
    Ok(())
}
