//! `serve`, `unlock` and `sync`: the commands that go online.

use crate::secrets;
use serde_json::json;
use std::net::SocketAddr;

use clap::Args;
use serde::Serialize;
use tokio::{runtime::Handle, task::block_in_place};
use twohop_app::{
    Session,
    people::find_peer,
    wording::{Directions, count, network::PUBLIC_RELAYS},
};
use twohop_node::{
    Error as NodeError, Home, HttpServer, Name, NetMode, Network, NetworkOptions, Origin, PeerReport, PersonaId, Port,
};
use twohop_web::Server;

use crate::{
    commands::clients::web::way_in_line,
    context::{Context, block_on},
    error::{Error, Result},
    next_steps::CommandLine,
    signals::stop_signal,
    terminal,
};

#[derive(Args)]
pub struct Serve {
    /// Listen on this UDP port from now on; 0 picks a free one
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Also carry records and files for the members allowed with `twohop keeper allow`
    #[arg(long)]
    keeper: bool,
    /// Also serve public keys and published documents over HTTP, such as on 127.0.0.1:8080
    #[arg(long, value_name = "ADDR")]
    http: Option<SocketAddr>,
    /// If the home has a passphrase, wait for `twohop unlock` or the web client instead of asking
    #[arg(long)]
    wait_for_unlock: bool,
}

#[derive(Serialize)]
struct Ready {
    ready: bool,
    net: NetMode,
    personas: Vec<Listening>,
    origin: Option<Origin>,
    http: Option<SocketAddr>,
}

#[derive(Serialize)]
struct Listening {
    id: PersonaId,
    name: Name,
    port: u16,
}

impl Serve {
    pub fn run(self, context: &Context) -> Result<()> {
        let home = context.locked_home()?;
        let waits = self.wait_for_unlock && home.has_passphrase()? && secrets::passphrase_from_env().is_none();
        if !waits {
            context.unlock(&home)?;
        }
        block_on(async {
            // Whoever reads the first line may send a signal at once.
            let stop = stop_signal()?;
            // Friends' posts must travel even if phones cannot get in.
            let phones = block_in_place(|| Server::start_for_phones(Session::new(home.clone(), Handle::current())));
            let phones =
                phones.inspect_err(|cause| terminal::warn(format!("no phone gets in: {cause}"))).ok().flatten();
            let ended = self.serve(context, &home, waits, phones.as_ref(), stop).await;
            block_in_place(|| phones.into_iter().for_each(Server::stop));
            ended
        })
    }

    async fn serve(
        &self,
        context: &Context,
        home: &Home,
        waits: bool,
        phones: Option<&Server>,
        stop: impl Future<Output = ()>,
    ) -> Result<()> {
        let (mut stop, mut unlocker) = (std::pin::pin!(stop), None);
        if waits {
            let service = home.listen_for_passphrase().await?;
            context.out.event(&json!({ "locked": true }), |page| page.line("Waiting for `twohop unlock`."))?;
            tokio::select! {
                opened = service.wait() => unlocker = Some(opened?),
                () = &mut stop => return Ok(()),
            }
        }
        let options = self.options(context, home)?;
        let http = match self.http {
            Some(address) => Some(HttpServer::start(home, address).await?),
            None => None,
        };
        let network = tokio::select! {
            network = Network::start(home, options) => network?,
            () = &mut stop => return Ok(()),
        };
        drop(unlocker);
        phones.into_iter().for_each(Server::refresh_pages);
        let announced = self.announce(context, home, &network, http.as_ref().map(HttpServer::address), phones).await;
        if announced.is_ok() {
            stop.await;
        }
        network.stop().await;
        announced?;
        // The terminal may be gone.
        context.out.text_only(|page| page.line("Stopped.")).or(Ok(()))
    }

