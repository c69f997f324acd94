//! How records travel: who is offered what, on the wire or in a file.

pub mod bundle;
pub mod policy;
pub mod wire;
