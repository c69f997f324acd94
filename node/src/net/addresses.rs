//! Which addresses a node puts on its card, and which it is willing to dial.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket};

use iroh::{EndpointAddr, EndpointId, TransportAddr};
use twohop_protocol::card::Address;

use crate::NetMode;

/// Below the range from which systems hand out short-lived ports, so that a kept port stays free.
const KEPT_PORTS: std::ops::Range<u16> = 10_000..32_768;
/// More would only make the card longer.
const MOST_ON_CARD: usize = 4;

pub(crate) fn free_port(taken: &[u16]) -> u16 {
    let pick = || rand::random_range(KEPT_PORTS);
    let is_free = |port: &u16| !taken.contains(port) && UdpSocket::bind((Ipv4Addr::LOCALHOST, *port)).is_ok();
    std::iter::repeat_with(pick).take(100).find(is_free).unwrap_or_else(pick)
}

/// Where a node in `mode` listens, found without sending a packet.
pub(crate) fn listening_sockets(mode: NetMode, port: u16) -> Vec<SocketAddr> {
    let mut ips = Vec::new();
    if mode != NetMode::Loopback {
        let interfaces = if_addrs::get_if_addrs().unwrap_or_default();
        ips.extend(
            interfaces.iter().filter(|it| !it.is_loopback() && !it.is_link_local()).map(if_addrs::Interface::ip),
        );
        ips.sort_by_key(IpAddr::is_ipv6);
        ips.truncate(MOST_ON_CARD);
    }
    if ips.is_empty() {
        ips.push(Ipv4Addr::LOCALHOST.into());
    }
    ips.into_iter().map(|ip| SocketAddr::new(ip, port)).collect()
}

fn within_reach(mode: NetMode, ip: IpAddr) -> bool {
    match (mode, ip.to_canonical()) {
        (NetMode::Loopback, ip) => ip == Ipv4Addr::LOCALHOST,
        (NetMode::Lan, IpAddr::V4(ip)) => ip.is_private() || ip.is_link_local() || ip.is_loopback(),
        (NetMode::Lan, IpAddr::V6(ip)) => ip.is_unique_local() || ip.is_unicast_link_local() || ip.is_loopback(),
        (NetMode::Public, ip) => !ip.is_multicast() && !ip.is_unspecified(),
    }
}

/// `address` without whatever `mode` forbids: a stored address must not lead a packet out.
pub(super) fn dialable(mode: NetMode, address: &Address) -> Option<EndpointAddr> {
    let sockets =
        address.sockets.iter().filter(|socket| within_reach(mode, socket.ip())).copied().map(TransportAddr::Ip);
    let relay = address.relay.as_ref().filter(|_| mode == NetMode::Public).and_then(|url| url.parse().ok());
    let id = EndpointId::from_bytes(&address.device.0).ok()?;
    Some(EndpointAddr::from_parts(id, sockets.chain(relay.map(TransportAddr::Relay))))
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
