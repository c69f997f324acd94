//! What this persona tells others of itself: its profile, its keepers and where it listens.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket};

use twohop_protocol::{
    card::{Address, Keeper},
    wall::Profile,
};
use twohop_storage::Db;

use super::settings::config::NetMode;
use crate::{Node, Result};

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

pub(crate) fn own_keepers(db: &Db<'_>) -> Result<Vec<Keeper>> {
    Ok(db.keepers_of(db.me()?)?)
}

impl Node {
    pub(crate) fn profile(&self, db: &Db<'_>) -> Result<Profile> {
        Ok(db.person(self.id())?.map(|me| me.profile).unwrap_or_default())
    }

    pub(crate) fn own_address(&self, db: &Db<'_>) -> Result<Address> {
        let config = &self.0.env.config;
        let relay = config.relays.first().filter(|_| config.net == NetMode::Public).cloned();
        Ok(Address { device: self.device(), sockets: listening_sockets(config.net, db.port()?), relay })
    }
}
