//! The terminal client: for a home, or inside the demo network.

use std::io::{self, IsTerminal};

use tokio::runtime::Runtime;
use twohop_lab::demo::Demo;
use twohop_node::{Error as NodeError, Home, PersonaId, StorageError};
use twohop_tui::Backend;

use super::lab::{stoppable, with_progress};
use crate::{
    context::Context,
    error::{Error, Result},
};

pub fn has_terminal() -> bool {
    io::stdin().is_terminal() && io::stdout().is_terminal()
}

/// The home for a client, and the persona to start as, if it has one yet and is unlocked.
pub fn home_and_persona(context: &Context) -> Result<(Home, Option<PersonaId>)> {
    // The client asks for the passphrase itself, unless it is needed to find the persona.
    let asks_itself = context.persona().is_none() && crate::secrets::passphrase_from_env().is_none();
    let home = if asks_itself { context.locked_home()? } else { context.home()? };
    match context.node_in(&home) {
        Ok(node) => Ok((home, Some(node.id()))),
        Err(Error::Node(
            NodeError::NoPersona | NodeError::NoDefaultPersona | NodeError::Storage(StorageError::NeedsPassphrase),
        )) => Ok((home, None)),
        Err(error) => Err(error),
    }
}

pub fn open(context: &Context) -> Result<()> {
    if !has_terminal() {
        return Err(twohop_tui::Error::NoTerminal.into());
    }
    let (home, persona) = home_and_persona(context)?;
    let runtime = Runtime::new().map_err(Error::Runtime)?;
    let ended = twohop_tui::run(Backend::new(home, persona, runtime.handle().clone()));
    // A sync that the user started may still be waiting for a peer.
    runtime.shutdown_background();
    Ok(ended?)
}

/// Runs `client` on the homes of the demo network.
pub fn inside_demo(client: impl FnOnce(Vec<Home>, &Runtime) -> Result<()>) -> Result<()> {
    let runtime = Runtime::new().map_err(Error::Runtime)?;
    let demo = with_progress(|progress| {
        runtime.block_on(stoppable(async { Demo::start(progress).await?.come_alive().await }))
    })?;
    let ended = client(demo.members().iter().map(|member| member.home.clone()).collect(), &runtime);
    runtime.block_on(demo.stop());
    runtime.shutdown_background();
    ended
}

pub fn open_demo() -> Result<()> {
    inside_demo(|homes, runtime| Ok(Backend::demo(homes, runtime.handle().clone()).map_or(Ok(()), twohop_tui::run)?))
}
