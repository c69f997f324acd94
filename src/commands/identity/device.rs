//! `device`: adding, naming and retiring this persona's devices.

use clap::Subcommand;
use serde_json::json;
use twohop_app::wording::{devices, time};
use twohop_node::{Contents, Home, Pairing};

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
    /// Make friends stop dialling a device that you no longer use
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
                let id = node.resolve_device(&id)?.id;
                node.name_device(id, &name)?;
                let device = node.resolve_device(&id.to_string())?;
                context.out.result(&device, |page| page.line(devices::renamed(&device)))
            }
            Self::Retire { id } => {
                let node = context.node()?;
                let device = node.resolve_device(&id)?;
                if !device.is_this {
                    context.confirm(devices::confirm_retire(&device))?;
                }
                node.retire_device(device.id)?;
                context.out.result(&device, |page| {
                    page.heading(devices::retired(&device));
                    page.line(devices::RETIRING_LEAVES_KEYS);
                    page.hint("If it is lost or stolen, run `twohop key rotate --stolen`.");
                })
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

async fn compare_and_confirm(context: &Context, pairing: Pairing) -> Result<(String, Contents)> {
    let words = pairing.words().to_owned();
    if !terminal::is_interactive() {
        terminal::tell(format_args!("The other device must show: {words}"));
    }
    if let Err(declined) = tokio::task::block_in_place(|| context.confirm(devices::confirm_link(&pairing))) {
        pairing.decline().await;
        return Err(declined);
    }
    Ok((words, pairing.confirm().await?))
}

fn report(context: &Context, (words, contents): (String, Contents), said: String) -> Result<()> {
    let mut result = json!(contents);
    result["words"] = words.into();
    context.out.result(&result, |page| page.heading(said))
}

fn link(context: &Context) -> Result<()> {
    let home = context.home()?;
    let linked = block_on(async {
        let offer = home.offer_link().await?;
        context.out.event(&json!({ "link": offer.line() }), |page| page.line(offer.line()))?;
        if !context.out.is_json() {
            terminal::tell(format_args!(
                "\n{} There, run `twohop device join` with it. Waiting…",
                devices::LINK_ADVICE
            ));
        }
        compare_and_confirm(context, offer.wait().await?).await
    })?;
    let said = devices::linked(linked.1, true);
    report(context, linked, said)
}

fn join(context: &Context, line: &str, name: Option<&str>) -> Result<()> {
    let home: Home = context.home()?;
    let linked = block_on(async { compare_and_confirm(context, home.join_link(line).await?).await })?;
    for node in home.nodes()? {
        twohop_app::devices::name_this_one(&node, name)?;
    }
    let said = devices::linked(linked.1, false);
    report(context, linked, said)?;
    // So that the old device, if it is running, and friends hear of this one.
    let node = context.node_in(&home)?;
    terminal::with_progress("Syncing", || online(&home, home.sync(&node, None))).ok();
    Ok(())
}
