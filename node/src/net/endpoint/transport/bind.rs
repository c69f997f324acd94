//! An iroh endpoint that does what the network mode allows, and no more.

use std::{
    env,
    net::{Ipv4Addr, Ipv6Addr},
    time::Duration,
};

use hyper_util::client::proxy::matcher::Matcher;
use iroh::{
    Endpoint, NetReportConfig, RelayMap, RelayMode, RelayUrl, SecretKey,
    dns::DnsResolver,
    endpoint::{BindOpts, Builder, PortmapperConfig, QuicTransportConfig, presets},
    tls::CaTlsConfig,
};
use rustls_pki_types::{CertificateDer, pem::PemObject};
use twohop_protocol::wire::ALPN;
use url::Url;

use super::{discovery::Discovery, resolver::SystemResolver};
use crate::{
    Error, Node, Result,
    base::{
        environment::Environment,
        input,
        paths::CONFIG_FILE,
        settings::config::{Config, NetMode},
    },
};

const MOST_PEM_BYTES: usize = 1 << 20;
/// With the window below, this bounds what one peer can make the node buffer.
const STREAMS_PER_PEER: u32 = 14;
const RECEIVE_WINDOW: u32 = 10 << 20;
/// 80 MB a second at a round trip of 100 ms. It leaves room for records beside a file that waits for the disk.
const STREAM_WINDOW: u32 = 8 << 20;

/// What QUIC assumes before it has measured. Closing the endpoint waits nine times this for an unanswered dial.
fn initial_rtt(mode: NetMode) -> Duration {
    Duration::from_millis(if mode == NetMode::Public { 100 } else { 30 })
}

pub(crate) fn relay_urls(config: &Config) -> Vec<RelayUrl> {
    match &config.relays[..] {
        [] => iroh::endpoint::default_relay_mode().relay_map().urls(),
        own => own.iter().filter_map(|url| url.parse().ok()).collect(),
    }
}

/// The proxy in the environment, unless `NO_PROXY` spares all of `relays`. iroh's own reading prefers `HTTP_PROXY`,
/// and knows no exceptions.
pub(crate) fn proxy_for(relays: &[RelayUrl]) -> std::result::Result<Option<Url>, String> {
    let setting = |names: &[&str]| names.iter().find_map(|name| env::var(name).ok().filter(|it| !it.is_empty()));
    let Some(proxy) = setting(&["HTTPS_PROXY", "https_proxy"]) else { return Ok(None) };
    let proxy = if proxy.contains("://") { proxy } else { format!("http://{proxy}") };
    let url = Url::parse(&proxy).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or("HTTPS_PROXY is no http or https URL, and so is not used; correct it, or unset it")?;
    let rules = Matcher::builder().all(url.as_str()).no(setting(&["NO_PROXY", "no_proxy"]).unwrap_or_default()).build();
    let applies = |relay: &RelayUrl| relay.as_str().parse().is_ok_and(|relay| rules.intercept(&relay).is_some());
    Ok(relays.iter().any(applies).then_some(url))
}

pub(crate) fn public_builder(Environment { config, dir, .. }: &Environment) -> Result<Builder> {
    let mut builder = Endpoint::builder(presets::N0).dns_resolver(DnsResolver::custom(SystemResolver::new()));
    if let Ok(Some(proxy)) = proxy_for(&relay_urls(config)).inspect_err(|cause| tracing::warn!("{cause}")) {
        builder = builder.proxy_url(proxy);
    }
    if !config.address_lookup {
        builder = builder.clear_address_lookup();
    }
    if !config.relays.is_empty() {
        // Only these get the token, and no relay that a friend names.
        let own = RelayMode::custom(relay_urls(config)).relay_map();
        builder = builder.relay_mode(RelayMode::Custom(config.relay_token.iter().fold(own, RelayMap::with_auth_token)));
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
    bind_endpoint(&node.0.env, node.0.device_key.clone(), ALPN, port).await
}

pub(crate) async fn bind_endpoint(
    env: &Environment,
    key: SecretKey,
    alpn: &[u8],
    port: u16,
) -> Result<(Endpoint, Discovery)> {
    let failed = |cause: &dyn std::error::Error| {
        let root = std::iter::successors(Some(cause), |cause| cause.source()).last().unwrap_or(cause);
        Error::Bind { port, cause: root.to_string() }
    };
    let mode = env.config.net;
    let builder = match mode {
        NetMode::Public => public_builder(env)?,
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
    // The idle time-out stays iroh's, which leaves it time to change paths.
    let transport = QuicTransportConfig::builder()
        .max_concurrent_bidi_streams(STREAMS_PER_PEER.into())
        .max_concurrent_uni_streams(0u32.into())
        .datagram_receive_buffer_size(None)
        .initial_rtt(initial_rtt(mode))
        .stream_receive_window(STREAM_WINDOW.into())
        .receive_window(RECEIVE_WINDOW.into());
    let builder = builder.map_err(|error| failed(&error))?.secret_key(key);
    let endpoint = builder
        .alpns(vec![alpn.to_vec()])
        .transport_config(transport.build())
        .bind()
        .await
        .map_err(|error| failed(&error))?;
    let discovery = Discovery::start(&endpoint, mode != NetMode::Loopback);
    Ok((endpoint, discovery))
}
