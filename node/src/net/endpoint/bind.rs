//! An iroh endpoint that does what the network mode allows, and no more.

use std::{
    net::{Ipv4Addr, Ipv6Addr},
    time::Duration,
};

use iroh::{
    Endpoint, NetReportConfig, RelayMode,
    dns::DnsResolver,
    endpoint::{BindOpts, Builder, PortmapperConfig, QuicTransportConfig, presets},
    tls::CaTlsConfig,
};
use rustls_pki_types::{CertificateDer, pem::PemObject};
use twohop_protocol::wire::ALPN;

use super::discovery::Discovery;
use crate::{
    Error, Node, Result,
    base::{config::NetMode, environment::Environment, input, paths::CONFIG_FILE},
};

const MOST_PEM_BYTES: usize = 1 << 20;
/// With the window below, this bounds what one peer can make the node buffer.
const STREAMS_PER_PEER: u32 = 8;
const RECEIVE_WINDOW: u32 = 8 << 20;
/// A peer that was killed is noticed after this long.
const IDLE_TIMEOUT: Duration = Duration::from_secs(20);

/// What QUIC assumes before it has measured. Closing the endpoint waits nine times this for an unanswered dial.
fn initial_rtt(mode: NetMode) -> Duration {
    Duration::from_millis(if mode == NetMode::Public { 100 } else { 30 })
}

fn public_builder(Environment { config, dir, .. }: &Environment) -> Result<Builder> {
    // By default iroh falls back on public resolvers, which would learn whom this node looks for.
    let resolver = DnsResolver::builder().with_system_defaults().disable_fallback().build();
    let mut builder = Endpoint::builder(presets::N0).dns_resolver(resolver);
    if !config.address_lookup {
        builder = builder.clear_address_lookup();
    }
    if !config.relays.is_empty() {
        builder = builder.relay_mode(RelayMode::custom(config.relays.iter().filter_map(|url| url.parse().ok())));
    }
    if let Some(setting) = &config.relay_ca {
        let pem = input::read_file(&dir.join(&setting.value), MOST_PEM_BYTES)?;
        let roots: Vec<_> = CertificateDer::pem_slice_iter(pem.as_bytes()).flatten().collect();
        if roots.is_empty() {
            return Err(Error::Config {
                path: dir.join(CONFIG_FILE),
                line: setting.line,
                cause: "that file holds no PEM certificate".into(),
            });
        }
        builder = builder.ca_tls_config(CaTlsConfig::embedded().with_extra_roots(roots));
    }
    Ok(builder)
}

pub(crate) async fn bind(node: &Node, port: u16) -> Result<(Endpoint, Discovery)> {
    let failed = |cause: &dyn std::error::Error| {
        let root = std::iter::successors(Some(cause), |cause| cause.source()).last().unwrap_or(cause);
        Error::Bind { port, cause: root.to_string() }
    };
    let mode = node.0.env.config.net;
    let builder = match mode {
        NetMode::Public => public_builder(&node.0.env)?,
        // `Minimal` still leaves the port mapper on.
        NetMode::Lan | NetMode::Loopback => Endpoint::builder(presets::Minimal)
            .relay_mode(RelayMode::Disabled)
            .portmapper_config(PortmapperConfig::Disabled)
            .net_report_config(NetReportConfig::minimal()),
    };
    let builder = match mode {
        NetMode::Loopback => builder.clear_ip_transports().bind_addr((Ipv4Addr::LOCALHOST, port)),
        NetMode::Public | NetMode::Lan => {
            builder.clear_ip_transports().bind_addr((Ipv4Addr::UNSPECIFIED, port)).and_then(|builder| {
                builder.bind_addr_with_opts((Ipv6Addr::UNSPECIFIED, port), BindOpts::default().set_is_required(false))
            })
        }
    };
    let transport = QuicTransportConfig::builder()
        .max_concurrent_bidi_streams(STREAMS_PER_PEER.into())
        .max_concurrent_uni_streams(0u32.into())
        .datagram_receive_buffer_size(None)
        .initial_rtt(initial_rtt(mode))
        .receive_window(RECEIVE_WINDOW.into())
        .max_idle_timeout(IDLE_TIMEOUT.try_into().ok());
    let builder = builder.map_err(|error| failed(&error))?.secret_key(node.0.device_key.clone());
    let endpoint = builder
        .alpns(vec![ALPN.to_vec()])
        .transport_config(transport.build())
        .bind()
        .await
        .map_err(|error| failed(&error))?;
    let discovery = Discovery::start(&endpoint, mode != NetMode::Loopback).await;
    Ok((endpoint, discovery))
}
