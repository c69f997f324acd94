//! Moving records over one link.

pub(crate) mod announcements;
pub(crate) mod caught_up;
pub(crate) mod fetch;
pub(crate) mod holders;
pub(crate) mod keeper_sync;
mod letter_box;
pub(crate) mod live_offer;
mod member_keys;
pub(crate) mod offer;
pub(crate) mod pull;
pub(crate) mod push;
pub(crate) mod read_marks;
pub(crate) mod reconcile;
mod retracting;
pub(crate) mod rounds;
