//! The two clients, and the demo and benchmarks that bring their own people.

pub mod bench;
mod bench_unlock;
pub mod client;
pub mod lab;
pub mod web;
