//! Other people: meeting them, vouching for them and shutting them out.

pub(crate) mod awaited_keys;
pub(crate) mod blocking;
pub(crate) mod circle;
pub(crate) mod contacts;
pub(crate) mod default_audience;
pub(crate) mod invites;
mod keeper_invites;
pub(crate) mod keepers;
pub(crate) mod outside_keys;
pub(crate) mod pending_invites;
pub(crate) mod recoveries;
pub(crate) mod vouching;
pub(crate) mod whois;
