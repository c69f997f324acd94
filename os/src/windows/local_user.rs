//! Which user of this machine is at the other end of a loopback connection.

use std::net::SocketAddr;

use netstat2::{AddressFamilyFlags, ProtocolFlags, ProtocolSocketInfo, TcpSocketInfo, TcpState};

use crate::{access::my_user, process::about};

/// The process that has the socket which `fits`.
fn holder(fits: impl Fn(&TcpSocketInfo) -> bool) -> Option<u32> {
    let sockets = netstat2::get_sockets_info(AddressFamilyFlags::IPV4, ProtocolFlags::TCP).ok()?;
    let socket =
        sockets.iter().find(|it| matches!(&it.protocol_socket_info, ProtocolSocketInfo::Tcp(tcp) if fits(tcp)));
    socket?.associated_pids.first().copied()
}

fn local_end(socket: &TcpSocketInfo) -> SocketAddr {
    (socket.local_addr, socket.local_port).into()
}

fn is_my_process(id: u32) -> bool {
    about(id, |it| Some(it.user_id()?.to_string())).is_some_and(|user| my_user().is_ok_and(|me| me == user))
}

pub fn can_tell(server: SocketAddr) -> bool {
    holder(|it| it.state == TcpState::Listen && local_end(it) == server).is_some_and(is_my_process)
}

/// Another user's process cannot even be looked into.
pub fn is_me(client: SocketAddr, server: SocketAddr) -> bool {
    let is_open =
        |it: &TcpSocketInfo| it.state == TcpState::Established && server == (it.remote_addr, it.remote_port).into();
    holder(|it| is_open(it) && local_end(it) == client).is_some_and(is_my_process)
}