    fn options(&self, context: &Context, home: &Home) -> Result<NetworkOptions> {
        match home.nodes()?.len() {
            0 if self.keeper => drop(home.add_persona("keeper")?),
            0 => return Err(NodeError::NoPersona.into()),
            _ => {}
        }
        let mut options = NetworkOptions::live();
        options.keeper = self.keeper;
        if let Some(port) = self.port {
            options.port = Some((context.node_in(home)?.id(), Port::Set(port)));
        }
        Ok(options)
    }

    async fn announce(
        &self,
        context: &Context,
        home: &Home,
        network: &Network,
        http: Option<SocketAddr>,
        phones: Option<&Server>,
    ) -> Result<()> {
        let origin = phones.and_then(Server::origin).cloned();
        let mut ready = Ready { ready: true, net: home.config().net, personas: Vec::new(), http, origin };
        for node in home.nodes()? {
            let (name, port, kept) = (node.whoami()?.name, network.port(&node).await?, node.port()?);
            if port != kept {
                terminal::warn(format!(
                    "another program has port {kept}, so {name} listens on {port} for now, and friends may not get through. Move for good with `twohop --persona {} serve --port N`.",
                    node.id().short()
                ));
            }
            ready.personas.push(Listening { id: node.id(), name, port });
        }
        context.out.result(&ready, |page| {
            for Listening { name, port, .. } in &ready.personas {
                page.line(format!("Ready: {name} is listening on UDP port {port} ({}).", ready.net));
            }
            http.into_iter().for_each(|address| {
                page.line(format!("Keys and documents are at http://{address}/api/v1/personas/ID/."))
            });
            page.lines(phones.and_then(way_in_line));
            if ready.net == NetMode::Public && home.config().relays.is_empty() {
                page.hint(PUBLIC_RELAYS);
            }
            if self.keeper {
                page.line("It is a keeper. `twohop keeper invite` prints a line that makes one person a member.");
            }
            if self.port.is_some() {
                page.line("Cards made with another port are out of date. Contacts learn this one when you sync.");
            }
            page.hint("New records travel at once. Other commands work beside this one; Ctrl-C stops it.");
        })
    }
}

pub fn unlock(context: &Context) -> Result<()> {
    let home = context.locked_home()?;
    let mut passphrase = zeroize::Zeroizing::default();
    if home.has_passphrase()? {
        passphrase = secrets::existing("Passphrase")?;
        home.unlock(&passphrase)?;
    }
    if !block_on(async { Ok(home.unlock_service(&passphrase).await) })? {
        return Err(Error::NothingWaits);
    }
    context.out.result(&json!({ "unlocked": true }), |page| page.line("Unlocked. Your node is online."))
}

#[derive(Args)]
pub struct Sync {
    /// The name or id of a contact or a keeper [default: all of them]
    who: Option<String>,
}

impl Sync {
    pub fn run(self, context: &Context) -> Result<()> {
        let home = context.home()?;
        let node = context.node_in(&home)?;
        let with = self.who.map(|who| find_peer(&node, &who)).transpose()?.map(|who| who.id);
        let report = twohop_app::flows::network::sync(context, &home, &node, with)?.value;
        let (reached, missed): (Vec<_>, Vec<_>) = report.peers.iter().partition(|peer| peer.ok);
        context.out.result(&report, |page| {
            for PeerReport { name, sent, received, .. } in reached {
                page.line(format!("{name}: sent {}, received {received}.", count(*sent, "record", "records")));
            }
        })?;
        terminal::warn_of_keys(&node)?;
        report
            .peers
            .iter()
            .filter_map(|peer| Some(format!("{}: {}", peer.name, peer.warning.as_ref()?)))
            .for_each(terminal::warn);
        let causes =
            missed.into_iter().map(|peer| CommandLine.explain(&twohop_app::flows::network::failure(peer, node.id())));
        if !report.reached_anyone() {
            return Err(Error::NobodyReached(causes.collect()));
        }
        causes.for_each(terminal::warn);
        Ok(())
    }
}
