//! Moving records over one link.

pub(crate) mod announcements;
pub(crate) mod caught_up;
mod excerpts;
pub(crate) mod fetch;
mod glance;
pub(crate) mod holders;
mod keepers;
pub(crate) mod live_offer;
pub(crate) mod offer;
mod order;
pub(crate) mod pull;
pub(crate) mod push;
pub(crate) mod read_marks;
pub(crate) mod reconcile;
mod retracting;
pub(crate) mod rounds;
