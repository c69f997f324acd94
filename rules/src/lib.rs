//! Every decision about who reads what, as a function from facts to a verdict with a named cause.
//!
//! Nothing here does IO or reads a clock. The node loads the facts, asks, and applies the answer.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

pub mod backoff;
pub mod clock;
pub mod copies;
pub mod erasing;
pub mod files;
pub mod gates;
pub mod outsiders;
pub mod readers;
pub mod sealing;
pub mod shares;
pub mod succession;
pub mod tribes;
pub mod unsent;
pub mod vouch_key;

pub const MINUTE_MS: u64 = 60 * 1000;
pub const DAY_MS: u64 = 24 * 60 * MINUTE_MS;
