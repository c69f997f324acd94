//! Taking in records: bad ones, too many, and in any order.

mod clocks;
mod junk_ids;
mod long_threads;
mod mutations;
mod ordering;
mod parsers;
mod quotas;
mod rebuilding;
