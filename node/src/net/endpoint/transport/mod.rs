//! What lies under an endpoint: its socket, its relay, and finding the addresses of peers.

pub(crate) mod addresses;
pub(crate) mod bind;
pub(crate) mod discovery;
mod mdns;
mod resolver;
pub(crate) mod uplink;
