//! How the tasks and processes that use one home keep in step.

pub(crate) mod change_signal;
pub(crate) mod control_socket;
pub(crate) mod fetch_claims;
pub(crate) mod in_flight;
pub(crate) mod progress;
