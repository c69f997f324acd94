//! An iroh endpoint that does what the network mode allows, and no more.

use std::{
    net::{Ipv4Addr, Ipv6Addr},
    time::Duration,
};

use iroh::{
    Endpoint, NetReportConfig, RelayMode,
    endpoint::{BindOpts, PortmapperConfig, QuicTransportConfig, presets},
};
use iroh_mdns_address_lookup::MdnsAddressLookup;
use twohop_protocol::wire::ALPN;

use crate::{Error, NetMode, Node, Result};

/// With the window below, this bounds what one peer can make the node buffer.
const STREAMS_PER_PEER: u32 = 8;
const RECEIVE_WINDOW: u32 = 8 << 20;
/// A peer that was killed is noticed after this long.
const IDLE_TIMEOUT: Duration = Duration::from_secs(20);

pub(super) async fn bind(node: &Node, port: u16) -> Result<Endpoint> {
    let failed = |cause: &dyn std::error::Error| {
        let root = std::iter::successors(Some(cause), |cause| cause.source()).last().unwrap_or(cause);
        Error::Bind { port, cause: root.to_string() }
    };
    let mode = node.0.surroundings.config.net;
    let builder = match mode {
        NetMode::Public => Endpoint::builder(presets::N0),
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
        .receive_window(RECEIVE_WINDOW.into())
        .max_idle_timeout(IDLE_TIMEOUT.try_into().ok());
    let builder = builder.map_err(|error| failed(&error))?.secret_key(node.0.device_key.clone());
    let endpoint = builder
        .alpns(vec![ALPN.to_vec()])
        .transport_config(transport.build())
        .bind()
        .await
        .map_err(|error| failed(&error))?;
    if mode != NetMode::Loopback {
        match (MdnsAddressLookup::builder().service_name("twohop").build(endpoint.id()), endpoint.address_lookup()) {
            (Ok(mdns), Ok(lookup)) => lookup.add(mdns),
            _ => tracing::warn!("mDNS is not available; peers on this network are found only by their known addresses"),
        }
    }
    Ok(endpoint)
}
