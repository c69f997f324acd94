//! An open invite to a tribe, which is a choice of its founder.

use serde::{Deserialize, Serialize};

use crate::{DeviceId, PersonaId, TribeId};

/// The terms of an invite that needs no approval.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Terms {
    pub uses: u32,
    pub made_ms: u64,
    pub expires_at_ms: u64,
}

/// An open invite, as its founder's devices know it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pass {
    pub tribe: TribeId,
    pub terms: Terms,
    /// The organiser who made it, with the counter of their office.
    pub maker: Option<(PersonaId, u32)>,
    /// The only one that lets people in by it, so that its uses are counted in one place.
    pub device: DeviceId,
}
