//! Which addresses a node is willing to dial.

use std::{
    io,
    net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket},
};

use iroh::{EndpointAddr, EndpointId, TransportAddr};
use twohop_protocol::card::Address;

use crate::base::{environment::Environment, settings::config::NetMode};

fn within_reach(mode: NetMode, ip: IpAddr) -> bool {
    match (mode, ip.to_canonical()) {
        (NetMode::Loopback, ip) => ip == Ipv4Addr::LOCALHOST,
        (NetMode::Lan, IpAddr::V4(ip)) => ip.is_private() || ip.is_link_local() || ip.is_loopback(),
        (NetMode::Lan, IpAddr::V6(ip)) => ip.is_unique_local() || ip.is_unicast_link_local() || ip.is_loopback(),
        (NetMode::Public, ip) => !ip.is_multicast() && !ip.is_unspecified(),
    }
}

/// `address` without whatever `mode` forbids: a stored address must not lead a packet out.
pub(crate) fn dialable(mode: NetMode, address: &Address) -> Option<EndpointAddr> {
    let sockets =
        address.sockets.iter().filter(|socket| within_reach(mode, socket.ip())).copied().map(TransportAddr::Ip);
    let relay = address.relay.as_ref().filter(|_| mode == NetMode::Public).and_then(|url| url.parse().ok());
    let id = EndpointId::from_bytes(&address.device.0).ok()?;
    Some(EndpointAddr::from_parts(id, sockets.chain(relay.map(TransportAddr::Relay))))
}

/// Ends a dial on loopback early if nobody is there. A peer that is only slow gets the whole time-out.
pub(crate) async fn finds_no_listener(env: &Environment, target: &EndpointAddr) {
    if env.config.net == NetMode::Loopback {
        tokio::time::sleep(env.pace.wait_for_listener).await;
        if target.ip_addrs().all(is_closed_on_loopback) {
            return;
        }
    }
    std::future::pending().await
}

/// Whether the system says that no program has this port on this machine. It says so at once, or not at all.
fn is_closed_on_loopback(socket: &SocketAddr) -> bool {
    let probe = || {
        let prober = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
        prober.connect(socket)?;
        prober.send(&[0])?;
        prober.take_error()
    };
    matches!(probe(), Ok(Some(error)) if error.kind() == io::ErrorKind::ConnectionRefused)
}

#[cfg(test)]
mod tests {
    use twohop_protocol::DeviceId;

    use super::*;

    #[test]
    fn each_mode_dials_only_what_it_may() {
        let address = Address {
            device: DeviceId(*iroh::SecretKey::from_bytes(&[1; 32]).public().as_bytes()),
            sockets: ["127.0.0.1:1", "192.168.1.2:1", "203.0.113.7:1"].map(|socket| socket.parse().unwrap()).to_vec(),
            relay: Some("https://relay.example".into()),
        };
        let counts = NetMode::ALL
            .map(|mode| dialable(mode, &address).unwrap())
            .map(|it| (it.ip_addrs().count(), it.relay_urls().count()));
        assert_eq!(counts, [(3, 1), (2, 0), (1, 0)]);
    }
}
