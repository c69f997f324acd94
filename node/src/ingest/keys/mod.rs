//! Taking in what says whose keys count.

mod key_logs;
mod letter_keys;
pub(crate) mod recoveries;
