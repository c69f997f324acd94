//! The ciphers and signature checks, and the gate that is built from them.

pub(crate) mod batch;
pub(crate) mod cipher;
pub mod gate;
pub mod kem;
pub(crate) mod prefilter;
pub(crate) mod verify;
