//! Which user of this machine is at the other end of a loopback connection. Only Linux tells.

use std::net::SocketAddr;

use crate::access::my_user;

const ESTABLISHED: &str = "01";
const LISTENING: &str = "0A";

/// As the kernel's tables write it. The IPv6 table puts more digits before.
fn as_listed(address: SocketAddr) -> Option<String> {
    let SocketAddr::V4(address) = address else { return None };
    Some(format!("{:08X}:{:04X}", u32::from_ne_bytes(address.ip().octets()), address.port()))
}

fn owner(state: &str, local: SocketAddr, remote: &str) -> Option<u32> {
    let local = as_listed(local)?;
    // A table that changes while it is read may skip a row.
    ["/proc/net/tcp", "/proc/net/tcp6"].repeat(2).into_iter().find_map(|table| {
        std::fs::read_to_string(table).ok()?.lines().find_map(|row| {
            let [_, from, to, found, _, _, _, user, ..] = row.split_whitespace().collect::<Vec<_>>()[..] else {
                return None;
            };
            (found == state && from.ends_with(&local) && to.ends_with(remote)).then(|| user.parse().ok())?
        })
    })
}

pub fn can_tell(server: SocketAddr) -> bool {
    owner(LISTENING, server, "") == Some(my_user())
}

/// Root counts as me, since it can read the home anyway and may be forwarding a port.
pub fn is_me(client: SocketAddr, server: SocketAddr) -> bool {
    as_listed(server)
        .and_then(|server| owner(ESTABLISHED, client, &server))
        .is_some_and(|it| it == my_user() || it == 0)
}
