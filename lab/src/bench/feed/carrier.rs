//! The sending node, in a process of its own, so that the reader's memory is measured alone.

use std::{
    io::{self, BufRead, BufReader, Write},
    path::Path,
    process::{Child, Command, Stdio},
};

use twohop_node::{Home, NetMode, Network, NetworkOptions, Port};

use crate::{Error, Result};

/// Answers syncs for the home in `dir` until standard input ends. It prints a line once it listens.
pub async fn carry(dir: &Path) -> Result<()> {
    let home = Home::open(dir, Some(NetMode::Loopback))?;
    let network = Network::start(&home, NetworkOptions::with_port(home.node(None)?.id(), Port::Set(0))).await?;
    let announced = writeln!(io::stdout());
    if announced.is_ok() {
        tokio::task::spawn_blocking(|| io::copy(&mut io::stdin(), &mut io::sink())).await.ok();
    }
    network.stop().await;
    announced.map_err(Error::Carrier)
}

pub(super) struct Carrier(Child);

impl Carrier {
    /// `command` must call [`carry`] with its last argument.
    pub fn start(mut command: Command, dir: &Path) -> Result<Self> {
        let child = command.arg(dir).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().map_err(Error::Carrier)?;
        let mut carrier = Self(child);
        match carrier.0.stdout.take().and_then(|output| BufReader::new(output).lines().next()) {
            Some(Ok(_)) => Ok(carrier),
            _ => Err(Error::Carrier(io::ErrorKind::UnexpectedEof.into())),
        }
    }
}

impl Drop for Carrier {
    fn drop(&mut self) {
        // Waiting closes its standard input.
        self.0.wait().ok();
    }
}
