//! The terminal client: for a home, or inside the demo network.

use std::io::{self, IsTerminal};

use tokio::runtime::Runtime;
use twohop_lab::demo::Demo;
use twohop_node::{Error as NodeError, StorageError};
use twohop_tui::Backend;

use super::lab::{stoppable, with_progress};
use crate::{
    context::Context,
    error::{Error, Result},
};

pub fn has_terminal() -> bool {
    io::stdin().is_terminal() && io::stdout().is_terminal()
}

pub fn open(context: &Context) -> Result<()> {
    if !has_terminal() {
        return Err(twohop_tui::Error::NoTerminal.into());
    }
    // The client asks for the passphrase itself, unless it is needed to find the persona.
    let asks_itself = context.persona().is_none() && crate::secrets::passphrase_from_env().is_none();
    let home = if asks_itself { context.locked_home()? } else { context.home()? };
    let persona = match context.node_in(&home) {
        Ok(node) => Some(node.id()),
        Err(Error::Node(NodeError::NoPersona | NodeError::Storage(StorageError::NeedsPassphrase))) => None,
        Err(error) => return Err(error),
    };
    let runtime = Runtime::new().map_err(Error::Runtime)?;
    let ended = twohop_tui::run(Backend::new(home, persona, runtime.handle().clone()));
    // A sync that the user started may still be waiting for a peer.
    runtime.shutdown_background();
    Ok(ended?)
}

pub fn open_demo() -> Result<()> {
    let runtime = Runtime::new().map_err(Error::Runtime)?;
    let demo = with_progress(|progress| {
        runtime.block_on(stoppable(async { Demo::start(progress).await?.come_alive().await }))
    })?;
    let homes = demo.members().iter().map(|member| member.home.clone()).collect();
    let ended = Backend::demo(homes, runtime.handle().clone()).map_or(Ok(()), twohop_tui::run);
    runtime.block_on(demo.stop());
    Ok(ended?)
}
