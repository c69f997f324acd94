//! Finding out what is wrong with the connection, one layer at a time.

use std::{
    net::{Ipv4Addr, UdpSocket},
    time::Duration,
};

use serde::Serialize;
use tokio::{
    net::{TcpStream, lookup_host},
    time::timeout,
};
use url::Url;

use super::{
    control,
    endpoint::transport::{
        bind::{proxy_for, public_builder, relay_urls},
        uplink::{RELAY_PATIENCE, RelayState, Uplink},
    },
};
use crate::{Result, base::settings::config::NetMode, home::Home};

const STEP_PATIENCE: Duration = Duration::from_secs(5);

/// What checking the connection found.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ConnectionCheckup {
    pub relay: Uplink,
    /// Each with its next step.
    pub faults: Vec<String>,
    /// What keeps the node from starting at all.
    #[serde(skip)]
    pub errors: Vec<crate::error::Cause>,
}

/// Why no TCP connection to `url` can be made. `what` says what it is.
async fn why_unreachable(what: &str, url: &Url) -> Option<String> {
    let (host, port) = (url.host_str()?, url.port_or_known_default()?);
    let Ok(Ok(sockets)) = timeout(STEP_PATIENCE, lookup_host(format!("{host}:{port}"))).await else {
        return Some(format!(
            "the name of {what}, {host}, cannot be looked up; check it, and this computer's DNS and VPN"
        ));
    };
    let cause = match timeout(STEP_PATIENCE, TcpStream::connect(&*Vec::from_iter(sockets))).await {
        Ok(connected) => connected.err()?.kind().to_string(),
        Err(_) => "no answer".to_owned(),
    };
    Some(format!(
        "{what} at {host}, port {port}, cannot be reached ({cause}); check that it runs, and any firewall between"
    ))
}

impl Home {
    /// In the public mode this dials the relays, under a key made for the purpose. It tells no peer anything.
    #[doc(hidden)]
    pub async fn check_connection(&self) -> Result<ConnectionCheckup> {
        let mut errors = Vec::new();
        let (mut relay, mut faults) = (Uplink::at_rest(self.config().net), Vec::new());
        match control::is_serving(self.dir()).await {
            Err(suspended) => errors.push(suspended.into()),
            Ok(true) => {}
            Ok(false) => {
                for node in self.nodes()? {
                    let port = node.port()?;
                    let taken = UdpSocket::bind((Ipv4Addr::LOCALHOST, port)).err();
                    errors.extend(taken.map(|cause| crate::Error::Bind { port, cause: cause.to_string() }.into()));
                }
            }
        }
        if let Some(cause) = &relay.error {
            faults.push(format!("{cause}; connect it to one"));
        } else if self.config().net == NetMode::Public {
            relay = self.try_relays().await?;
            if relay.state != RelayState::Connected {
                faults.push(self.why_no_relay(&relay).await);
            }
        }
        Ok(ConnectionCheckup { relay, errors, faults })
    }

    async fn try_relays(&self) -> Result<Uplink> {
        let builder = public_builder(&self.env)?.clear_address_lookup();
        let builder = builder.portmapper_config(iroh::endpoint::PortmapperConfig::Disabled);
        let endpoint =
            builder.bind().await.map_err(|cause| crate::Error::Bind { port: 0, cause: cause.to_string() })?;
        timeout(RELAY_PATIENCE, endpoint.online()).await.ok();
        let uplink = Uplink::of(&endpoint, NetMode::Public, RELAY_PATIENCE);
        endpoint.close().await;
        Ok(uplink)
    }

    async fn why_no_relay(&self, uplink: &Uplink) -> String {
        let relays = relay_urls(self.config());
        let unreachable = match (proxy_for(&relays), relays.first()) {
            (Err(unusable), _) => Some(unusable),
            (Ok(Some(proxy)), _) => why_unreachable("the proxy in HTTPS_PROXY", &proxy).await,
            (Ok(None), Some(relay)) => why_unreachable("the relay", relay).await,
            (Ok(None), None) => None,
        };
        unreachable.unwrap_or_else(|| {
            format!(
                "{}, though a connection opens; check the date, sign in if this network asks for that, and set relay_ca if the relay has its own certificate, or relay_token if it asks for one",
                uplink.error.as_deref().unwrap_or_default()
            )
        })
    }
}
