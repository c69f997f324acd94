//! Vouch keys: handing them over, choosing them for an audience, and trying them on gates.

pub mod audience;
pub mod unlock;
pub mod vouch;
